"""The rules that tell a defect from a limit.

An error is right if conditioning and the code's own floor allow it. A larger one is a limit if the
code said so, if it is slight, or if it grew smoothly, as it does from a ridge, a tolerance or a
fixed number of steps. Any other is a defect.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from matbench._audit.inputs import Case, number
from matbench._audit.subject import Subject, Trial

Verdict = Literal["pass", "limit", "defect", "skipped"]

STABLE = 100  # a stable method errs by at most this many times the spread
_ILL_POSED = 0.03  # a spread that leaves no digit to judge
LOST = 0.5  # an error that leaves nothing of the answer
_BISECTIONS = 9


@dataclass(frozen=True)
class Outcome:
    """A verdict in words, with the trial that shows it."""

    verdict: Verdict
    summary: str
    trial: Trial | None = None


def is_jump(before: float, after: float) -> bool:
    """Whether an error has lost over half its digits, more than one step of Newton's would gain."""
    return after > 10 * before and after > 3 * math.sqrt(before)


def judge(subject: Subject, case: Case, explained: float = 0.0) -> Outcome | None:
    """Try one case. An error near `explained` is no defect. Return None if it is not well posed."""
    if (trial := subject.try_on(case)) is None:
        return None
    reply, error = trial.reply, trial.error
    usual = min(10 * subject.floor, subject.floor + 0.2)
    if error <= max(usual, min(STABLE * subject.roundoff, 0.1)):
        return Outcome("pass", "", trial)
    if reply.refusal:
        return Outcome("limit", f"it raises {reply.refusal}", trial)
    if trial.spread > max(_ILL_POSED, 10 * subject.roundoff):
        return None
    if error <= min(STABLE * trial.spread, LOST):
        return Outcome("pass", "", trial)
    if reply.failure:
        return Outcome("defect", reply.failure, trial)
    if trial.warning:
        return Outcome("limit", f"it warns: {trial.warning}", trial)
    is_defect = error == math.inf or is_jump(max(explained, _expected(trial)), error)
    if is_defect and error < math.inf:
        is_defect = not _is_chance(trial)
    return Outcome("defect" if is_defect else "limit", wrong_by(trial), trial)


def judge_each(subject: Subject, cases: Iterable[Case], passed: str) -> Outcome:
    """Return the first defect among the cases, or else their worst limit."""
    outcomes = []
    for case in cases:
        explained = subject.explained(case)
        if outcome := judge(subject, case, math.inf if explained > LOST else explained):
            outcomes.append(located(outcome))
            if outcome.verdict == "defect":
                return outcomes[-1]
    if not outcomes:
        return Outcome("skipped", "the function is not defined there")
    limits = [outcome for outcome in outcomes if outcome.verdict == "limit"]
    return max(limits, key=_severity, default=Outcome("pass", passed))


@dataclass(frozen=True)
class Sweep:
    """How far along a path of cases the code is right, and the worst that happens beyond."""

    reached: float
    slight: float
    """The largest error within that range that is above what conditioning allows, if any."""
    beyond: Outcome | None
    trials: list[Trial]
    """Those that were right, or wrong by an error that grew smoothly."""


def sweep(
    subject: Subject,
    case_at: Callable[[float], Case],
    points: Iterable[float],
    ordinary: float = math.inf,
) -> Sweep:
    """Walk from an easy case at 0 through harder ones. Past `ordinary`, any failure is a limit."""
    half_the_digits = min(3 * math.sqrt(max(subject.roundoff, subject.floor)), 0.01)
    limits: list[Outcome] = []
    trials: list[Trial] = []
    reached, slight, last = 0.0, 0.0, (0.0, subject.floor)
    for point in points:
        outcome = judge(subject, case_at(point))
        if outcome is None or (trial := outcome.trial) is None:
            break
        if outcome.verdict == "defect":
            if abs(point) <= ordinary and not _is_smooth(case_at, last, point, trial):
                return Sweep(reached, slight, outcome, trials)
            outcome = replace(outcome, verdict="limit")
        if trial.error < math.inf:
            trials.append(trial)
            last = point, trial.error
        if outcome.verdict == "limit" and trial.error > half_the_digits:
            limits.append(outcome)
            if trial.error > LOST or abs(point) > ordinary:
                break
        elif not limits:
            reached = point
            slight = max(slight, trial.error if outcome.verdict == "limit" else 0.0)
    return Sweep(reached, slight, max(limits, key=_severity, default=None), trials)


def located(outcome: Outcome) -> Outcome:
    """Add to a summary where it happened."""
    if outcome.trial is None:
        return outcome
    return replace(outcome, summary=f"at {outcome.trial.case.title}, {outcome.summary}")


def wrong_by(trial: Trial) -> str:
    what = "its gradient" if trial.subject.forward else "it"
    if trial.reply.result is None:
        return trial.reply.failure or f"it raises {trial.reply.refusal}"
    if trial.error == math.inf:
        return f"{what} {'is not finite' if trial.subject.forward else 'returns NaN or inf'}"
    return f"{what} errs by {number(trial.error)}"


def _is_chance(trial: Trial) -> bool:
    """Whether an error comes from the code's randomness, or from rounding a singular A."""
    subject = trial.subject
    if subject.is_random and trial.change(0.0) > trial.error / 1000:
        return True
    return trial.is_singular and trial.change(8 * subject.roundoff) > trial.error / 10


def _expected(trial: Trial) -> float:
    """Return the error to expect of a sound method. That may invert A, twice for a gradient."""
    subject = trial.subject
    condition = 1.0 if trial.is_singular else subject.condition(trial.call.A)
    inverting = subject.roundoff * (condition**2 if subject.forward else condition)
    return max(trial.spread, subject.floor, inverting)


def _is_smooth(
    case_at: Callable[[float], Case], start: tuple[float, float], high: float, trial: Trial
) -> bool:
    """Whether the error grows without a jump from the point and error `start` to this trial's."""
    subject, (low, before), after = trial.subject, start, trial.error
    if trial.reply.failure or _is_unstable(trial):
        return False
    for _ in range(_BISECTIONS):
        before = max(before, subject.roundoff)
        if after < math.inf and not is_jump(before, after):
            return True
        middle = round((low + high) / 2, 3)
        between = subject.try_on(case_at(middle))
        if between is None or between.reply.result is None:
            return False
        if after == math.inf and _is_unstable(between):
            return False
        error = max(between.error, subject.roundoff)
        if error > LOST or error / before >= after / error:
            high, after = middle, error
        else:
            low, before = middle, error
    # A clamp's error starts at a point too, but from zero, so it is far larger a little further on.
    further = subject.try_on(case_at(round(high + 16 * (high - low), 3)))
    return after < LOST / 5 and further is not None and 4 * after < further.error < math.inf


def _is_unstable(trial: Trial) -> bool:
    """Whether a large error is magnified rounding, so that the last bits of A decide it."""
    if trial.error == math.inf or not is_jump(_expected(trial), trial.error):
        return False
    return trial.change(8 * trial.subject.roundoff) > trial.error / 10


def _severity(outcome: Outcome) -> float:
    return outcome.trial.error if outcome.trial else 0.0
