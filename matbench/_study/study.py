"""A study from its options to its records."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from collections.abc import Iterable, Iterator

from matbench._errors import MatbenchError, warn
from matbench._registry.defaults import DERIVATIVE_ERROR, TIME, VALUE_ERROR
from matbench._registry.registry import Registry
from matbench._results.records import Machine, Outcome, Record, awaits_time
from matbench._results.store import Store
from matbench._study.collecting import Collector
from matbench._study.executor import Executor, Finished
from matbench._study.options import Options
from matbench._study.outcomes import unmeasured
from matbench._study.plan import Cell, Plan, Task
from matbench._study.progress import Progress
from matbench._study.provenance import describe_machine
from matbench._study.recording import Recorder
from matbench._study.resuming import Stored

_LONGEST_UNSTORED = 10  # seconds, after which records are stored without waiting for their times


class Study:
    """A study whose options are checked. `records` holds what has finished, however `run` ends."""

    def __init__(self, options: Options, command: str) -> None:
        self.options, self._command = options, command
        self._registry = Registry(options.plugin) if options.plugin else Registry.installed()
        self._plan = Plan(options, self._registry)
        self._collectors: dict[int, Collector] = {}  # by the ids of the tasks under way
        self._finished: list[Record | None] = [None] * len(self._plan)
        self.reused = self.timed_again = 0

    def __len__(self) -> int:
        return len(self._plan)

    @property
    def records(self) -> list[Record]:
        """In the order of the grid, whatever the order they finished in."""
        return [record for record in self._finished if record is not None]

    def planned(self) -> Iterator[Record]:
        """The records of the first seed, with a stand-in for every figure that they could have."""
        recorder = Recorder(self._plan, self._registry, self._command, shared=False)
        machine = describe_machine(self._plan.settings.threads)
        for task in self._plan.tasks():
            if task.seed == self.options.seeds[0]:
                for cell in task.cells:
                    yield recorder.record(task, cell, _best_outcome(task, cell), machine)

    def count_problems(self) -> int:
        return sum(1 for _ in self._plan.tasks())

    def run(self, progress: Progress | None = None) -> None:
        progress = progress or Progress(self.count_problems())
        with contextlib.ExitStack() as stack:
            executor = stack.enter_context(contextlib.closing(self._executor()))
            self._plan.require_memory(executor.memory(), executor.at_once)
            recorder = Recorder(self._plan, self._registry, self._command, executor.shared)
            self._warn_about_threads(executor.machines())
            store, machines = None, {machine["id"] for machine in executor.machines()}
            if self.options.out is not None:
                store = stack.enter_context(contextlib.closing(Store(self.options.out)))
            stored = Stored(store.records if store else [], machines, recorder, self._registry)
            self._reuse(stored, progress)
            work = executor.run(self._remaining(stored, recorder), progress.update)
            self._collect(stack.enter_context(contextlib.closing(work)), recorder, store, progress)
        self._warn_about_references()

    def _placed_tasks(self) -> Iterator[tuple[int, Task]]:
        """Each task, with the place of its first cell in the grid."""
        first = 0
        for task in self._plan.tasks():
            yield first, task
            first += len(task.cells)

    def _reuse(self, stored: Stored, progress: Progress) -> None:
        needs_figures = bool(self.options.plot or self.options.html)
        for first, task in self._placed_tasks():
            reused = stored.reusable(task, needs_figures)
            for index, record in reused.items():
                self._finished[first + index] = record
            self.reused += len(reused)
            progress.reuse(len(reused), is_whole=len(reused) == len(task.cells))
        self.timed_again = stored.timed_again

    def _remaining(self, stored: Stored, recorder: Recorder) -> Iterator[Task]:
        """The tasks with those of their cells that have no record yet, and their anchors."""
        for first, task in self._placed_tasks():
            known = self._finished[first : first + len(task.cells)]
            reused = {index: record for index, record in enumerate(known) if record is not None}
            new = {index: cell for index, cell in enumerate(task.cells) if index not in reused}
            if new:
                anchors = stored.leaders(task, reused)
                places = {recorder.key(task, cell): first + index for index, cell in new.items()}
                cells = [*new.values(), *(anchor.cell for anchor in anchors)]
                remaining = dataclasses.replace(task, cells=cells)
                self._collectors[id(remaining)] = Collector(places, anchors)
                yield remaining

    def _collect(
        self, work: Iterable[Finished], recorder: Recorder, store: Store | None, progress: Progress
    ) -> None:
        """Store records as they finish. If times are slow to come, store them first without."""
        stored_at = time.monotonic()

        def keep(collector: Collector, even_unfinished: bool) -> None:
            nonlocal stored_at
            for record in collector.release(even_unfinished):
                if store is not None:
                    store.append(record)
                stored_at = time.monotonic()

        try:
            for task, cell, outcome, machine in work:
                record = recorder.record(task, cell, outcome, machine)
                collector = self._collectors[id(task)]
                collector.add(cell, record)
                if (place := collector.places.get(record["key"])) is not None:
                    self._finished[place] = record
                is_overdue = time.monotonic() - stored_at > _LONGEST_UNSTORED
                keep(collector, even_unfinished=is_overdue and awaits_time(record))
                if place is not None and not awaits_time(record):
                    progress.finish_cell()
                if collector.is_complete:
                    del self._collectors[id(task)]
                    progress.finish_problem(task)
        finally:
            with contextlib.suppress(MatbenchError):  # a full disk has been reported already
                for collector in list(self._collectors.values()):
                    keep(collector, even_unfinished=True)

    def _executor(self) -> Executor:
        options, threads = self.options, self._plan.settings.threads
        if options.scheduler is not None:
            from matbench._study.cluster import Cluster

            return Cluster(self._plan, options.scheduler, options.timeout)
        if options.jobs is not None or options.timeout is not None:
            from matbench._study.processes import Processes

            return Processes(threads, options.jobs or 1, options.timeout)
        return Executor(threads)

    def _warn_about_threads(self, machines: list[Machine]) -> None:
        settings = self._plan.settings
        if settings.repeats and any(not machine["blas"] for machine in machines):
            warn(
                f"the BLAS cannot be held to {settings.threads} thread(s), so the records give no "
                "number. For Accelerate, set VECLIB_MAXIMUM_THREADS before starting"
            )

    def _warn_about_references(self) -> None:
        exact = self._plan.settings.reference == "exact"
        references = [
            (r["reference"], r["settings"]["tol"]) for r in self.records if r["reference"]
        ]
        if exact and any(reference["kind"] != "exact" for reference, _ in references):
            warn("some problems have no high-precision solution. Their records say 'double'")
        if rough := [(one["kind"], tol) for one, tol in references if not one["judges_tol"]]:
            remedy = "Raise --tol"
            if not exact and any(kind == "double" for kind, _ in rough):
                remedy += ", or use --reference exact"
            tol = max(tol for _, tol in rough)
            warn(f"the reference cannot judge tol {tol:g} in {len(rough)} cell(s). {remedy}")


def _best_outcome(task: Task, cell: Cell) -> Outcome:
    """Make an outcome with a stand-in for every figure that the cell could give."""
    measured = [metric.label for metric in task.metrics]
    if not cell.method.component.differentiates:
        measured.remove(DERIVATIVE_ERROR)
    if not task.is_timed(cell):
        measured.remove(TIME)
    iterates = cell.scheme is not None and not cell.scheme.component.black_box
    at_each_step = [name for name in measured if name != TIME] if iterates else [VALUE_ERROR]
    return unmeasured("converged", None) | {
        "best_iteration": 1,
        "metrics": dict.fromkeys(measured, 1.0),
        "history": {name: [1.0] for name in at_each_step},
        "spectrum": {"input": [1.0], "output": [1.0]} if task.spectrum else None,
    }
