"""Probes of how the code handles arrays: their strides, their stacking, and leaving them alone."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from matbench._algebra.arrays import distance
from matbench._audit.calls import Layout
from matbench._audit.inputs import number
from matbench._audit.rules import LOST, Outcome, is_jump, judge_each, located
from matbench._audit.subject import Subject, Trial
from matbench._audit.truth import Truth

_LAYOUTS: dict[Layout, str] = {"columns": "stored by columns", "strided": "as a strided view"}


def mutation(subject: Subject) -> Outcome:
    """Report the smallest input that any call has changed."""
    if not subject.mutations:
        return Outcome("pass", "it leaves its input alone")
    trial = min(subject.mutations, key=lambda trial: (trial.call.A.size == 1, trial.call.A.size))
    return located(Outcome("defect", "it changes its input", trial))


def layout(subject: Subject) -> Outcome:
    """Try easy matrices whose entries are not stored row after row."""
    if subject.format.library == "jax":
        return Outcome("skipped", "JAX's arrays have no strides")
    easy = [subject.inputs.easy(2), subject.inputs.easy()]
    if subject.inputs.is_rectangular:
        easy.append(subject.inputs.easy(7, 4))
    cases = [
        replace(case, title=f"{case.title} {words}", layout=layout)
        for case in easy
        if (trial := subject.try_on(case)) and not is_jump(subject.floor, trial.error)
        for layout, words in _LAYOUTS.items()
    ]
    return judge_each(subject, cases, "right whatever the strides")


def stack(subject: Subject) -> Outcome:
    """Compare each member of a stack with a call on it alone."""
    case, members = subject.inputs.stack(4 if subject.format.is_narrow else 8)
    call, losses = subject.call_for(case), subject.caller.losses
    if (reply := subject.ask(call)).result is None:
        if subject.caller.losses > losses:
            return Outcome("limit", f"given a stack, {reply.failure}")
        return Outcome("skipped", "it takes no stacks")
    alone = [trial for trial in map(subject.try_on, members) if trial]
    results = [trial.reply.result for trial in alone if trial.reply.result is not None]
    if len(results) < len(members):
        return Outcome("skipped", "it takes the stack, but not each member alone")
    truth = Truth(subject.function, call.A, call.W, np.stack(results), 1.0, 0.0)
    trials = [Trial(subject, case, call, reply, truth)]
    if not subject.forward and subject.format.library != "jax":
        for layout, words in _LAYOUTS.items():
            laid_out = replace(case, title=f"{case.title} {words}", layout=layout)
            other = replace(call, layout=layout)
            trials.append(Trial(subject, laid_out, other, subject.ask(other), truth))
    subject.mutations += [trial for trial in trials if trial.reply.changed is not None]
    for trial in trials:
        if gap := _gap(trial, alone):
            how = f"differs by {number(gap)} from a call on it alone"
            if gap == math.inf:
                how = "is not finite, though it is in a call on it alone"
            return located(Outcome("defect", f"a member {how}", trial))
    return Outcome("pass", "each member is as it is alone")


def _gap(stacked: Trial, alone: Sequence[Trial]) -> float:
    """Return the largest difference between a member and its single call that nothing explains."""
    subject, gaps = stacked.subject, [0.0]
    if stacked.reply.result is None:
        return 0.0
    for X, Y, single in zip(stacked.reply.result, stacked.truth.result, alone, strict=True):
        usual = max(subject.noise, subject.roundoff)
        if not subject.is_rough or single.error > LOST:
            # A stack may rightly stop at another step, which changes a member by its own error.
            usual = max(usual, single.error, subject.explained(subject.inputs.easy()))
        with np.errstate(all="ignore"):
            if is_jump(usual, gap := distance(X, Y, single.truth.size)):
                gaps.append(gap)
    return max(gaps)
