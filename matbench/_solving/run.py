"""One method on one problem: the untimed pass that decides the cell, with metrics looking on."""

import numbers
from collections.abc import Mapping
from typing import NamedTuple

from matbench._errors import PluginError
from matbench._interfaces import DerivativeMethod, Metric, Problem, Run
from matbench._results.settings import Settings
from matbench._solving.order import flops_of_step, observed_order
from matbench._solving.reference import Target
from matbench._solving.rules import rule_for
from matbench._solving.trace import Estimates, Trace
from matbench._solving.verdicts import Verdict


class _Run(Run):
    max_iter: int

    def attainable_error(self, derivative: bool = False) -> float:
        errors = map(self.reference.errors, Estimates(self.problem, self.method, self.max_iter))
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
    reference: Target,
    settings: Settings,
    metrics: Mapping[str, Metric] = {},
) -> Solved:
    """Iterate until the cell is decided."""
    runs = {label: _Run(problem, method, reference, settings) for label in metrics}

    def observe(trace: Trace) -> None:
        for label, run in runs.items():
            run.best, run.steps = trace.best, trace.last.index if method.uses_scheme else 0
            run.max_iter = settings.max_iter
            value = metrics[label].at_step(run, trace.last)
            if value is not None and not isinstance(value, numbers.Real):
                raise PluginError(
                    f"{label}.at_step gave {value!r:.60}. Return a real number or None"
                )
            run.history.append(None if value is None else float(value))

    rule = rule_for(settings)
    trace = Trace(problem, method, reference, rule.max_iter, rule.until_stall)
    trace.follow(rule.stops, observe)
    verdict = rule.verdict(trace)
    if verdict.step is not None:
        for run in runs.values():
            run.best, run.converged = verdict.step, verdict.status == "converged"
    return Solved(verdict, len(trace.changes) if method.uses_scheme else 0, {**runs})
