"""The verdict on a run, and the reasons for which a run can fail under any stopping rule.

Thresholds are for double precision, and `Trace.scaled` carries them over to another.
"""

from __future__ import annotations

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
_AT_LIMIT = 100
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
    if status != "diverged" and cause != "approximate" and _is_at_limit(run, tol):
        precision = run.problem.precision
        reason += f": its error is all that the problem's conditioning allows in {precision}"
        return Verdict(status, run.best, cause, reason, at_limit=True)
    return Verdict(status, run.best, cause, reason)


def is_within(step: Step, limits: list[float]) -> bool:
    """Whether the errors of value and derivative are within their limits."""
    return step.value_error <= limits[0] and (step.derivative_error or 0) <= limits[1]


def _is_at_limit(run: Trace, tol: float) -> bool:
    if not tol <= run.best.error < 0.5:
        return False
    return is_within(run.best, [max(tol, run.scaled(_AT_LIMIT) * c) for c in run.rounding_costs()])


def _diagnosis(run: Trace, tol: float) -> tuple[Status, Cause, str]:
    last, best, problem = run.last, run.best, run.problem
    # A method that has reached the limit of its design is not blamed for what the scheme does
    # when it is made to go on.
    if best.value_error < tol <= best.error <= run.method.error_floor(len(problem.directions))[1]:
        return "stagnated", "method-floor", f"the derivative error stalls above {tol:g}"
    if run.ending == "broke down":
        return "diverged", "breakdown", run.breakdown
    if problem.scheme is not None and not problem.scheme.converges:
        return "stagnated", "approximate", "by design it only comes near the answer"
    was_near = best.error < run.scaled(_NEAR) or last.index - best.index >= _LONGEST_GROWTH
    if was_near and last.error > _GROWTH * best.error:
        return "diverged", "unstable", f"the error fell to {best.error:.0e}, then grew"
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
