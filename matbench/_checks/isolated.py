"""Checking in another process, so that a crash or a stuck call fails one component and no more."""

import contextlib
import os
import warnings
from collections.abc import Callable, Sequence
from functools import partial

from matbench._checks import verdicts
from matbench._checks.examine import Examiner, Report, Stage
from matbench._checks.verdicts import Check, Fault
from matbench._errors import MatbenchWarning, PluginError
from matbench._registry.registry import Registry
from matbench._study.child import Child, Lost, tell

_WAITS = 3  # times the patience, in time on the clock: a busy machine must not fail a check

_examiner: list[Examiner] = []


def examine_apart(
    files: Sequence[str | os.PathLike[str]], names: Sequence[str], show: Callable[[Report], object]
) -> None:
    """Show each report once. After a loss, a new process goes on from where the last one was."""
    lost: dict[Stage, str] = {}
    stages: list[Stage] = []
    shown, limit = 0, _WAITS * verdicts.PATIENCE

    def on_news(news: Report | list[Stage]) -> None:
        nonlocal shown
        if isinstance(news, Report):
            shown += 1
            show(news)
        else:
            stages[:] = news

    with contextlib.closing(Child(threads=1)) as child:
        while True:
            stages.clear()
            try:
                child.call(partial(_load, files, names, lost))
                child.call(partial(_examine, shown), limit, on_news=on_news)
                return
            except Lost as loss:
                status, reason = loss.status, loss.reason
            if not stages or stages[-1] in lost:
                raise PluginError(f"checking ended early: {reason}. Name fewer components")
            lost[stages[-1]] = (
                f"it gave no answer in {limit:g} s. Look for a loop with no yield, or a call that "
                "waits"
                if status == "timeout"
                else f"{reason}. Look at its calls of compiled code"
            )


def _load(
    files: Sequence[str | os.PathLike[str]], names: Sequence[str], lost: dict[Stage, str]
) -> None:
    """Runs in the child, with no time limit, as a plugin's imports may be slow."""
    stages: list[Stage] = []  # a component's check can begin those of its partners

    def watched(stage: Stage, check: Check) -> Check:
        def run() -> None:
            if stage in lost:
                raise Fault(lost[stage])
            stages.append(stage)
            tell(stages)
            try:
                check.run()
            finally:
                stages.pop()
                tell(stages)

        return Check(check.name, run, check.essential or stage in lost)

    with warnings.catch_warnings(action="ignore", category=MatbenchWarning):  # the parent gave them
        _examiner.append(Examiner(Registry(files), names, watched))


def _examine(skip: int) -> None:
    for report in _examiner[0].reports(skip):
        tell(report)
