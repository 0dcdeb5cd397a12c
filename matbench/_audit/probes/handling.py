"""Probes of how the code handles arrays: their strides, their stacking, and leaving them alone."""

import math
from dataclasses import replace

import numpy as np

from matbench._algebra.arrays import distance
from matbench._audit.calls import Layout
from matbench._audit.inputs import number
from matbench._audit.rules import Outcome, is_jump, judge_each, located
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
    case = subject.inputs.stack(8 if subject.format.precision.smallest < 2.0**-100 else 4)
    call = subject.call_for(case)
    if (reply := subject.ask(call)).result is None and subject.caller.losses == 0:
        return Outcome("skipped", "it takes no stacks")
    alone = [
        subject.ask(replace(call, A=A, W=None if call.W is None else call.W[0])).result
        for A in call.A
    ]
    if reply.result is None or any(X is None for X in alone):
        return Outcome("skipped", "it gives no answer for a stack, or for one of its members")
    singles = np.stack([np.asarray(X) for X in alone])
    truth = Truth(subject.function, call.A, call.W, singles, 1.0, 0.0)
    trials = [Trial(subject, case, call, reply, truth)]
    if not subject.forward and subject.format.library != "jax":
        for layout, words in _LAYOUTS.items():
            laid_out = replace(case, title=f"{case.title} {words}", layout=layout)
            other = replace(call, layout=layout)
            trials.append(Trial(subject, laid_out, other, subject.ask(other), truth))
    subject.mutations += [trial for trial in trials if trial.reply.changed is not None]
    # Members may rightly stop at different steps, which changes a result by its own error.
    usual = max(subject.noise if subject.is_rough else subject.floor, subject.roundoff)
    for trial in trials:
        if is_jump(usual, gap := _largest_gap(trial)):
            how = f"differs by {number(gap)} from a call on it alone"
            if gap == math.inf:
                how = "is not finite, though it is in a call on it alone"
            return located(Outcome("defect", f"a member {how}", trial))
    return Outcome("pass", "each member is as it is alone")


def _largest_gap(trial: Trial) -> float:
    if trial.reply.result is None:
        return 0.0
    pairs = zip(trial.reply.result, trial.truth.result, strict=True)
    with np.errstate(all="ignore"):
        return max((distance(X, Y) for X, Y in pairs if np.isfinite(Y).all()), default=0.0)
