"""A study from its options to its records."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterable, Iterator

from matbench._errors import MatbenchError, warn
from matbench._interfaces import traits_of
from matbench._registry.registry import Registry
from matbench._results.records import Machine, Record, awaits_time, is_finished, machine_of
from matbench._results.store import Store
from matbench._study.executor import Executor
from matbench._study.options import Options
from matbench._study.outcomes import unmeasured
from matbench._study.plan import Plan, Task
from matbench._study.provenance import describe_machine
from matbench._study.recording import Recorder

_PATIENCE = 10  # seconds


class Study:
    """Building one checks the options. `records` holds what has finished, however `run` ends."""

    def __init__(self, options: Options, command: str) -> None:
        self.options, self._command = options, command
        self._registry = Registry(options.plugin) if options.plugin else Registry.installed()
        self._plan = Plan(options, self._registry)
        self._places: dict[str, int] = {}
        self._finished: list[Record | None] = [None] * len(self._plan)
        self.reused = 0

    def __len__(self) -> int:
        return len(self._plan)

    @property
    def records(self) -> list[Record]:
        """In the order of the grid, whatever the order they finished in."""
        return [record for record in self._finished if record is not None]

    def planned(self) -> Iterator[Record]:
        """Records without figures, which show the cells that get a time and a spectrum."""
        recorder = Recorder(self._plan, self._registry, self._command, shared=False)
        machine = describe_machine(self._plan.settings.threads)
        for task in self._plan.tasks():
            for cell in task.cells:
                outcome = unmeasured("converged", None)
                if task.settings.repeats and cell.precision.component.library:
                    outcome["timing"] = {"rivals": "", "seconds": [], "workload": []}
                if traits_of(task.function.component).singular_values:
                    outcome["spectrum"] = {"input": [1.0], "output": [1.0]}
                yield recorder.record(task, cell, outcome, machine)

    def run(self, on_record: Callable[[Record], object] = lambda record: None) -> None:
        with contextlib.ExitStack() as stack:
            executor = stack.enter_context(contextlib.closing(self._executor()))
            self._plan.require_memory(executor.memory(), executor.at_once)
            recorder = Recorder(self._plan, self._registry, self._command, executor.shared)
            self._warn_about_threads(executor.machines())
            store, machines = None, {machine["id"] for machine in executor.machines()}
            if self.options.out is not None:
                store = stack.enter_context(contextlib.closing(Store(self.options.out)))
                self._reuse(store.records, machines, recorder, on_record)
            work = stack.enter_context(contextlib.closing(executor.run(self._remaining(recorder))))
            self._collect((recorder.record(*finished) for finished in work), store, on_record)
        self._warn_about_references()

    def _collect(
        self, records: Iterable[Record], store: Store | None, on_record: Callable[[Record], object]
    ) -> None:
        """Records are stored in their problem's order. So one that awaits its time holds back
        those after it, and all are stored as they are if that time is slow to come, or never does.
        """
        waiting: dict[int, dict[int, Record]] = {}  # by problem, and by place in the grid
        stored_at = time.monotonic()

        def keep(problem: int, even_untimed: bool) -> None:
            nonlocal stored_at
            for place, record in list(waiting[problem].items()):
                if awaits_time(record) and not even_untimed:
                    return
                del waiting[problem][place]
                if store is not None:
                    store.append(record)
                stored_at = time.monotonic()
            del waiting[problem]

        problem_of = [number for number, task in enumerate(self._plan.tasks()) for _ in task.cells]
        try:
            for record in records:
                place = self._places[record["key"]]
                problem, self._finished[place] = problem_of[place], record
                waiting.setdefault(problem, {})[place] = record
                overdue = awaits_time(record) and time.monotonic() - stored_at > _PATIENCE
                keep(problem, even_untimed=overdue)
                if not awaits_time(record):
                    del self._places[record["key"]]
                    on_record(record)
        finally:
            with contextlib.suppress(MatbenchError):  # a full disk has been reported already
                for problem in list(waiting):
                    keep(problem, even_untimed=True)

    def _executor(self) -> Executor:
        options, threads = self.options, self._plan.settings.threads
        if options.scheduler is not None:
            from matbench._study.cluster import Cluster

            return Cluster(self._plan, options.scheduler, options.timeout)
        if options.jobs is not None or options.timeout is not None:
            from matbench._study.processes import Processes

            return Processes(threads, options.jobs or 1, options.timeout)
        return Executor(threads)

    def _reuse(
        self,
        stored: list[Record],
        machines: set[str],
        recorder: Recorder,
        on_record: Callable[[Record], object],
    ) -> None:
        usable = {
            record["key"]: record
            for record in stored
            if is_finished(record) and machine_of(record) in machines and self._can_draw(record)
        }
        keys = (recorder.key(task, cell) for task in self._plan.tasks() for cell in task.cells)
        for place, key in enumerate(keys if usable else ()):
            if key in usable:
                self._finished[place] = usable[key]
                self.reused += 1
                on_record(usable[key])

    def _can_draw(self, record: Record) -> bool:
        """Whether a stored record has what this study's figures need."""
        if record["best_iteration"] is None or not (self.options.plot or self.options.html):
            return True
        plan, function = self._plan, record["function"]
        if plan.spectrum and record["spectrum"] is None:
            return any(
                f.label == function and not traits_of(f.component).singular_values
                for f in plan.functions
            )
        return all(metric.label in record["metrics"] for metric in plan.for_figures)

    def _remaining(self, recorder: Recorder) -> Iterator[Task]:
        """The tasks with those of their cells that have no record yet."""
        first = 0
        for task in self._plan.tasks():
            places = enumerate(task.cells, first)
            first += len(task.cells)
            cells = {place: cell for place, cell in places if self._finished[place] is None}
            self._places.update({recorder.key(task, cell): place for place, cell in cells.items()})
            if cells:
                yield dataclasses.replace(task, cells=list(cells.values()))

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
