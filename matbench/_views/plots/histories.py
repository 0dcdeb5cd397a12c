"""Runs followed step by step: one metric against the step, or against another."""

import math
import statistics
from collections.abc import Sequence

from matbench._analysis.figures import Figure
from matbench._analysis.measures import ERRORS
from matbench._analysis.rows import Group, failed
from matbench._results.records import Record
from matbench._views import text
from matbench._views.plots import panels
from matbench._views.plots.chart import Chart, Panel, Point, Series, Undrawable
from matbench._views.plots.quantities import Metric

# A failed run is followed for so many steps after it comes within this factor of its least error.
_STEPS_AFTER, _NEAR_BEST = 5, 2


def histories(groups: Sequence[Group], x: Metric, ys: Sequence[Metric]) -> Chart:
    """Give each problem a panel for each of `ys` that it has a history of."""
    drawn, widths, missing, is_cut = [], set(), [], False
    for group in groups:
        end = _end(group, x)
        is_cut |= any((at or 0) > end for record in group.records for at in x.history(record))
        own = list(filter(None, (_panel(group, x, y, end) for y in ys)))
        drawn += own
        widths.add(len(own))
        methods = {series.method for panel in own for series in panel.series}
        missing += [row for row in panels.ran(group) if panels.method(row) not in methods]
    if not drawn:
        raise Undrawable(f"no cell has both {x.axis.name} and {ys[0].axis.name}. Name others")
    notes = [x.measure.note] if x.measure.note else []
    if any(one.faint for panel in drawn for one in panel.series):
        notes.insert(0, "Faint lines are seeds, and bold lines their medians.")
    if is_cut:
        notes.append("A run that no longer improves is cut short.")
    notes += [
        *panels.left_out(groups, (row for row in missing if not row.iterates), "steps"),
        *panels.left_out(groups, (row for row in missing if row.iterates), "such history"),
        *panels.absences(groups),
    ]
    in_pairs = widths <= {0, 2, 4}
    return panels.chart(drawn, notes, columns=2 if in_pairs else 3)


def _panel(group: Group, x: Metric, y: Metric, end: float) -> Panel | None:
    series, seeds = [], []
    for row in group.rows:
        runs = []
        for record in row.records:
            if row.iterates and (run := _run(record, x, y, end)):
                runs.append(run)
                seeds.append(record["seed"])
        if runs:
            points, faint = (runs[0], []) if len(runs) == 1 else (_median(runs), runs)
            series.append(Series(panels.method(row), points, faint, panels.tolerance(row, y)))
    if not series:
        return None
    details = text.seeds(seeds), *map(str, group.conditions)
    return Panel(group.function, group.matrix, details, x.axis, y.axis, series)


def _end(group: Group, x: Metric) -> float:
    """Find where the axis may end: a little after the last run has stopped getting better."""
    ends = []
    for record in group.records:
        places = list(x.history(record))
        if failed(record):
            errors = [e or math.inf for e in record["history"].get(ERRORS[0], ())]
            enough = _NEAR_BEST * min(errors, default=math.inf)
            near = (k for k, error in enumerate(errors, 1) if error <= enough)
            places = places[: next(near, 0) + _STEPS_AFTER]
        ends += [place for place in places if place is not None]
    return max(ends, default=math.inf)


def _run(record: Record, x: Metric, y: Metric, end: float) -> list[Point]:
    """List the points of one run, from step 1 up to the end of the axis."""
    floor = y.floor(record)
    points = [
        Point(at, value, bound=value is not None and floor is not None and value <= floor)
        for at, value in zip(x.history(record), y.history(record), strict=False)
        if at is not None and at <= end
    ]
    if points:
        points[-1] = points[-1]._replace(failed=failed(record))
    return points


def _median(runs: Sequence[Sequence[Point]]) -> list[Point]:
    """Take the median at each step, until most runs have stopped.

    A run that has stopped keeps its last value. Dropping it would bend the median upwards.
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
