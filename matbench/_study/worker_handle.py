"""One worker process, replaced whenever a cell hangs or crashes it."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import cloudpickle

from matbench._errors import PLUGIN_FAILURES, UsageError, describe
from matbench._results.records import Outcome, awaits_time
from matbench._study import worker
from matbench._study.child import Abandoned, Child, Lost
from matbench._study.outcomes import unmeasured
from matbench._study.plan import Task
from matbench._study.progress import Activity, Report

T = TypeVar("T")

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
    """A worker process. With `idle_seconds`, it ends by itself after so long without work."""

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
        problem = _RemoteProblem(self._child, packed, timeout or math.inf, abandoned, report)
        waiting = {}
        for index in range(cells):
            if awaits_time(outcome := problem.measure(index)):
                waiting[index] = outcome
            yield index, outcome
        if waiting:
            yield from problem.time(waiting)
        self._used = time.monotonic()

    def close(self) -> None:
        self._child.close()


class _RemoteProblem:
    """A `PreparedProblem` in a worker, prepared again if a cell costs the worker its process."""

    def __init__(
        self,
        child: Child,
        packed: bytes,
        limit: float,
        abandoned: Callable[[], bool],
        report: Report,
    ) -> None:
        self._child, self._packed, self._limit = child, packed, limit
        self._abandoned, self._report = abandoned, report
        self._is_prepared = False
        self._cannot_prepare: Lost | None = None

    def measure(self, index: int) -> Outcome:
        try:
            return self._call(partial(worker.measure, index), self._limit)
        except Lost as lost:
            return unmeasured(lost.status, lost.reason)

    def time(self, outcomes: dict[int, Outcome]) -> Iterator[tuple[int, Outcome]]:
        # A cell may need warming up, and overrun its limit by one more pass.
        seconds = 3 * self._limit * len(outcomes)
        try:
            timed = self._call(partial(worker.time_in_turns, outcomes, self._limit), seconds)
            yield from timed.items()
        except Lost as lost:
            for index, outcome in outcomes.items():  # timed alone, each can only lose itself
                if len(outcomes) > 1:
                    yield from self.time({index: outcome})
                else:
                    yield index, unmeasured(lost.status, lost.reason)

    def _call(self, work: Callable[[], T], seconds: float) -> T:
        if not self._is_prepared:
            self._prepare()
        self._is_prepared = False  # unless the work returns
        result = self._call_child(work, seconds)
        self._is_prepared = True
        return result

    def _prepare(self) -> None:
        """Have the worker prepare the problem. A failure is remembered for the other cells."""
        if self._cannot_prepare is None:
            seconds = max(_PREPARE_FACTOR * self._limit, _PREPARE_SECONDS)
            try:
                return self._call_child(partial(worker.prepare, self._packed), seconds)
            except Lost as lost:
                reason = f"drawing the matrix or its reference: {lost.reason}"
                self._cannot_prepare = Lost(lost.status, reason)
        raise self._cannot_prepare

    def _call_child(self, work: Callable[[], T], seconds: float) -> T:
        """Keep a deadline here, since the child's starts afresh with each report of progress."""
        deadline = time.monotonic() + seconds

        def is_abandoned() -> bool:
            if time.monotonic() > deadline:
                raise Lost("timeout", f"stopped after {seconds:g} s")
            return self._abandoned()

        def on_news(activity: Activity) -> None:
            self._report(activity)
            if is_abandoned():
                raise Abandoned

        result: T = self._child.call(work, seconds, is_abandoned, on_news)
        return result
