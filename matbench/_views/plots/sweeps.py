"""A row's figures against something that varies: time, h, the condition number or n."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from matbench._views.plots import panels
from matbench._views.plots.chart import Axis, Chart, Panel, Point, Series, Undrawable
from matbench._views.summary import Figure, Group, Row

_LARGER = "The error is the larger of those in the value and the derivative."
_STOPPED = "Runs stop at the tolerance, so a lower error need not be the least attainable."
_UNTIMED = "nothing was timed. Run the study with --repeats 1 or more"

_Lines = dict[tuple[str | None, str], list[Point]]


def error_time(groups: Sequence[Group]) -> Chart:
    drawn = []
    for group in groups:
        series = []
        for row in group.rows:
            time, error = row.figure("time"), panels.larger_error(row)
            if time and error and time.median > 0:
                point = panels.point(time.median, row, error)._replace(
                    x_range=(time.low, time.high)
                )
                series.append(Series(row.scheme, row.derivative, [point]))
        if series:
            panel = Panel(group.title, panels.TIME, panels.ERROR, series, panels.tolerance(group))
            drawn += panels.uncrowded(panel)
    if not drawn:
        raise Undrawable(_UNTIMED)
    return panels.chart(drawn, [_LARGER, _STOPPED, *_timing(groups), *panels.caveats(groups)])


def error_h(groups: Sequence[Group]) -> Chart:
    drawn, shown = [], []
    x, y = Axis("step size $h$"), Axis("derivative error")
    for group in groups:
        lines: _Lines = {}
        for row in panels.ran(group):
            if h := _positive(row.records[0]["parameters"]["derivative"].get("h")):
                line = lines.setdefault((row.scheme, _without("h", row.derivative)), [])
                line.append(panels.point(h, row, row.figure("derivative_error")))
        if _varies(lines):
            shown.append(group)
            panel = Panel(group.title, x, y, _series(lines), panels.tolerance(group))
            drawn += panels.uncrowded(panel)
    if not drawn:
        raise Undrawable(
            "h does not vary. Run the study with, say, --derivatives "
            "'finite-difference[h=[1e-4,1e-8,1e-12]]'"
        )
    rows = (row for group in shown for row in panels.ran(group))
    others = any(not _positive(r.records[0]["parameters"]["derivative"].get("h")) for r in rows)
    notes = [_STOPPED, *["Methods with no h given are not drawn."] * others]
    return _chart(drawn, notes, shown, groups)


def error_cond(groups: Sequence[Group]) -> Chart:
    x = Axis("condition number of $A$")
    drawn, shown = _over_matrices(groups, "cond", x, panels.ERROR, panels.larger_error)
    if not drawn:
        raise Undrawable("cond does not vary. Run the study with, say, --cond 1e2,1e4,1e6")
    return _chart(drawn, [_LARGER, _STOPPED], shown, groups)


def time_n(groups: Sequence[Group]) -> Chart:
    if not any(row.figure("time") for group in groups for row in group.rows):
        raise Undrawable(_UNTIMED)
    x = Axis("size $n$", "sizes")
    drawn, shown = _over_matrices(groups, "n", x, panels.TIME, lambda row: row.figure("time"))
    if not drawn:
        raise Undrawable("n does not vary. Run the study with, say, --n 50,100,200")
    drawn = [replace(panel, tolerance=None) for panel in drawn]
    return _chart(drawn, [*_timing(shown)], shown, groups)


def _over_matrices(
    groups: Sequence[Group], key: str, x: Axis, y: Axis, figure: Callable[[Row], Figure | None]
) -> tuple[list[Panel], list[Group]]:
    """A panel for each family of problems that differ in `key` alone, and the problems drawn."""
    families: dict[tuple[str, ...], list[tuple[float, Group]]] = {}
    for group in groups:
        if value := _positive(group.records[0]["parameters"]["matrix"].get(key)):
            name = group.function, _without(key, group.matrix), *group.conditions
            families.setdefault(name, []).append((value, group))
    drawn, shown = [], []
    for (_, matrix, *_), family in families.items():
        lines: _Lines = {}
        for value, group in family:
            for row in group.rows:
                line = lines.setdefault((row.scheme, row.derivative), [])
                line.append(panels.point(value, row, figure(row)))
        if _varies(lines):
            shown += [group for _, group in family]
            rows = [row for _, group in family for row in group.rows]
            whole = replace(family[0][1], matrix=matrix, rows=rows)
            panel = Panel(whole.title, x, y, _series(lines), panels.tolerance(whole))
            drawn += panels.uncrowded(panel)
    return drawn, shown


def _chart(
    drawn: Sequence[Panel], notes: list[str], shown: Sequence[Group], groups: Sequence[Group]
) -> Chart:
    if others := sum(bool(panels.ran(group)) for group in set(groups) - set(shown)):
        notes = [f"{others} of {len(groups)} problems are in no sweep and are not drawn.", *notes]
    return panels.chart(drawn, [*notes, *panels.caveats(shown)], partial=others > 0)


def _timing(groups: Sequence[Group]) -> Iterator[str]:
    records = [record for group in groups for record in group.records]
    if any("time" in record["spread"] for record in records):
        yield "Bars span the timed repeats."
    if any(record["provenance"]["shared_machine"] for record in records):
        yield "Timings shared the machine."


def _series(lines: _Lines) -> list[Series]:
    return [
        Series(*names, sorted(points, key=lambda point: point.x))
        for names, points in lines.items()
        if any(point.y is not None or point.failed for point in points)
    ]


def _varies(lines: _Lines) -> bool:
    return any(len({point.x for point in one.points}) > 1 for one in _series(lines))


def _positive(value: Any) -> float | None:
    return float(value) if type(value) in (int, float) and 0 < value < 1e300 else None


def _without(key: str, spec: str) -> str:
    """The spec with one argument left out."""
    return re.sub(rf"(?<=[\[,]){key}=[^,\]]*,?", "", spec).replace(",]", "]").removesuffix("[]")
