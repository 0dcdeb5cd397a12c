"""One worker process, replaced whenever a cell hangs or crashes it."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cloudpickle

from matbench._errors import PLUGIN_FAILURES, UsageError, describe
from matbench._results.records import Outcome, awaits_time
from matbench._study import worker
from matbench._study.child import Abandoned, Child, Lost
from matbench._study.outcomes import unmeasured
from matbench._study.plan import Task
from matbench._study.progress import Activity, Report

# A timeout is meant for one cell, but starting a process and finding a reference take longer.
_PREPARE_FACTOR, _PREPARE_SECONDS = 10, 30


def pack(task: Task) -> bytes:
    """Pickle a task, with any classes from a file or notebook, behind its library settings."""
    try:
        return bytes(cloudpickle.dumps((task.library_settings, cloudpickle.dumps(task))))
    except PLUGIN_FAILURES as error:
        raise UsageError(
            f"a component cannot be sent to a worker ({describe(error)}). Keep open files and "
            "locks out of it, or run without jobs, scheduler and timeout"
        ) from None


class WorkerHandle:
    """With `idle_seconds`, the process ends by itself when it has had no work for so long."""

    def __init__(self, threads: int, idle_seconds: float | None = None) -> None:
        self._child, self._idle_seconds = Child(threads, idle_seconds), idle_seconds or math.inf
        self._used = time.monotonic()

    def run(
        self,
        packed: bytes,
        cells: int,
        timeout: float | None,
        abandoned: Callable[[], bool],
        report: Report = lambda activity: None,
    ) -> Iterator[tuple[int, Outcome]]:
        """The numbers and outcomes of a packed task's cells, as `Executor.run` gives them."""
        if time.monotonic() - self._used > self._idle_seconds / 2:  # it may be about to end
            self.close()
        limit, ready = timeout or math.inf, False
        unprepared: Outcome | None = None

        def call(work: Callable[[Any], Any], argument: Any, seconds: float) -> Any:
            nonlocal ready, unprepared
            if not ready and unprepared is None:
                try:
                    preparing = max(_PREPARE_FACTOR * limit, _PREPARE_SECONDS)
                    self._call(partial(worker.prepare, packed), preparing, abandoned, report)
                except Lost as lost:
                    status, reason = lost.args
                    unprepared = unmeasured(
                        status, f"drawing the matrix or its reference: {reason}"
                    )
            if unprepared is not None:
                raise Lost(unprepared["status"], unprepared["reason"])
            ready = False
            result = self._call(partial(work, argument), seconds, abandoned, report)
            ready, self._used = True, time.monotonic()
            return result

        def timed(outcomes: dict[int, Outcome]) -> Iterator[tuple[int, Outcome]]:
            # A cell may need warming up, and overrun its limit by one more pass.
            seconds = 3 * limit * len(outcomes)
            try:
                yield from call(
                    partial(worker.time_in_turns, limit=limit), outcomes, seconds
                ).items()
            except Lost as lost:
                for index, outcome in outcomes.items():  # alone, each can only lose itself
                    if len(outcomes) > 1:
                        yield from timed({index: outcome})
                    else:
                        yield index, unmeasured(*lost.args)

        waiting = {}
        for index in range(cells):
            try:
                outcome = call(worker.measure, index, limit)
            except Lost as lost:
                outcome = unmeasured(*lost.args)
            if awaits_time(outcome):
                waiting[index] = outcome
            yield index, outcome
        if waiting:
            yield from timed(waiting)

    def _call(
        self, work: Callable[[], Any], limit: float, abandoned: Callable[[], bool], report: Report
    ) -> Any:
        """Call the child, whose own limit starts afresh with each report of progress."""
        deadline = time.monotonic() + limit

        def is_abandoned() -> bool:
            if time.monotonic() > deadline:
                raise Lost("timeout", f"stopped after {limit:g} s")
            return abandoned()

        def on_news(activity: Activity) -> None:
            report(activity)
            if is_abandoned():
                raise Abandoned

        return self._child.call(work, limit, is_abandoned, on_news)

    def close(self) -> None:
        self._child.close()
