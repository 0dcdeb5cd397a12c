"""Tracking a metric's value with asv, under the direction and slack that the metric declares.

asv's listing has no field for those two. They travel as a comment in the benchmark's source.
"""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from matbench._errors import DomainError, Unsupported
from matbench._interfaces import DerivativeMethod, MatrixFunction, Metric, Problem, Scheme
from matbench._registry import defaults
from matbench._results.descriptions import ERROR
from matbench._results.records import Description
from matbench._results.settings import Settings
from matbench._solving.pairing import require_applicable, require_installed
from matbench._solving.reference import find_reference
from matbench._solving.run import solve
from matbench._study.declarations import description_of
from matbench._study.outcomes import measurement
from matbench._tracking.cases import ERROR_FLOOR, Case

_SIZE = 20
_MARK = "# declared: "


class MetricValueCase(Case):
    """A metric on the first cell that it applies to. Left open, any scheme or function will do."""

    metric: Metric
    scheme: Scheme | None = None
    function: MatrixFunction | None = None

    def _prepare(self) -> None:
        require_installed(self.metric)
        for problem, method in self._cells():
            try:
                value = self._measure(problem, method)
            except (Unsupported, DomainError):
                continue
            if value is not None:
                self._value = value
                return
        raise Unsupported("it applies to none of the tracked problems")

    def track_value(self) -> float:
        is_pure_number = description_of(self.metric, self.metric.name)["unit"] in (ERROR, "")
        return ERROR_FLOOR if is_pure_number and abs(self._value) < ERROR_FLOOR else self._value

    def _cells(self) -> Iterator[tuple[Problem, DerivativeMethod]]:
        """For each function, the first scheme that takes it, with each of three methods."""
        functions = [self.function] if self.function else self._installed(MatrixFunction)
        schemes = [self.scheme] if self.scheme else self._installed(Scheme)
        names = (defaults.ON_DUALS, defaults.ON_COMPLEX, defaults.VALUE_ONLY)
        methods = [self._built_in(DerivativeMethod, name) for name in names]
        for function, method in itertools.product(functions, methods):
            for shape, scheme in itertools.product(("general", "definite"), schemes):
                try:
                    problem = replace(self._problem(function, _SIZE, shape), scheme=scheme)
                    if not method.differentiates:
                        problem = replace(problem, directions=())
                    require_applicable(problem, method)
                except (Unsupported, DomainError):
                    continue
                yield problem, method
                break

    def _installed(self, kind: type[Any]) -> list[Any]:
        return [entry.component for entry in self.registry.of_kind(kind)]

    def _measure(self, problem: Problem, method: DerivativeMethod) -> float | None:
        reference, name = find_reference(problem, "double", ERROR_FLOOR), self.metric.name
        solved = solve(problem, method, reference, Settings(repeats=5), {name: self.metric})
        if solved.verdict.step is None:
            return math.nan
        found = measurement(self.metric.overall(solved.runs[name]), name)
        return None if found is None else found.value


def declare(benchmark: Callable[..., Any], description: Description) -> None:
    """Give a benchmark its metric's unit, and attach the description for the gate."""
    vars(benchmark)["unit"] = description["unit"] or "value"
    vars(benchmark)["pretty_source"] = _MARK + json.dumps(description)


def declared(listed: Mapping[str, Any]) -> Description | None:
    """The description that `declare` attached to a benchmark of asv's listing, if there is one."""
    _, mark, rest = str(listed.get("code")).partition(_MARK)
    return json.loads(rest.partition("\n")[0]) if mark else None
