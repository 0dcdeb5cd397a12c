"""The verdict on a run, and the reasons for which a run can fail under any stopping rule.

Thresholds are for double precision, and `Trace.scaled` carries them over to another.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from matbench._interfaces import Step
    from matbench._results.records import Status
    from matbench._solving.trace import Trace

Cause: TypeAlias = Literal[
    "approximate",
    "breakdown",
    "ended",
    "inner-steps",
    "max-iter",
    "method-floor",
    "other-solution",
    "rough-reference",
    "stalled",
    "underflow",
    "unstable",
]

# An error within this multiple of what rounding A costs is all that the conditioning allows.
# Backward stable methods stay within 8.
_AT_LIMIT = 20
SMALL_RESIDUAL = 1e-6
_MAGNIFIED = 1e-12  # a residual that is too large for the true answer, rounded to double precision
# With a small residual, an error above this and far above the conditioning means another solution.
_ELSEWHERE, _FAR_ABOVE = 1e-3, 1e3
# Errors often grow for many steps before they fall. Growth by this factor is divergence only after
# the run has been near, or when it has lasted longer than any such phase.
_GROWTH, _NEAR, _LONGEST_GROWTH = 1e3, 1e-4, 50


class Verdict(NamedTuple):
    status: Status
    step: Step | None
    """The iterate to report. None if the run broke down before its first."""
    cause: Cause | None = None
    reason: str | None = None
    """The cause in words."""
    at_limit: bool = False
    """Whether it failed only because the problem allows no better in this precision."""


def breakdown(run: Trace, step: Step | None) -> Verdict:
    if run.underflow:
        return Verdict("diverged", step, "underflow", run.underflow)
    return Verdict("diverged", step, "breakdown", run.breakdown)


def failure(run: Trace, tol: float) -> Verdict:
    """Explain a run that did not get within `tol`."""
    status, cause, reason = _diagnosis(run, tol)
    if run.underflow:
        return Verdict(status, run.best, "underflow", run.underflow)
    if status != "diverged" and tol <= run.best.error < 0.5 and is_at_limit(run, tol):
        return at_limit(run, status, cause, reason)
    if cause == "ended" and _is_rough(run, tol):
        reason = (
            f"it returns an approximation, with an error of {run.last.value_error:.0e}. If that is "
            "by design, compare it under --steps, or with a larger --tol"
        )
        return Verdict(status, run.last, "approximate", reason)
    return Verdict(status, run.best, cause, reason)


def at_limit(run: Trace, status: Status, cause: Cause, reason: str) -> Verdict:
    allows = f"the problem's conditioning allows in {run.problem.precision}"
    reason = f"{reason}: its error is about what {allows}"
    return Verdict(status, run.plateau, cause, reason, at_limit=True)


def is_at_limit(run: Trace, tol: float) -> bool:
    """Whether the best step is what a stable method would give, in error and in residual."""
    if run.problem.scheme is not None and not run.problem.scheme.converges:
        return False
    limits = [max(tol, run.scaled(_AT_LIMIT) * cost) for cost in run.rounding_costs()]
    return is_within(run.best, limits) and residual_agrees(run, run.best, tol)


def is_within(step: Step, limits: Iterable[float]) -> bool:
    """Whether the errors of value and derivative are within their two limits."""
    value_limit, derivative_limit = limits
    return step.value_error <= value_limit and (step.derivative_error or 0) <= derivative_limit


def residual_agrees(run: Trace, step: Step, tol: float) -> bool:
    """Whether the residual lets ill-conditioning excuse the step's error.

    A stable method solves a problem near this one, so its residual is small. That asks too much
    only where the equation magnifies rounding errors, as the true answer's residual then shows.
    """
    if step.value_error <= tol or (run.residual(step) or 0) <= max(tol, run.scaled(SMALL_RESIDUAL)):
        return True
    true_residual = run.problem.function.residual(run.problem.A, run.reference.value)
    return (true_residual or 0) > _MAGNIFIED


def _is_rough(run: Trace, tol: float) -> bool:
    """Whether a scheme ended by itself, with a value that is near but far from rounding level."""
    if run.problem.scheme is None or run.ending != "finished":
        return False
    return max(tol, run.scaled(_NEAR)) < run.last.value_error < 1


def _is_other_solution(run: Trace) -> bool:
    error = run.last.value_error
    if not run.settled or error <= run.scaled(_ELSEWHERE):
        return False
    # A root's residual may be the square of its error, so it must be well below that.
    residual = run.residual(run.last)
    if residual is None or not residual <= min(run.scaled(SMALL_RESIDUAL), error * error / 100):
        return False
    return error > run.scaled(_FAR_ABOVE) * run.rounding_costs()[0]


def _diagnosis(run: Trace, tol: float) -> tuple[Status, Cause, str]:
    last, best, problem = run.last, run.best, run.problem
    # A method that has reached the limit of its design is not blamed for what the scheme does
    # when it is made to go on.
    if best.value_error < tol <= best.error <= run.method.error_floor(len(problem.directions))[1]:
        return "stagnated", "method-floor", f"the derivative error stalls above {tol:g}"
    if run.ending == "broke down":
        return "diverged", "breakdown", run.breakdown
    if problem.scheme is not None and not problem.scheme.converges:
        reason = "by design it only comes near the answer. Compare it under --steps"
        return "stagnated", "approximate", reason
    was_near = best.error < run.scaled(_NEAR) or last.index - best.index >= _LONGEST_GROWTH
    if was_near and last.error > _GROWTH * best.error:
        return "diverged", "unstable", f"the error fell to {best.error:.0e}, then grew"
    if _is_other_solution(run):
        reason = (
            f"it converges to another solution of the function's equation: the residual is "
            f"{run.residual(last):.0e}, but the error is {last.value_error:.0e}"
        )
        return "stagnated", "other-solution", reason
    floor = run.reference.error
    if tol <= floor and best.error <= floor:
        reason = f"the reference is good to {floor:.0e} and cannot judge tol {tol:g}"
        return "stagnated", "rough-reference", reason
    if run.ending == "max-iter":
        return "max-iter", "max-iter", f"not within {tol:g} after {last.index} steps"
    which = "value" if last.value_error >= tol else "derivative"
    if run.ending == "stalled":
        return "stagnated", "stalled", f"the {which} error stalls above {tol:g}"
    return "stagnated", "ended", f"it ends with a {which} error above {tol:g}"
