"""Probes that make a problem steadily harder, and report the range in which the code is right."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from matbench._audit.inputs import SIZE, Case, number
from matbench._audit.rules import Outcome, Sweep, judge, located, sweep
from matbench._audit.subject import Subject

_EXPONENTS = (2, 5, 8, 12, 16, 24, 32, 40, 48, 60, 68, 96, 120, 240, 480, 540, 960)
# A caller can rescale a homogeneous function's argument. Any other must work within 2^±5.
_EVERYDAY = 5


def condition(subject: Subject) -> Outcome:
    """Raise the condition number as far as the working precision can resolve it."""
    inputs = subject.inputs
    digits = range(1, math.floor(math.log10(1e-3 / subject.roundoff)) + 1)
    if subject.forward:
        digits = digits[1::2] if len(digits) > 4 else digits
    paths: list[Callable[[float], Case]] = [
        inputs.diagonal,
        partial(inputs.conditioned, 2),
        partial(inputs.conditioned, SIZE),
    ]
    sweeps = []
    for path in paths:
        sweeps.append(found := sweep(subject, path, digits))
        _remember(subject, found)
        if found.beyond and found.beyond.verdict == "defect":
            return located(found.beyond)
    reached = _reached(sweeps)
    if not reached:
        return _range("only near condition 1", sweeps)
    return _range(f"up to condition {number(10**reached)}", sweeps)


def scale(subject: Subject) -> Outcome:
    """Multiply A by powers of two, as far as the format can hold A and the answer."""
    inputs, ordinary = subject.inputs, _ordinary(subject)
    is_homogeneous = subject.function.degree is not None
    if not is_homogeneous and (outcome := _at_everyday_scales(subject)):
        return outcome
    down = sweep(subject, inputs.easy().scaled, [-k for k in _EXPONENTS], ordinary)
    if inputs.is_regular:  # the work grows with the norm, so a bound on it is usual
        ordinary = min(ordinary, 16)
    ups = [sweep(subject, case.scaled, _EXPONENTS, ordinary) for case in inputs.growing()]
    if inputs.is_regular:
        for found in ups:
            _remember(subject, found)
    return _between("norms", down, ups)


def weights(subject: Subject) -> Outcome:
    """Scale what the backward pass is given, in which it must be linear."""
    easy = subject.inputs.easy()

    def case_at(exponent: float) -> Case:
        title = f"{easy.title} with weights of {number(2.0**exponent)}"
        return replace(easy, title=title, weight=exponent)

    exponents = _EXPONENTS[2::2]
    down = sweep(subject, case_at, [-k for k in exponents], _ordinary(subject))
    return _between("weights", down, [sweep(subject, case_at, exponents, _ordinary(subject))])


def near_identity(subject: Subject) -> Outcome:
    """Approach I, near which code often takes a short cut."""
    exponents = [-k for k in range(2, 44, 3) if 2.0**-k > 1e3 * subject.roundoff]
    found = sweep(subject, subject.inputs.near_identity, exponents)
    return _range(f"as near to I as {number(2**found.reached)}", [found])


def _ordinary(subject: Subject) -> int:
    """Return the binary exponent past which overflow and underflow are to be expected."""
    if subject.format.is_narrow:
        return 2
    return 32 if subject.roundoff < 1e-12 else 16


def _at_everyday_scales(subject: Subject) -> Outcome | None:
    """Return a defect if most of the answer is lost at a modest norm, however smoothly."""
    if subject.is_coarse:
        return None
    for exponent in (2, -2, _EVERYDAY, -_EVERYDAY):
        for case in subject.inputs.growing():
            outcome = judge(subject, case.scaled(exponent))
            if outcome and outcome.trial and outcome.verdict != "pass":
                trial = outcome.trial
                if trial.error > 0.1 and not (trial.reply.refusal or trial.warning):
                    return located(replace(outcome, verdict="defect"))
    return None


def _remember(subject: Subject, found: Sweep) -> None:
    subject.profile += [(subject.hardness(trial.case), trial.error) for trial in found.trials]


def _reached(sweeps: Sequence[Sweep]) -> float:
    """Return the first point that limits any path, or the farthest if none is limited."""
    limited = [found.reached for found in sweeps if found.beyond]
    return min(limited, default=max(found.reached for found in sweeps))


def _between(what: str, down: Sweep, ups: Sequence[Sweep]) -> Outcome:
    low, high = number(2**down.reached), number(2 ** _reached(ups))
    return _range(f"for {what} from {low} to {high}", [down, *ups])


def _range(extent: str, sweeps: Sequence[Sweep]) -> Outcome:
    """Sum up sweeps, whose range is given in words that follow "right"."""
    beyond = [found.beyond for found in sweeps if found.beyond]
    for outcome in beyond:
        if outcome.verdict == "defect":
            return located(outcome)
    slight = max(found.slight for found in sweeps)
    summary = f"right within {number(slight)} {extent}" if slight else f"right {extent}"
    if not beyond:
        return Outcome("limit" if slight else "pass", summary)
    worst = max(beyond, key=lambda outcome: outcome.trial.error if outcome.trial else 0)
    return replace(worst, summary=f"{summary}; beyond, {worst.summary}")
