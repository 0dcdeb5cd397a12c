"""One method on one problem: the untimed pass that decides the cell and feeds its metrics."""

import numbers
from collections.abc import Callable, Mapping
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
    def __init__(self, trace: Trace, settings: Settings) -> None:
        super().__init__(trace.problem, trace.method, trace.reference, settings)
        self._flops, self._max_iter = trace.flops, settings.max_iter
        self._orders = trace.reference.orders

    def flops(self) -> float:
        if self.best.index <= len(self._flops):  # the run has counted them, so it needs no replay
            return self._flops[self.best.index - 1]
        return super().flops()

    def attainable_error(self, derivative: bool = False) -> float:
        errors = map(self.reference.errors, Estimates(self.problem, self.method, self._max_iter))
        return min(max(value, other or 0) if derivative else value for value, other in errors)

    def order(self) -> float | None:
        if (scheme := self.problem.scheme) is None:
            return None
        if id(scheme) not in self._orders:
            self._orders[id(scheme)] = scheme, observed_order(self.problem.function, scheme)
        return self._orders[id(scheme)][1]

    def step_flops(self) -> float:
        return flops_of_step(self.problem, self.best.index + 1)


class Solved(NamedTuple):
    verdict: Verdict
    steps: int
    runs: Mapping[str, Run]
    """For each metric, the run with that metric's history, ready for its `overall`."""


def solve(
    problem: Problem,
    method: DerivativeMethod,
    reference: Target,
    settings: Settings,
    metrics: Mapping[str, Metric] = {},
    on_step: Callable[[int], object] = lambda number: None,
) -> Solved:
    """Iterate until the cell is decided."""
    rule = rule_for(settings)
    trace = Trace(problem, method, reference, rule.max_iter, rule.until_stall)
    runs = {label: _Run(trace, settings) for label in metrics}

    def observe() -> None:
        for label, run in runs.items():
            run.best, run.steps = trace.best, trace.steps
            value = metrics[label].at_step(run, trace.last)
            if value is not None and not isinstance(value, numbers.Real):
                raise PluginError(
                    f"{label}.at_step gave {value!r:.60}. Return a real number or None"
                )
            run.history.append(None if value is None else float(value))
        on_step(trace.last.index)

    trace.follow(rule.stops, observe)
    verdict = rule.verdict(trace)
    if verdict.step is not None:
        for run in runs.values():
            run.best, run.converged = verdict.step, verdict.status == "converged"
    return Solved(verdict, trace.steps, runs)
