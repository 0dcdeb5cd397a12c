"""Measuring the cells of one problem. Whatever a plugin does, the result is an outcome."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

from matbench._errors import PLUGIN_FAILURES, DomainError, describe
from matbench._interfaces import Metric, Problem, Run, route_name
from matbench._matrices.memory import keep_freed_memory
from matbench._matrices.samples import Given
from matbench._registry.defaults import TIME
from matbench._results.descriptions import COUNTED
from matbench._results.records import Outcome, ProblemInfo, ReferenceInfo, Timing
from matbench._results.settings import Settings
from matbench._solving.pairing import require_applicable
from matbench._solving.reference import Target, find_reference
from matbench._solving.run import solve
from matbench._study import clock
from matbench._study.declarations import description_of
from matbench._study.diagnosis import diagnosed
from matbench._study.drawing import draw_problem
from matbench._study.outcomes import failure, measurement, quietly, unmeasured
from matbench._study.plan import Cell, Task
from matbench._study.progress import Report, Reporter
from matbench._study.replays import misses_work, stopwatch_for
from matbench._study.spectrum import SingularVectors


class PreparedProblem:
    """A problem made ready for its cells: the matrix drawn and the reference found, once."""

    def __init__(self, task: Task, report: Report) -> None:
        self._task, self._reporter = task, Reporter(task, report)
        self._about: ProblemInfo | None = None
        self._warm: set[int] = set()  # the cells that have run in this process
        # By whether a cell has a derivative: its reference, or why there is none.
        self._references: dict[bool, Target | Outcome] = {}
        kinds = {cell.method.component.differentiates for cell in task.cells}
        if task.settings.repeats:
            keep_freed_memory()
        with quietly():
            try:
                self._problem, self._about = draw_problem(task)
            except PLUGIN_FAILURES as error:
                self._references = dict.fromkeys(kinds, failure(error, task.matrix.label))
                return
            for differentiates in kinds:
                self._references[differentiates] = self._reference(differentiates)

    def measure(self, index: int) -> Outcome:
        """The outcome of the task's cell of that number, all but its time."""
        cell = self._task.cells[index]
        self._reporter.begin_cell(index)
        method = cell.method.component
        reference = self._references[method.differentiates]
        if not isinstance(reference, Target):
            return reference | {"problem": self._about}
        problem = self._posed(cell)
        settings = self._task.settings.at_roundoff(problem.precision.unit_roundoff)
        with quietly():
            try:
                require_applicable(problem, method)
                outcome = self._run(cell, problem, reference, settings)
            except PLUGIN_FAILURES as error:
                outcome = failure(error)
            own = isinstance(self._task.matrix.component, Given)
            outcome = diagnosed(outcome, problem, method, settings.tol, self._task.seed, own)
        self._warm.add(index)
        return outcome | {"problem": self._about, "reference": _describe(reference, settings)}

    def time(self, outcomes: Mapping[int, Outcome], limit: float = math.inf) -> dict[int, Outcome]:
        """These cells' outcomes, with the times of their reported iterates filled in."""
        failed: dict[int, Outcome] = {}

        def unless_failed(index: int, stopwatch: clock.Stopwatch) -> float:
            if index not in failed:
                try:
                    return stopwatch()
                except PLUGIN_FAILURES as error:
                    failed[index] = failure(error)
            return 0.0

        stopwatches = {
            index: partial(unless_failed, index, self._stopwatch(index, timing["step"]))
            for index, outcome in outcomes.items()
            if (timing := outcome["timing"])
        }
        with quietly():
            for index in stopwatches.keys() - self._warm:  # this process has replaced a lost one
                stopwatches[index]()
            self._reporter.begin_timing()
            size, on_turn = min(self._problem.A.shape), partial(self._reporter.turn, len(outcomes))
            timings = clock.in_turns(stopwatches, size, self._task.settings, limit, on_turn)
        timed = {}
        for index, timing in timings.items():
            if timing is None or index in failed:
                late = unmeasured("timeout", f"stopped after {limit:g} s")
                timed[index] = failed.get(index, late) | {"problem": self._about}
            else:
                timed[index] = _with_time(outcomes[index], timing)
        return timed

    def _stopwatch(self, index: int, steps: int) -> clock.Stopwatch:
        cell = self._task.cells[index]
        return stopwatch_for(self._posed(cell), cell.method.component, steps)

    def _posed(self, cell: Cell) -> Problem:
        directions = self._problem.directions if cell.method.component.differentiates else ()
        scheme = None if cell.scheme is None else cell.scheme.component
        precision = cell.precision.component
        return replace(self._problem, directions=directions, scheme=scheme, precision=precision)

    @cached_property
    def _singular_vectors(self) -> SingularVectors:
        return SingularVectors(self._problem.A)

    def _reference(self, differentiates: bool) -> Target | Outcome:
        # The value has a reference of its own, as it may exist where the derivative does not.
        problem = self._problem if differentiates else replace(self._problem, directions=())
        settings = self._task.settings
        try:
            return find_reference(problem, settings.reference, settings.tol)
        except DomainError as error:
            return unmeasured("skipped", describe(error))
        except PLUGIN_FAILURES as error:
            return failure(error, self._task.function.label)

    def _run(self, cell: Cell, problem: Problem, reference: Target, settings: Settings) -> Outcome:
        method = cell.method.component
        metrics = {c.label: c.component for c in self._task.metrics if c.label != TIME}
        verdict, steps, runs = solve(
            problem, method, reference, settings, metrics, self._reporter.step
        )
        outcome = unmeasured(verdict.status, verdict.reason)
        outcome |= {"iterations": steps, "at_limit": verdict.at_limit, "cause": verdict.cause}
        function, step = problem.function, verdict.step
        if problem.scheme and (via := route_name(problem.scheme, function)) != function.name:
            outcome["via"] = via
        if step is None:
            return outcome
        outcome["best_iteration"] = step.index if method.uses_scheme else 0
        if self._task.is_timed(cell):
            outcome["timing"] = {"rivals": "", "seconds": [], "workload": [], "step": step.index}
        if self._task.spectrum:
            outcome["spectrum"] = self._singular_vectors.spectrum_of(step.value)
        for label, metric in metrics.items():
            _add_figures(outcome, label, metric, runs[label])
        counts = [n for n in outcome["metrics"] if description_of(metrics[n], n)["unit"] in COUNTED]
        if counts and misses_work(problem, method, step.index):
            outcome["incomplete"] = counts
        return outcome


def _add_figures(outcome: Outcome, label: str, metric: Metric, run: Run) -> None:
    """Put a metric's value and history into the outcome, as far as it has them."""
    if (result := measurement(metric.overall(run), label)) is not None:
        outcome["metrics"][label] = result.value
        if result.spread:
            outcome["spread"][label] = list(result.spread)
        if result.bound:
            outcome["bounds"].append(label)
    if any(value is not None for value in run.history):
        outcome["history"][label] = [
            None if value is None or not math.isfinite(value) else value for value in run.history
        ]


def _with_time(outcome: Outcome, timing: Timing) -> Outcome:
    """Add the median of the rounds, and their range if there are several."""
    seconds, spread = timing["seconds"], dict(outcome["spread"])
    if len(seconds) > 1:
        spread[TIME] = [min(seconds), max(seconds)]
    metrics = outcome["metrics"] | {TIME: statistics.median(seconds)}
    return outcome | {"timing": timing, "metrics": metrics, "spread": spread}


def _describe(reference: Target, settings: Settings) -> ReferenceInfo:
    derivative_error = None if reference.derivative is None else reference.derivative_error
    return {
        "kind": reference.kind,
        "value_error": reference.value_error,
        "derivative_error": derivative_error,
        "zero_derivative": reference.zero_size is not None,
        "judges_tol": bool(settings.steps) or reference.error < settings.tol,
    }
