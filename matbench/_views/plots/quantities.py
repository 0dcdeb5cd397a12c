"""What an axis can show: a metric, the number of steps, or a numeric parameter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matbench._analysis import measures
from matbench._analysis.analysis import Analysis
from matbench._analysis.figures import Figure
from matbench._analysis.measures import ERRORS, Measure
from matbench._analysis.rows import Row
from matbench._errors import unknown
from matbench._results.descriptions import SECONDS
from matbench._results.records import PARTS, Record
from matbench._views.plots.chart import Axis, Undrawable
from matbench._views.text import clean

_SETTINGS = ("tol", "max_iter", "threads", "scale")
_NAMES_OF_STEPS = ("steps", "step", "iterations")
_PARAMETER_AXES = {
    ("matrix", "n"): Axis("size", "size $n$", "log", swept=True),
    ("matrix", "cond"): Axis("condition number", "condition number of $A$", "log"),
    ("derivative", "h"): Axis("step size", "step size $h$", "log"),
    ("settings", "tol"): Axis("tolerance", "tolerance", "log"),
    ("settings", "scale"): Axis("scale", "scale of $A$", "log"),
}


@dataclass(frozen=True)
class Metric:
    """A measure on an axis."""

    axis: Axis
    measure: Measure

    @property
    def names(self) -> tuple[str, ...]:
        """The stored metrics behind it: its own, or for the error those of value and derivative."""
        return ERRORS if self.measure is measures.ERROR else (self.measure.name,)

    @property
    def judged(self) -> bool:
        """Whether the tolerance applies to it."""
        return set(self.names) <= set(ERRORS)

    def figure(self, row: Row) -> Figure | None:
        return row.figure(self.measure)

    def history(self, record: Record) -> list[float | None]:
        histories = [record["history"][name] for name in self.names if name in record["history"]]
        steps: Iterable[Sequence[Any]] = zip(*histories, strict=False)
        return [None if None in step else max(step) for step in steps]

    def floor(self, record: Record) -> float | None:
        """Return the reference's own error, below which no error is recorded."""
        return max(measures.reference_error(record, name) for name in self.names) or None


@dataclass(frozen=True)
class Steps(Metric):
    """The steps, whose history needs no metric to have been asked for."""

    def history(self, record: Record) -> list[float | None]:
        return list(range(1, 1 + max(map(len, record["history"].values()), default=0)))


@dataclass(frozen=True)
class Parameter:
    part: str
    """The component that has this parameter, such as "matrix", or else "settings"."""
    name: str
    axis: Axis

    @classmethod
    def of(cls, part: str, name: str) -> Parameter:
        plain = Axis(name, literal(name), swept=True)
        return cls(part, name, _PARAMETER_AXES.get((part, name), plain))

    def value(self, record: Record) -> float | None:
        value: Any = _arguments(record, self.part).get(self.name)
        return value if type(value) in (int, float) and abs(value) < 1e300 else None

    def figure(self, row: Row) -> Figure | None:
        value = self.value(row.records[0])
        return None if value is None else Figure.of([value])

    def varies(self, records: Sequence[Record]) -> bool:
        return len({self.value(record) for record in records} - {None}) > 1


Quantity = Metric | Parameter

STEPS = Steps(Axis("steps", "steps", "linear"), measures.STEPS)
ERROR = Metric(Axis("relative error", "relative error", "log"), measures.ERROR)


def metric(measure: Measure) -> Metric:
    words = measure.label.replace("_", " ")
    axis = Axis(words, literal(words))
    if measure.unit == SECONDS:
        axis = axis._replace(scale="seconds")
    elif measure.is_error:
        axis = axis._replace(scale="log" if measure.better == "lower" else "auto")
    elif measure.unit not in words:
        axis = axis._replace(label=literal(f"{words} in {measure.unit}"))
    return Metric(axis, measure)


def parameters(records: Sequence[Record]) -> list[Parameter]:
    """List the parameters that are a number in some record."""
    found = dict.fromkeys(
        (part, name)
        for record in records
        for part in (*PARTS, "settings")
        for name, value in _arguments(record, part).items()
        if type(value) in (int, float)
    )
    return [Parameter.of(*key) for key in found]


def find(name: str, analysis: Analysis, axis: str) -> Quantity:
    """Look up a name. If it is ambiguous, x takes a parameter that varies, and y a metric."""
    records = analysis.records
    metrics = {label: metric(measure) for label, measure in analysis.metrics.items()}
    metrics = {"error": ERROR} | metrics | dict.fromkeys(_NAMES_OF_STEPS, STEPS)
    every = parameters(records)
    named = [p for p in every if name in (p.name, f"{p.part}.{p.name}")]
    varying = [p for p in named if p.varies(records)]
    if name in metrics and not (axis == "x" and varying):
        return metrics[name]
    if len(varying) > 1:
        choices = " or ".join(f"{p.part}.{p.name}" for p in varying)
        raise Undrawable(f"several parameters that vary are called {name}. Write {choices}")
    if not named:
        known = {*metrics, *(p.name for p in every)} - set(_NAMES_OF_STEPS[1:])
        error = unknown("metric or numeric parameter", name, known)
        raise Undrawable(f"{error}. Any other metric must be measured first, with --metrics")
    return (varying or named)[0]


def _arguments(record: Record, part: str) -> Mapping[str, Any]:
    if part in PARTS:
        return record["parameters"][part] or {}
    return {name: value for name, value in record["settings"].items() if name in _SETTINGS}


def literal(name: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return clean(name).replace("$", r"\$")
