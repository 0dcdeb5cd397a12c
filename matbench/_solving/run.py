"""One method on one problem: the untimed pass that metrics look at, and its verdict."""

from __future__ import annotations

import collections
import itertools
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from matbench._algebra import flops
from matbench._arrays import Array, read_only
from matbench._components import DerivativeMethod, Metric
from matbench._errors import PluginError
from matbench._options import Settings
from matbench._problem import Estimate, Problem
from matbench._solving.reference import Reference
from matbench._solving.watch import WORKING_ACCURACY, Watch


@dataclass(frozen=True, eq=False)
class Step:
    """An iterate and its relative errors. `index` is 1 after the first step."""

    index: int
    value: Array
    derivative: Array | None
    value_error: float
    derivative_error: float | None

    @property
    def error(self) -> float:
        """The larger of the two errors."""
        return max(self.value_error, self.derivative_error or 0.0)


class Verdict(NamedTuple):
    status: str
    reason: str | None = None


class Run:
    """What a metric can see of a cell."""

    best: Step
    """The iterate that the cell reports: the last if it converged, else the most accurate."""
    converged: bool

    def __init__(
        self, problem: Problem, method: DerivativeMethod, reference: Reference, settings: Settings
    ) -> None:
        self.problem, self.method, self.reference = problem, method, reference
        self.repeats = settings.repeats
        self.history: list[float | None] = []
        """The values that the metric being asked has given so far, one a step."""
        self.scratch: dict[str, Any] = {}
        """Where the metric being asked may keep state between steps."""
        self._histories: dict[str, list[float | None]] = collections.defaultdict(list)
        self._scratches: dict[str, dict[str, Any]] = collections.defaultdict(dict)
        self._settings = settings
        self._errors: list[float] = []

    @property
    def steps(self) -> int:
        """The steps taken so far; 0 for a method that does not iterate."""
        return len(self._errors) if self.method.uses_scheme else 0

    def replay(self) -> None:
        """Compute the best iterate again, with no metric, reference or stopping test."""
        collections.deque(itertools.islice(self.method.run(self.problem), self.best.index), 0)

    def flops(self) -> float:
        """The real floating-point operations of a replay, as far as the algebra sees them."""
        return flops.count(self.replay)

    def attainable_error(self) -> float:
        """The smallest value error when the iteration goes on past the tolerance."""
        watch = Watch(self.problem, self.method, self._settings.max_iter)
        return min(self.reference.errors(estimate)[0] for estimate in watch)

    def _follow(self, metrics: Mapping[str, Metric]) -> Verdict:
        """Iterate until the cell is decided, recording the history."""
        settings = self._settings
        watch = Watch(self.problem, self.method, settings.max_iter)
        self.converged, step, at_rest = False, None, False
        for estimate in watch:
            step = self._record(estimate, metrics)
            if settings.stop == "self":
                if at_rest := watch.at_rest(estimate, settings.tol):
                    break
            elif step.error < settings.tol or (self.best.error < 1e-6 and step.error > 1):
                break
        if step is None:
            return Verdict("diverged", watch.breakdown)
        if settings.stop == "self":
            self.converged = (at_rest or watch.ending in ("stalled", "finished")) and (
                self.reference._accepts(
                    Estimate(step.value, step.derivative),
                    max(settings.tol, WORKING_ACCURACY),
                    (0.0, 0.0),
                )
            )
        else:
            self.converged = step.error < settings.tol
        if self.converged:
            self.best = step
            return Verdict("converged")
        return self._failure(watch, step)

    def _record(self, estimate: Estimate, metrics: Mapping[str, Metric]) -> Step:
        X, L = estimate.value, estimate.derivative if self.problem.directions else None
        step = Step(
            len(self._errors) + 1,
            read_only(X),
            None if L is None else read_only(L),
            *self.reference.errors(Estimate(X, L)),
        )
        if not self._errors or step.error < self.best.error:
            self.best = step
        self._errors.append(step.error)
        for label, metric in metrics.items():
            self._turn_to(label)
            value = metric.at_step(self, step)
            if value is not None and not isinstance(value, numbers.Real):
                raise PluginError(
                    f"{label}.at_step gave {value!r:.60}. Return a real number or None"
                )
            self.history.append(None if value is None else float(value))
        return step

    def _overall(self, label: str, metric: Metric) -> object:
        self._turn_to(label)
        return metric.overall(self)

    def _turn_to(self, label: str) -> None:
        self.history, self.scratch = self._histories[label], self._scratches[label]

    def _failure(self, watch: Watch, last: Step) -> Verdict:
        best, reference, tol = self.best, self.reference, self._settings.tol
        # A method that has reached the limit of its design is not blamed for what the scheme does
        # when it is made to go on.
        truncation = self.method.error_floor(len(self.problem.directions))[1]
        if best.value_error < tol <= best.error <= truncation:
            return Verdict("stagnated", f"the derivative error stalls above {tol:g}")
        if watch.ending == "broke down":
            return Verdict("diverged", watch.breakdown)
        if self.problem.scheme is not None and not self.problem.scheme.converges:
            return Verdict("stagnated", "by design it only comes near the answer")
        # Errors often grow for many steps before they fall. Growth is divergence only after the
        # iteration has been close, or when it has lasted longer than any such phase.
        was_close = best.error < 1e-4 or last.index - best.index >= 50
        if was_close and last.error > 1e3 * best.error:
            return Verdict("diverged", f"the error fell to {best.error:.0e}, then grew")
        floor = max(
            reference.value_error, 0 if last.derivative is None else reference.derivative_error
        )
        if tol <= floor and best.error <= floor:
            return Verdict(
                "stagnated", f"the reference is good to {floor:.0e} and cannot judge tol {tol:g}"
            )
        if watch.ending == "max-iter":
            return Verdict("max-iter", f"not within {tol:g} after {last.index} steps")
        which = "value" if last.value_error >= tol else "derivative"
        if watch.ending == "stalled":
            return Verdict("stagnated", f"the {which} error stalls above {tol:g}")
        return Verdict("stagnated", f"it ends with a {which} error above {tol:g}")
