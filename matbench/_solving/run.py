"""One method on one problem: the untimed pass that decides the cell, with metrics looking on."""

import numbers
from collections.abc import Mapping
from typing import NamedTuple

from matbench._errors import PluginError
from matbench._interfaces import DerivativeMethod, Metric, Problem, Run
from matbench._results.settings import Settings
from matbench._solving.entry import underflow_on_entry
from matbench._solving.judge import Course, Verdict, Watch, follow, judge
from matbench._solving.order import flops_of_step, observed_order
from matbench._solving.reference import Answer


class _Run(Run):
    max_iter: int

    def attainable_error(self, derivative: bool = False) -> float:
        errors = map(self.reference.errors, Watch(self.problem, self.method, self.max_iter))
        return min(max(value, other or 0) if derivative else value for value, other in errors)

    def order(self) -> float | None:
        scheme = self.problem.scheme
        return None if scheme is None else observed_order(self.problem.function, scheme)

    def step_flops(self) -> float:
        return flops_of_step(self.problem, self.best.index + 1)


class Solved(NamedTuple):
    verdict: Verdict
    steps: int
    runs: dict[str, Run]
    """For each metric, the run with that metric's history, ready for its `overall`."""


def solve(
    problem: Problem,
    method: DerivativeMethod,
    reference: Answer,
    settings: Settings,
    metrics: Mapping[str, Metric] = {},
) -> Solved:
    """Iterate until the cell is decided."""
    runs = {label: _Run(problem, method, reference, settings) for label in metrics}

    def observe(course: Course) -> None:
        for label, run in runs.items():
            run.best, run.steps = course.best, course.last.index if method.uses_scheme else 0
            run.max_iter = settings.max_iter
            value = metrics[label].at_step(run, course.last)
            if value is not None and not isinstance(value, numbers.Real):
                raise PluginError(
                    f"{label}.at_step gave {value!r:.60}. Return a real number or None"
                )
            run.history.append(None if value is None else float(value))

    try:
        underflow = underflow_on_entry(problem)
    except OverflowError as error:
        return Solved(Verdict("diverged", str(error), None), 0, {})
    rule, tol = "steps" if settings.steps else settings.stop, settings.tol
    limit = settings.steps or settings.max_iter
    watch = Watch(problem, method, limit, tol if rule == "self" else None, rule == "steps")
    course = follow(watch, reference, tol if rule == "reference" else None, observe)
    verdict = judge(watch, course, reference, tol, rule)
    if underflow and verdict.status != "converged":
        verdict = verdict._replace(reason=underflow, at_limit=False)
    if verdict.step is not None:
        for run in runs.values():
            run.best, run.converged = verdict.step, verdict.status == "converged"
    return Solved(verdict, len(watch.changes) if method.uses_scheme else 0, {**runs})
