"""`frechet` by a scheme: until it has converged, or for a given number of steps."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from matbench._algebra import flops
from matbench._algebra.arrays import distance, norm
from matbench._errors import ConvergenceError, DomainError
from matbench._interfaces import (
    DerivativeMethod,
    Estimate,
    Precision,
    Problem,
    Step,
    estimate_after,
    is_double,
    natural_size,
    normalise,
)
from matbench._interfaces.direct import require_shape
from matbench._solving.answer import Answer
from matbench._solving.entry import underflow_on_entry
from matbench._solving.pairing import guarded, require_applicable
from matbench._solving.reference import find_reference, given_reference
from matbench._solving.rules import OnChange
from matbench._solving.solver import CANCELLED, CANCELS, NOTED, Solver
from matbench._solving.trace import BREAKDOWNS, SMALL_CHANGE, Trace, checked_estimate, scaled
from matbench._solving.verdicts import Verdict, failure


@dataclass(frozen=True)
class Confirmed(OnChange):
    """The rule of `frechet`: stop as `OnChange` does, and then check against the direct method.

    The iterate that changed least is accepted if it is accurate, whatever came after it. The run's
    reference is improved if the verdict needs that.
    """

    given_tol: float | None
    direct_error: float
    """The error of the direct method's answer, which is the run's first reference."""

    # With no tolerance, this error is accepted however easy the problem. A run that settles is
    # allowed more, because inverting A costs digits even where the function is well conditioned.
    accepted, accepted_if_settled = 1e-10, 1e-8
    # A run is also allowed this multiple of the reference's error, or so many rounding errors of
    # its largest iterate, up to a limit.
    of_reference, of_largest_iterate, most_allowed = 3, 100, 1e-5

    @classmethod
    def for_call(
        cls, tol: float | None, max_iter: int, precision: Precision, direct_error: float = 0.0
    ) -> Self:
        """Make the rule for the `tol` that the caller gave, if any."""
        return cls(tol or scaled(cls.rounding, precision), max_iter, tol, direct_error)

    def always_accepted(self, precision: Precision) -> float:
        """The error that is accepted without a closer look at the run or the problem."""
        return self.given_tol or scaled(self.accepted, precision)

    def notes(
        self, who: str, precision: Precision, error: float, size: float, natural: float
    ) -> list[str]:
        """What to say of an accepted iterate, whether it ran alone or in a stack.

        `size` and `natural` are its derivative's norm and natural size, or 0 if it has none.
        """
        notes = []
        if error > self.always_accepted(precision):
            notes.append(f"{who} stalled at a relative error of about {error:.0e}")
        elif error > NOTED and self.given_tol is None:
            notes.append(f"in {precision} the relative error is about {error:.0e}")
        elif error > NOTED:
            notes.append(f"{who} stopped at a relative error of about {error:.0e}, as tol allows")
        if CANCELLED * size < natural:
            notes.append(CANCELS)
        return notes

    def judge(self, run: Trace) -> Verdict:
        tol, floors = self.given_tol, (0.0, 0.0)
        if tol is None:  # then a method is allowed the error that it has by design
            tol = run.scaled(self.accepted_if_settled if run.settled else self.accepted)
            floors = run.method.error_floor(len(run.problem.directions))
        asked = [max(tol, floor) for floor in floors]
        if self.is_accurate(run, step := self._kept(run), asked):
            return Verdict("converged", step)
        uncertainty = self.direct_error
        with suppress(DomainError):  # the fault may be the reference's, or the problem's
            better = find_reference(run.problem, "auto", self.given_tol or self.accepted)
            run.reference, uncertainty = better.allowing_for_rounding(), better.error
        step = self._kept(run)
        if self.is_accurate(run, step, asked) or step.error <= self._allowance(run, uncertainty):
            return Verdict("converged", step)
        failed = failure(run, tol)
        return Verdict(failed.status, step, failed.cause, _failure_message(run, failed, step))

    def _kept(self, run: Trace) -> Step:
        """The iterate to return, scored against the run's present reference."""
        never_still = run.settled and min(run.changes) > run.scaled(SMALL_CHANGE)
        step = run.last if run.ending == "stopped" or never_still else run.smallest_change
        errors = run.reference.errors(Estimate(step.value, step.derivative))
        return replace(step, value_error=errors[0], derivative_error=errors[1])

    def _allowance(self, run: Trace, uncertainty: float) -> float:
        allowed = min(self.of_reference * uncertainty, self.most_allowed)
        if self.given_tol is not None or not run.settled:
            return allowed
        # Iterates may grow far beyond their limit on the way, and their rounding errors stay.
        rounding = run.scaled(self.of_largest_iterate) * run.problem.precision.unit_roundoff
        return max(allowed, min(rounding * run.largest_error, run.scaled(self.most_allowed)))


def _failure_message(run: Trace, failed: Verdict, step: Step) -> str:
    what, remedy = "stagnates or finds a wrong limit in", "Try another scheme"
    if not is_double(run.problem.precision):
        remedy = "Try a larger tol, a higher precision or another scheme"
    if run.problem.scheme is not None and not run.problem.scheme.converges:
        what = "by design only comes near the answer, even in"
        remedy = "Give steps= to get an iterate as it is"
    elif failed.cause == "other-solution":
        what = "finds a wrong limit, another solution of the function's equation, in"
    elif failed.cause == "approximate":
        what, remedy = "returns only an approximation after", "Give steps= to get it as it is"
    elif failed.status == "max-iter":
        what, remedy = "has not converged after", "Raise max_iter"
    elif failed.status == "diverged":
        what = "diverges or has not converged in"
    return f"{what} {run.last.index} steps: its relative error is {step.error:.0e}. {remedy}"


def until_converged(
    given: Problem, method: DerivativeMethod, roundoff: float, tol: float | None, max_iter: int
) -> Answer:
    """Iterate until the iterate stops changing, and confirm it. Raise if it is not the answer."""
    A, directions, scaling = normalise(given.function, given.A, given.directions)
    problem, precision = replace(given, A=A, directions=directions), given.precision
    # Checking the domain takes a factorization, and the direct solution is little more. It has
    # no say in when to stop, but it catches a limit on the wrong branch, as no residual can.
    direct = Solver(problem.function, A, roundoff, original=given.A).answer(directions)
    require_applicable(problem, method)
    notes = [*direct.notes, *_entry_notes(problem)]
    rule = Confirmed.for_call(tol, max_iter, precision, direct.error)
    first_reference = given_reference(problem, direct.estimate)
    run = Trace(problem, method, first_reference, max_iter)
    run.follow(rule.stops)
    verdict = rule.verdict(run)
    who, step = method.name if problem.scheme is None else problem.scheme.name, verdict.step
    if step is None:
        raise ConvergenceError(f"{who}: {run.breakdown}. Leave out scheme= and derivative=")
    if verdict.status != "converged":
        raise ConvergenceError(
            f"{who} {verdict.reason}, or leave out scheme= and derivative= for the direct method"
        )
    error, reference = step.error, run.reference
    size = natural = 0.0
    if step.derivative is not None and reference.derivative is not None:
        size, natural = norm(step.derivative), natural_size(problem, step.value)
        if reference.derivative.any():  # however small it is
            error = max(error, distance(step.derivative, reference.derivative))
    notes += rule.notes(who, precision, step.error, size, natural)
    X, L = scaling.undo(Estimate(step.value, step.derivative))
    error += direct.error if reference is first_reference else reference.error
    steps = step.index if method.uses_scheme else 0
    return Answer(X, L, error, error, tuple(dict.fromkeys(notes)), steps)


def after_steps(problem: Problem, method: DerivativeMethod, steps: int) -> Answer:
    """Return the iterate of that step, or the last of a scheme that ends sooner, unchecked."""
    assert problem.scheme is not None
    require_shape(problem.function, problem.A)
    require_applicable(problem, method, converge=False)
    notes, tally = _entry_notes(problem), flops.Tally()
    try:
        estimate = tally.during(estimate_after(steps, method, guarded(problem, method)))
        X, L = checked_estimate(estimate, method, problem)
    except BREAKDOWNS as error:
        hint = notes[0] if notes else "matbench.compare with the same steps shows where"
        raise ConvergenceError(
            f"{problem.scheme.name} broke down within {steps} steps in {problem.precision}: "
            f"{error}. {hint}"
        ) from None
    flops.add(tally.flops, products=tally.products)
    if L is not None and not L.any():
        notes.append(f"{method.name} gives this iterate a derivative of exactly zero")
    taken = tally.steps or (1 if problem.scheme.black_box else steps)
    return Answer(X, L, math.inf, math.inf, tuple(notes), taken)


def _entry_notes(problem: Problem) -> list[str]:
    try:
        underflow = underflow_on_entry(problem)
    except OverflowError as error:
        raise DomainError(str(error)) from None
    return [underflow] if underflow else []
