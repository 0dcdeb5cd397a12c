"""Stopping rules: when a run is over, and whether it has succeeded.

To add one, subclass `Rule` and list it in `STOP_RULES`. Thresholds are for double precision, and
`Trace.scaled` carries them over to another.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from matbench._errors import Unsupported
from matbench._solving.verdicts import (
    SMALL_RESIDUAL,
    Verdict,
    at_limit,
    breakdown,
    failure,
    is_at_limit,
    is_within,
    residual_agrees,
)

if TYPE_CHECKING:  # the command line reads STOP_RULES, and must start without SciPy
    from matbench._interfaces import Step
    from matbench._results.settings import Settings
    from matbench._solving.trace import Trace


@dataclass(frozen=True)
class Rule:
    """A test for the end of a run, and the final word on it."""

    tol: float
    max_iter: int

    help: ClassVar[str]
    """Completes "stop …" in the help of `--stop`."""
    until_stall: ClassVar[bool] = True
    """Whether to give up on a run that only rounding errors are moving."""

    def verdict(self, run: Trace) -> Verdict:
        if not run.changes:
            return breakdown(run, None)
        return self.judge(run)

    def stops(self, run: Trace) -> bool:
        """Whether to stop at the run's last step."""
        raise NotImplementedError

    def judge(self, run: Trace) -> Verdict:
        """Give the verdict on a run that took at least one step."""
        raise NotImplementedError


class FixedSteps(Rule):
    """Take `max_iter` steps, whatever they do."""

    until_stall = False

    def stops(self, run: Trace) -> bool:
        return False

    def judge(self, run: Trace) -> Verdict:
        if run.ending == "broke down":
            return breakdown(run, run.best)
        if run.underflow:
            return Verdict("completed", run.last, "underflow", run.underflow)
        if run.nested:
            reason = "it also takes inner steps, which --steps does not limit"
            return Verdict("completed", run.last, "inner-steps", reason)
        return Verdict("completed", run.last)


class OnError(Rule):
    """Stop at the first step whose true errors are below the tolerance."""

    help = "on the true error"
    # A run that has been this near and then has no correct digit will not come back.
    very_near = 1e-6

    def stops(self, run: Trace) -> bool:
        is_lost = run.last.error > 1 and run.best.error < run.scaled(self.very_near)
        return run.last.error < self.tol or is_lost

    def judge(self, run: Trace) -> Verdict:
        if run.last.error < self.tol:
            return Verdict("converged", run.last)
        return failure(run, self.tol)


class OnChange(Rule):
    """Stop when the iterate stops changing. Only the verdict looks at the reference.

    The run has converged if it is within the tolerance, or as accurate as the problem allows.
    """

    help = "as a user would have to"
    # A change this small is rounding, so no smaller tolerance is asked.
    rounding = 1e-13
    # A stable iteration may lose this much more than rounding A would cost, short of a useless
    # answer. In any precision that must have a correct digit.
    stable, useless, no_digit = 1000, 1e-3, 0.1

    def stops(self, run: Trace) -> bool:
        now = run.changes[-1]
        before = run.changes[-2] if len(run.changes) > 1 else math.inf
        return self.is_at_rest(before, now, lambda: run.residual(run.last), run.scaled)

    def is_at_rest(
        self,
        before: float,
        now: float,
        find_residual: Callable[[], float | None],
        scaled: Callable[[float], float],
    ) -> bool:
        """Whether to stop after these two changes. `scaled` adapts a threshold to the precision.

        One small change proves little: a tiny eigenvalue or singular value moves the iterate
        imperceptibly while it grows. So the change must be at rounding level, or small twice
        running and not growing; and the residual must agree.
        """
        tol, rounding = self.tol, scaled(self.rounding)
        if not (now <= min(tol, rounding) or now <= before <= tol):
            return False
        residual = find_residual()
        if residual is None:  # a second small change must do in its place
            return before <= max(tol, rounding)
        return residual <= max(tol, scaled(SMALL_RESIDUAL))

    def judge(self, run: Trace) -> Verdict:
        tol, last = max(self.tol, run.scaled(self.rounding)), run.last
        is_accurate = run.settled and self.is_accurate(run, last, [tol, tol])
        if is_accurate and residual_agrees(run, last, tol):
            return Verdict("converged", last)
        return failure(run, self.tol)

    def is_accurate(self, run: Trace, step: Step, asked: list[float]) -> bool:
        """Whether value and derivative are as accurate as asked, or as the problem allows."""
        if is_within(step, asked):
            return True
        stable, useless = run.scaled(self.stable), min(run.scaled(self.useless), self.no_digit)
        allowed = [min(stable * cost, useless) for cost in run.rounding_costs()]
        return is_within(step, map(max, asked, allowed))


class OnResidual(Rule):
    """Stop at the first step whose residual is below the tolerance, as most papers do.

    The run has converged unless its errors are larger than such a residual can explain.
    """

    help = "on the residual"
    # A residual acts like a change in A, so it explains this multiple of tol × the condition
    # number, short of an answer with no correct digit.
    explained, no_digit = 100, 0.1

    def stops(self, run: Trace) -> bool:
        if (residual := run.residual(run.last)) is None:
            name = run.problem.function.name
            raise Unsupported(f"{name} has no residual to stop on. Use --stop self or reference")
        return residual < self.tol

    def judge(self, run: Trace) -> Verdict:
        tol, last = self.tol, run.last
        if run.ending == "stopped" and self._is_explained(run):
            return Verdict("converged", last)
        failed = failure(run, tol)
        if failed.status == "diverged" or failed.cause in ("other-solution", "underflow"):
            return failed
        if run.ending == "stopped":
            which = "value" if last.error == last.value_error else "derivative"
            reason = f"the residual is below {tol:g}, but the {which} error is {last.error:.0e}"
            return Verdict("stagnated", last, "ended", reason)
        if run.best.error >= tol or failed.cause is None:
            return failed
        reason = f"the residual stays above {tol:g}"
        if run.settled and is_at_limit(run, tol):
            return at_limit(run, failed.status, failed.cause, reason)
        return Verdict(failed.status, run.best, failed.cause, reason)

    def _is_explained(self, run: Trace) -> bool:
        # The derivative lags the value by up to a step, in which an error is squared.
        floors = run.method.error_floor(len(run.problem.directions))
        asked = [max(math.sqrt(self.tol), floor) for floor in floors]
        if is_within(run.last, asked):
            return True
        factor = self.explained * self.tol / run.problem.precision.unit_roundoff
        allowed = [min(factor * cost, self.no_digit) for cost in run.rounding_costs()]
        return is_within(run.last, map(max, asked, allowed))


STOP_RULES: dict[str, type[Rule]] = {"reference": OnError, "self": OnChange, "residual": OnResidual}
"""The choices of `--stop`."""


def rule_for(settings: Settings) -> Rule:
    if settings.steps:
        return FixedSteps(settings.tol, settings.steps)
    return STOP_RULES[settings.stop](settings.tol, settings.max_iter)
