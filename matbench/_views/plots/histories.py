"""Runs followed step by step: one metric against the step, or against another."""

import math
import statistics
from collections.abc import Sequence

from matbench._analysis.figures import Figure
from matbench._analysis.measures import ERRORS
from matbench._analysis.rows import Group, failed
from matbench._results.records import Record
from matbench._views.plots import panels
from matbench._views.plots.chart import Chart, Panel, Point, Series, Undrawable
from matbench._views.plots.quantities import Metric

# A failed run is followed for so many steps after it comes within this factor of its least error.
_STEPS_AFTER, _NEAR_BEST = 5, 2


def histories(groups: Sequence[Group], x: Metric, ys: Sequence[Metric]) -> Chart:
    """For each problem, a panel for each of `ys` that it has a history of."""
    drawn, widths, missing = [], set(), []
    for group in groups:
        own = [panel for y in ys if (panel := _panel(group, x, y))]
        drawn += own
        widths.add(len(own))
        methods = {series.method for panel in own for series in panel.series}
        missing += [row for row in panels.ran(group) if panels.method(row) not in methods]
    if not drawn:
        raise Undrawable(f"no cell has both {x.axis.name} and {ys[0].axis.name}. Name others")
    notes = [x.measure.note] if x.measure.note else []
    if any(one.faint for panel in drawn for one in panel.series):
        notes.insert(0, "Faint lines are seeds, and bold lines their medians.")
    if any(_is_cut(group, x) for group in groups):
        notes.append("A run that no longer improves is cut short.")
    notes += [
        *panels.left_out(groups, (row for row in missing if not row.iterates), "steps"),
        *panels.left_out(groups, (row for row in missing if row.iterates), "such history"),
        *panels.absences(groups),
    ]
    return panels.chart(drawn, notes, 2 if widths - {0} <= {2, 4} else 3)


def _panel(group: Group, x: Metric, y: Metric) -> Panel | None:
    series, records, end = [], [], _end(group, x)
    for row in (row for row in group.rows if row.iterates):
        own = [(record, run) for record in row.records if (run := _run(record, x, y, end))]
        if runs := [run for _, run in own]:
            points, seeds = (runs[0], []) if len(runs) == 1 else (_median(runs), runs)
            series.append(Series(panels.method(row), points, seeds, panels.tolerance(row, y)))
            records += [record for record, _ in own]
    if not series:
        return None
    details = panels.details(records, map(str, group.conditions))
    return Panel(group.function, group.matrix, details, x.axis, y.axis, series)


def _end(group: Group, x: Metric) -> float:
    """Find where the axis may end: a little after the last run has stopped getting better."""
    ends = []
    for record in group.records:
        places = list(x.history(record))
        if failed(record):
            errors = [e or math.inf for e in record["history"].get(ERRORS[0], ())]
            near = (k for k, error in enumerate(errors, 1) if error <= _NEAR_BEST * min(errors))
            places = places[: next(near, 0) + _STEPS_AFTER]
        ends += [place for place in places if place is not None]
    return max(ends, default=math.inf)


def _is_cut(group: Group, x: Metric) -> bool:
    end = _end(group, x)
    return any((at or 0) > end for record in group.records for at in x.history(record))


def _run(record: Record, x: Metric, y: Metric, end: float) -> list[Point]:
    """List the points of one run, from step 1 up to the end of the axis."""
    floor = y.floor(record)
    points = [
        Point(at, value, bound=value is not None and floor is not None and value <= floor)
        for at, value in zip(x.history(record), y.history(record), strict=False)
        if at is not None and at <= end
    ]
    return points and [*points[:-1], points[-1]._replace(failed=failed(record))]


def _median(runs: Sequence[Sequence[Point]]) -> list[Point]:
    """A run that has stopped keeps its last value, and the median stops when most runs have.

    Dropping a run as it stops would leave the slow ones, and bend the median upwards.
    """
    points = []
    for k in range(statistics.median_high(map(len, runs))):
        step = [run[min(k, len(run) - 1)] for run in runs]
        values = [math.inf if point.y is None else point.y for point in step]
        figure = Figure.of(values, [v for v, p in zip(values, step, strict=True) if p.bound])
        x = statistics.median(run[k].x for run in runs if k < len(run))
        y = figure.median if math.isfinite(figure.median) else None
        points.append(Point(x, y, bound=figure.bound))
    most_failed = 2 * sum(run[-1].failed for run in runs) > len(runs)
    return [*points[:-1], points[-1]._replace(failed=most_failed)]
