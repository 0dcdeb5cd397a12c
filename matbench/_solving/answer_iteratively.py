"""`frechet` by a scheme: until it has converged, or for a given number of steps."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from matbench._algebra import flops
from matbench._algebra.arrays import distance, norm
from matbench._errors import ConvergenceError, DomainError, UsageError
from matbench._interfaces import (
    DerivativeMethod,
    Estimate,
    OneCall,
    Problem,
    Scheme,
    estimate_after,
    is_double,
    natural_size,
    normalise,
)
from matbench._interfaces.direct import require_shape
from matbench._registry.defaults import DIRECT, FRECHET_SCHEME, ON_DUALS, ON_VALUES, VALUE_ONLY
from matbench._registry.registry import Registry
from matbench._registry.selection import select_one
from matbench._solving.answer_directly import CANCELLED, CANCELS, NOTED, answer_directly
from matbench._solving.direct import solve_directly
from matbench._solving.entry import underflow_on_entry
from matbench._solving.judge import (
    ACCEPTED,
    WORKING_ACCURACY,
    Watch,
    checked_estimate,
    follow,
    judge,
    scaled,
)
from matbench._solving.pairing import guarded, require_applicable
from matbench._solving.reference import double_reference, find_reference, with_noise

# A run is excused this multiple of the reference's error, or so many rounding errors of its largest
# iterate, short of an error that makes the answer useless.
_WITHIN, _STABLE, _MOST_EXCUSED = 3, 100, 1e-5

_FAILURES = {
    "max-iter": ("has not converged after", "Raise max_iter"),
    "diverged": ("diverges or has not converged in", "Try another scheme"),
    "stagnated": ("stagnates or finds a wrong limit in", "Try another scheme"),
}


def configure(
    registry: Registry,
    problem: Problem,
    scheme: object,
    derivative: str | DerivativeMethod | None,
) -> tuple[Problem, DerivativeMethod]:
    """The problem with its scheme and the method to run, with defaults for what was left open."""
    chosen = None if scheme is None else select_one(registry, Scheme, scheme)
    if derivative is None or (not problem.directions and scheme is not None):
        if derivative is not None:
            select_one(registry, DerivativeMethod, derivative)  # a misspelling is still an error
        usual = ON_VALUES if isinstance(chosen, OneCall) else ON_DUALS
        derivative = registry.built_in(
            DerivativeMethod, usual if problem.directions else VALUE_ONLY
        )
    method = select_one(registry, DerivativeMethod, derivative).in_precision(problem.precision)
    if not method.differentiates:
        problem = replace(problem, directions=())
    if not method.uses_scheme:
        if scheme is not None:
            raise UsageError(f"{method.name} runs no scheme. Leave out scheme= or derivative=")
        return problem, method
    if chosen is None:
        if not problem.directions:
            return problem, select_one(
                registry, DerivativeMethod, registry.built_in(DerivativeMethod, DIRECT)
            )
        chosen = select_one(registry, Scheme, registry.built_in(Scheme, FRECHET_SCHEME))
    return replace(problem, scheme=chosen), method


def after_steps(
    steps: int, problem: Problem, method: DerivativeMethod, notes: list[str]
) -> tuple[Estimate, int]:
    """The iterate of that step, or the last of a scheme that ends sooner, and its number."""
    assert problem.scheme is not None
    require_shape(problem.function, problem.A)
    require_applicable(problem, method, converge=False)
    underflow, tally = _enter(problem, notes), flops.Tally()
    try:
        estimate = tally.during(estimate_after(steps, method, guarded(problem, method)))
        estimate = checked_estimate(estimate, method, problem)
    except (np.linalg.LinAlgError, FloatingPointError, OverflowError) as error:
        raise ConvergenceError(
            f"{problem.scheme.name} broke down within {steps} steps in {problem.precision}: "
            f"{error}. {underflow or 'matbench.compare with the same steps shows where'}"
        ) from None
    flops.add(tally.flops, products=tally.products)
    if estimate.derivative is not None and not estimate.derivative.any():
        notes.append(f"{method.name} gives this iterate a derivative of exactly zero")
    return estimate, tally.steps or (1 if problem.scheme.black_box else steps)


def _enter(problem: Problem, notes: list[str]) -> str | None:
    try:
        if underflow := underflow_on_entry(problem):
            notes.append(underflow)
    except OverflowError as error:
        raise DomainError(str(error)) from None
    return underflow


def answer_iteratively(
    problem: Problem,
    method: DerivativeMethod,
    roundoff: float,
    tol: float | None,
    max_iter: int,
    notes: list[str],
) -> tuple[Estimate, int, float]:
    """The iterate to return, its step and its error."""
    # Checking the domain takes a factorization, and the direct solution is little more. It has
    # no say in when to stop, but it catches a limit on the wrong branch, as no residual can.
    A, directions, scale = normalise(problem.function, problem.A, problem.directions)
    given, problem = problem, replace(problem, A=A, directions=directions)
    precision, accepted = problem.precision, scaled(ACCEPTED, problem.precision)
    try:
        direct, own = answer_directly(problem, roundoff, notes)
    except DomainError:
        solve_directly(given, roundoff)  # the same refusal, naming the true eigenvalue
        raise
    require_applicable(problem, method)
    _enter(problem, notes)
    watch = Watch(problem, method, max_iter, rest=tol or scaled(WORKING_ACCURACY, precision))
    who = method.name if problem.scheme is None else problem.scheme.name
    reference, errors = double_reference(problem, direct, samples=0), []
    course = follow(watch, reference, observe=lambda course: errors.append(course.last.error))
    if course is None:
        raise ConvergenceError(f"{who}: {watch.breakdown}. Leave out scheme= and derivative=")
    kept = Estimate(course.steadiest.value, course.steadiest.derivative)
    status = judge(watch, course, reference, tol, "salvage").status
    if status != "converged":  # which may be the fault of the reference, or of the problem
        with suppress(DomainError):
            reference = with_noise(find_reference(problem, "auto", tol or ACCEPTED))
            own = reference.error
        status = judge(watch, course, reference, tol, "salvage").status
    error = max(e for e in reference.errors(kept) if e is not None)
    excused = min(_WITHIN * own, _MOST_EXCUSED)  # no closer agreement can be asked
    if tol is None and watch.settled:
        # Iterates may grow far beyond their limit on the way, and their rounding errors stay.
        grown = scaled(_STABLE, precision) * precision.unit_roundoff * max(errors)
        excused = max(excused, min(grown, scaled(_MOST_EXCUSED, precision)))
    if status != "converged" and error > excused:
        what, remedy = _FAILURES[status]
        if problem.scheme is not None and not problem.scheme.converges:
            what = "by design only comes near the answer, even in"
            remedy = "Give steps= to get an iterate as it is"
        elif status != "max-iter" and not is_double(precision):
            remedy = "Try a larger tol, a higher precision or another scheme"
        raise ConvergenceError(
            f"{who} {what} {course.last.index} steps: its relative error is {error:.0e}. {remedy}, "
            "or leave out scheme= and derivative= for the direct method"
        )
    if error > (tol or accepted):
        notes.append(f"{who} stalled at a relative error of about {error:.0e}")
    elif error > NOTED and tol is None:
        notes.append(f"in {precision} the relative error is about {error:.0e}")
    elif error > NOTED:
        notes.append(f"{who} stopped at a relative error of about {error:.0e}, as tol allows")
    if kept.derivative is not None and reference.derivative is not None:
        if CANCELLED * norm(kept.derivative) < natural_size(problem, kept.value):
            notes.append(CANCELS)
        if reference.derivative.any():  # however small it is
            error = max(error, distance(kept.derivative, reference.derivative))
    return scale.undo(kept), course.steadiest.index if method.uses_scheme else 0, error + own
