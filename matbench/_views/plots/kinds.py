"""From what was asked for, a kind or two axes, to a chart."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeGuard

from matbench._analysis import measures
from matbench._analysis.analysis import Analysis
from matbench._analysis.measures import ATTAINABLE, ERRORS, PRODUCTS, takes_steps
from matbench._analysis.timings import TIME
from matbench._errors import UsageError, unknown
from matbench._results.records import Record
from matbench._views.plots import panels, quantities
from matbench._views.plots.chart import Chart, Undrawable
from matbench._views.plots.histories import histories
from matbench._views.plots.profile import profile
from matbench._views.plots.quantities import ERROR, STEPS, Metric, Parameter, Quantity
from matbench._views.plots.spectra import singular_values
from matbench._views.plots.sweeps import sweep

_H, _COND = Parameter.of("derivative", "h"), Parameter.of("matrix", "cond")
_N, _TIME = Parameter.of("matrix", "n"), quantities.metric(measures.named(TIME, {}))

# In the order that `auto` tries them: a sweep is what its study was run for. A kind is a choice of
# the x axis, or has a builder of its own.
_KINDS: dict[str, Quantity | Callable[[Analysis], Chart]] = {
    "error-h": _H,
    "error-cond": _COND,
    "time-n": _N,
    "convergence": STEPS,
    "profile": profile,
    "error-time": _TIME,
    "singular-values": singular_values,
}

Names = str | Mapping[str, str] | None
"""A name, or several with their labels."""


def require_kind(kind: str) -> None:
    if kind not in ("auto", *_KINDS):
        raise unknown("plot kind", str(kind), ("auto", *_KINDS))


def chart(analysis: Analysis, kind: str = "auto", x: str | None = None, y: Names = None) -> Chart:
    """Make a chart. `x` and `y` replace the kind's own axes."""
    require_kind(kind)
    labels = _labels(x, y)
    if not analysis.groups:
        return Chart([], ["Nothing to draw.", "There are no results."])
    if kind == "auto" and x is None and not labels:
        found = charts(analysis)
        if not found:
            return Chart([], ["Nothing to draw.", *panels.absences(analysis.groups)])
        if (analysis.rank_by or analysis.by) and "profile" in found:
            return found["profile"]
        return next(iter(found.values()))
    try:
        return _build(analysis, kind, x, labels)
    except Undrawable as error:
        if x is not None or labels:
            raise UsageError(f"cannot draw this plot: {error}") from None
        others = ", ".join(name for name in charts(analysis) if name in _KINDS)
        hint = f". This study supports {others}" if others else ""
        raise UsageError(f"cannot plot {kind}: {error}{hint}") from None


def charts(analysis: Analysis) -> dict[str, Chart]:
    """Make every chart that the results support. Those that show all problems come first."""
    wanted: dict[str, tuple[str, str | None]] = {kind: (kind, None) for kind in _KINDS}
    if any(PRODUCTS in record["history"] for record in analysis.records):
        wanted[f"error against {PRODUCTS}"] = "convergence", PRODUCTS
    found = {}
    for name, (kind, x) in wanted.items():
        with contextlib.suppress(Undrawable):
            found[name] = _build(analysis, kind, x, {})
    return dict(sorted(found.items(), key=lambda item: item[1].cut or item[1].partial))


def _labels(x: object, y: object) -> dict[str, str | None]:
    """Check the types of the axes, and map each name on the y axis to its label, if it has one."""
    if isinstance(y, Mapping) and all(isinstance(t, str) for item in y.items() for t in item):
        labels: dict[str, str | None] = dict(y)
    elif isinstance(y, str | None):
        labels = {} if y is None else {y: None}
    else:
        raise UsageError(f"y must be a name, or map names to their labels, not {y!r:.60}")
    if not isinstance(x, str | None):
        raise UsageError(f"x must be the name of a metric or a parameter, not {x!r:.60}")
    return labels


def _build(analysis: Analysis, kind: str, x: str | None, labels: Mapping[str, str | None]) -> Chart:
    records, own = analysis.records, _KINDS.get(kind)
    if callable(own):
        if x is not None or labels:
            raise Undrawable(f"{kind} has axes of its own. Give either the kind or the axes")
        return own(analysis)
    ys = []
    for name, label in labels.items():
        y = quantities.find(name, analysis, "y")
        ys.append(y if label is None else replace(y, axis=y.axis._replace(label=label)))
    if x is not None:
        across = quantities.find(x, analysis, "x")
        return _against(analysis, across, ys or _usual(across, analysis, kind), by_name=True)
    if own is not None:
        return _against(analysis, own, ys or _usual(own, analysis, kind))
    for across in _swept(records):
        with contextlib.suppress(Undrawable):
            if across not in ys:
                return _against(analysis, across, ys)
    return _against(analysis, _last_resort(ys, records), ys)


def _against(
    analysis: Analysis, x: Quantity, ys: Sequence[Quantity], by_name: bool = False
) -> Chart:
    """Follow the runs step by step if the records allow it. Otherwise show where they ended."""
    groups, records = analysis.groups, analysis.records
    rows = [row for group in groups for row in group.rows]
    ys = [y for y in ys if _stepwise(y, records) or any(map(y.figure, rows))] or ys
    followed = [y for y in ys if _stepwise(y, records)]
    if _stepwise(x, records) and len(followed) == len(ys):
        return histories(groups, x, followed)
    return sweep(groups, x, ys, by_name)


def _stepwise(quantity: Quantity, records: Sequence[Record]) -> TypeGuard[Metric]:
    """Whether some iteration has a history of this quantity."""
    return isinstance(quantity, Metric) and any(map(quantity.history, filter(takes_steps, records)))


def _usual(x: Quantity, analysis: Analysis, kind: str) -> list[Quantity]:
    """Choose what to draw against x, if the user did not."""
    records = analysis.records

    def has(metric: str) -> bool:
        return any(record["metrics"].get(metric) is not None for record in records)

    if kind == "time-n" or (x == _N and kind == "auto" and has(TIME)):
        return [_TIME]
    if x == _H:
        return [quantities.metric(analysis.measure(ERRORS[1]))]
    if x == _COND and has(ATTAINABLE) and all(r["settings"]["steps"] is None for r in records):
        return [quantities.metric(analysis.measure(ATTAINABLE))]
    errors = [quantities.metric(analysis.measure(name)) for name in ERRORS]
    errors = [y for y in errors if _stepwise(y, records)]
    return [*errors] if errors and _stepwise(x, records) else [ERROR]


def _swept(records: Sequence[Record]) -> Iterator[Parameter]:
    """Yield the parameters that the study was given several values of, the usual ones first."""
    for parameter in dict.fromkeys([_H, _COND, _N, *quantities.parameters(records)]):
        named = [r for r in records if f"{parameter.name}=" in str(r.get(parameter.part))]
        if parameter.varies(records if parameter.name == "scale" else named):
            yield parameter


def _last_resort(ys: Sequence[Quantity], records: Sequence[Record]) -> Quantity:
    """Choose the x axis where nothing is swept: the steps, or else the time or the error."""
    if STEPS not in ys and _stepwise(STEPS, records):
        return STEPS
    timed = any(record["metrics"].get(TIME) is not None for record in records)
    return _TIME if timed and all(y.axis.name != TIME for y in ys) else ERROR
