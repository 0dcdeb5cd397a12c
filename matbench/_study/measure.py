"""Measuring the cells of one problem. Whatever a plugin does, the result is an outcome."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from matbench._errors import PLUGIN_FAILURES, DomainError, Unsupported, describe
from matbench._interfaces import DerivativeMethod, Problem, Sample, route_name, traits_of
from matbench._matrices.groups import form_of_algebra, in_algebra
from matbench._matrices.memory import keep_freed_memory
from matbench._matrices.samples import Given, draw
from matbench._matrices.symmetric import symmetric, with_symmetric_directions
from matbench._registry.defaults import TIME
from matbench._results.descriptions import COUNTED
from matbench._results.records import Outcome, ProblemInfo, ReferenceInfo
from matbench._results.settings import Settings
from matbench._solving.pairing import require_applicable, require_installed
from matbench._solving.reference import Target, find_reference
from matbench._solving.run import solve
from matbench._study import clock
from matbench._study.declarations import description_of
from matbench._study.diagnosis import diagnosed
from matbench._study.outcomes import failure, measurement, quietly, unmeasured
from matbench._study.plan import Cell, Task
from matbench._study.progress import Report, Reporter, StepCounter
from matbench._study.replays import misses_work, stopwatch_for
from matbench._study.spectrum import SingularVectors


class PreparedProblem:
    """A problem made ready for its cells: the matrix drawn and the reference found, once."""

    def __init__(self, task: Task, report: Report) -> None:
        self._task, self._reporter = task, Reporter(task, report)
        self._about: ProblemInfo | None = None
        self._warm: set[int] = set()
        self._references: dict[bool, Target | Outcome] = {}
        kinds = {cell.method.component.differentiates for cell in task.cells}
        if task.settings.repeats:
            keep_freed_memory()
        with quietly():
            try:
                self._problem = self._draw()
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
                outcome = self._run(problem, method, reference, settings)
            except PLUGIN_FAILURES as error:
                outcome = failure(error)
            own = isinstance(self._task.matrix.component, Given)
            outcome = diagnosed(outcome, problem, method, settings.tol, self._task.seed, own)
        self._warm.add(index)
        return outcome | {"problem": self._about, "reference": _describe(reference, settings)}

    def time(self, outcomes: Mapping[int, Outcome], limit: float = math.inf) -> dict[int, Outcome]:
        """These cells' outcomes, with the times of their reported iterates filled in."""
        failed: dict[int, Outcome] = {}

        def stopwatch(index: int) -> float:
            try:
                return 0.0 if index in failed else watches[index]()
            except PLUGIN_FAILURES as error:
                failed[index] = failure(error)
                return 0.0

        watches = {
            index: self._stopwatch(index, timing["step"])
            for index, outcome in outcomes.items()
            if (timing := outcome["timing"])
        }
        cells = {index: partial(stopwatch, index) for index in outcomes}
        with quietly():
            for index in cells.keys() - self._warm:  # a process that has replaced a lost one
                stopwatch(index)
            self._reporter.begin_timing()
            size, on_turn = min(self._problem.A.shape), partial(self._reporter.turn, len(cells))
            timings = clock.in_turns(cells, size, self._task.settings, limit, on_turn)
        timed = {}
        for index, timing in timings.items():
            if timing is None or index in failed:
                late = unmeasured("timeout", f"stopped after {limit:g} s")
                timed[index] = failed.get(index, late) | {"problem": self._about}
                continue
            (median, spread), outcome = clock.summary(timing), outcomes[index]
            timed[index] = outcome | {
                "timing": timing,
                "metrics": outcome["metrics"] | {TIME: median},
                "spread": outcome["spread"] | ({TIME: spread} if spread else {}),
            }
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

    def _draw(self) -> Problem:
        task, function = self._task, self._task.function.component
        require_installed(function, task.matrix.component)
        sample = draw(task.matrix.component, task.seed, function.domain, task.settings.order)
        if task.symmetric and isinstance(task.matrix.component, Given):
            sample = with_symmetric_directions(sample)
        elif task.symmetric:
            sample = symmetric(sample, task.seed, function.domain)
        sample = _scaled(sample, task.settings.scale)
        A, digest = sample.matrix, hashlib.sha256()
        for X in (A, *sample.directions):
            digest.update(np.asfortranarray(X).T.data)
        self._about = {
            "shape": list(A.shape),
            "dtype": str(A.dtype),
            "note": sample.note,
            "digest": digest.hexdigest()[:16],
        }
        form = sample.form
        if form is None and traits_of(function).argument_in == "algebra":
            form = form_of_algebra(A)
        return Problem(function, A, tuple(sample.directions), form)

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

    def _run(
        self, problem: Problem, method: DerivativeMethod, reference: Target, settings: Settings
    ) -> Outcome:
        metrics = {c.label: c.component for c in self._task.metrics if c.label != TIME}
        observers = metrics | {"": StepCounter(self._reporter)}
        verdict, steps, runs = solve(problem, method, reference, settings, observers)
        outcome = unmeasured(verdict.status, verdict.reason)
        outcome["iterations"], outcome["at_limit"] = steps, verdict.at_limit
        outcome["cause"] = verdict.cause
        function, step = problem.function, verdict.step
        if problem.scheme and (via := route_name(problem.scheme, function)) != function.name:
            outcome["via"] = via
        if step is None:
            return outcome
        if settings.repeats and problem.precision.library:
            outcome["timing"] = {"rivals": "", "seconds": [], "workload": [], "step": step.index}
        if self._task.spectrum:
            outcome["spectrum"] = self._singular_vectors.spectrum_of(step.value)
        results = {name: measurement(m.overall(runs[name]), name) for name, m in metrics.items()}
        measured = {label: result for label, result in results.items() if result is not None}
        counts = [n for n in measured if description_of(metrics[n], n)["unit"] in COUNTED]
        return outcome | {
            "incomplete": counts if counts and misses_work(problem, method, step.index) else [],
            "best_iteration": step.index if method.uses_scheme else 0,
            "metrics": {label: m.value for label, m in measured.items()},
            "spread": {label: list(m.spread) for label, m in measured.items() if m.spread},
            "bounds": [label for label, m in measured.items() if m.bound],
            "history": {
                label: [None if v is None or not math.isfinite(v) else v for v in run.history]
                for label, run in runs.items()
                if any(v is not None for v in run.history)
            },
        }


def _scaled(sample: Sample, scale: float) -> Sample:
    """Multiply the matrix by `scale`. That keeps it in a Lie algebra, but not in a group."""
    if scale == 1:
        return sample
    A = sample.matrix * scale
    if not np.isfinite(A).all() or (sample.matrix.any() and not A.any()):
        raise Unsupported(f"times {scale:g}, the matrix is beyond the range of double precision")
    if sample.form is None or in_algebra(sample.matrix, sample.form):
        return replace(sample, matrix=A)
    return Sample(A, None, sample.directions, "scaled out of its group")


def _describe(reference: Target, settings: Settings) -> ReferenceInfo:
    derivative_error = None if reference.derivative is None else reference.derivative_error
    worst = max(reference.value_error, derivative_error or 0)
    return {
        "kind": reference.kind,
        "value_error": reference.value_error,
        "derivative_error": derivative_error,
        "zero_derivative": reference.zero_size is not None,
        "judges_tol": bool(settings.steps) or worst < settings.tol,
    }
