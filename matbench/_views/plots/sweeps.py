"""Where runs ended: one figure of each row against another, or against a parameter."""

from collections.abc import Iterator, Sequence
from typing import Any

from matbench._analysis.measures import ATTAINABLE
from matbench._analysis.rows import Group, Row, failed
from matbench._analysis.specs import without
from matbench._analysis.stats import gather
from matbench._analysis.timings import TIME
from matbench._views import text
from matbench._views.plots import panels
from matbench._views.plots.chart import Chart, Method, Panel, Point, Series, Undrawable
from matbench._views.plots.quantities import ERROR, STEPS, Metric, Parameter, Quantity

_EXAMPLES = {
    "n": "--n 50,100,200",
    "cond": "--cond 1e2,1e4,1e6",
    "scale": "--scale 1e-6,1,1e6",
    "h": "--derivatives 'finite-difference[h=[1e-4,1e-8,1e-12]]'",
}


def sweep(groups: Sequence[Group], x: Quantity, ys: Sequence[Quantity], by_name: bool) -> Chart:
    """Draw lines that join the rows that differ only in a parameter that is on an axis.

    An x that was asked for `by_name` need not have been swept. It may differ only between methods,
    or between families of matrices, as a gallery's condition numbers do. In that case all of a
    function's matrices share a panel.
    """
    for quantity in (x, *ys):
        _require(quantity, groups)
    swept = [quantity for quantity in (x, *ys) if isinstance(quantity, Parameter)]
    found = _panels(groups, x, ys, swept, pooled=False)
    if by_name and not any(_spreads(panel) for panel, _ in found):
        pooled = _panels(groups, x, ys, swept, pooled=True)
        found = pooled if any(_spreads(panel) for panel, _ in pooled) else found
    if isinstance(x, Parameter):
        shows_x = _spreads if by_name else _has_line
        found = [(panel, family) for panel, family in found if shows_x(panel)]
        if not found:
            raise Undrawable(_constant(x))
    if not found:
        raise Undrawable(f"no cell has both {x.axis.name} and {ys[0].axis.name}. Name others")
    shown = list(dict.fromkeys(group for _, family in found for group in family))
    others = sum(bool(panels.ran(group)) for group in set(groups) - set(shown))
    notes = [f"{others} of {len(groups)} problems have nothing to draw."] if others else []
    drawn = [panel for panel, _ in found]
    notes += _notes(shown, [x, *ys], drawn)
    return panels.chart(drawn, notes, 2 if len(ys) in (2, 4) else 3, partial=others > 0)


def _require(quantity: Quantity, groups: Sequence[Group]) -> None:
    if any(quantity.figure(row) for group in groups for row in group.rows):
        return
    if isinstance(quantity, Parameter):
        raise Undrawable(_constant(quantity))
    if quantity.names == (TIME,):
        raise Undrawable(
            "nothing is timed. Run the study with --repeats 1 or more, in a precision that is not "
            "emulated"
        )
    if quantity is STEPS:
        raise Undrawable("no cell takes a step. Compare iterations, with a method that runs them")
    raise Undrawable(f"no cell has a figure for {quantity.axis.name}. Name something else")


def _constant(x: Parameter) -> str:
    """Explain that a parameter does not vary."""
    remedy = "several values of it"
    if x.name in _EXAMPLES:
        remedy = f"several, such as {_EXAMPLES[x.name]}"
    return f"{x.name} does not vary among problems that are otherwise alike. Give {remedy}"


def _panels(
    groups: Sequence[Group],
    x: Quantity,
    ys: Sequence[Quantity],
    swept: Sequence[Parameter],
    pooled: bool,
) -> list[tuple[Panel, list[Group]]]:
    """Make the panels, each with the problems in it."""

    def name(group: Group) -> tuple[str, str, tuple[str, ...]]:
        settings = [p.name.replace("_", "-") for p in swept if p.part == "settings"]
        conditions = panels.conditions(group, without=settings)
        matrix = "" if pooled else _unswept("matrix", group.matrix, swept)
        return _unswept("function", group.function, swept), matrix, tuple(conditions)

    found = []
    for family in gather(groups, name):
        function, matrix, conditions = name(family[0])
        details = text.seeds(seed for group in family for seed in group.seeds), *conditions
        if pooled:
            matrices = {group.matrix for group in family if panels.ran(group)}
            details = text.count(len(matrices), "matrix"), *details
        rows = [row for group in family for row in panels.ran(group)]
        lines = gather(rows, lambda row: _method(row, swept)[:3])
        for y in ys:
            if series := list(filter(None, (_series(same, x, y, swept) for same in lines))):
                shape: Any = "lines" if swept and not pooled else "points"
                panel = Panel(function, matrix, details, x.axis, y.axis, series, shape)
                found.append((panel, family))
    return found


def _unswept(part: str, spec: str, swept: Sequence[Parameter]) -> str:
    """Remove from a spec the parameters that are on an axis."""
    for parameter in swept:
        if parameter.part == part:
            spec = without(parameter.name, spec)
    return spec


def _method(row: Row, swept: Sequence[Parameter]) -> Method:
    scheme, derivative, precision, value_only = panels.method(row)
    return Method(
        scheme and _unswept("scheme", scheme, swept),
        _unswept("derivative", derivative, swept),
        _unswept("precision", precision, swept),
        value_only,
    )


def _series(
    rows: Sequence[Row], x: Quantity, y: Quantity, swept: Sequence[Parameter]
) -> Series | None:
    points = list(filter(None, (_point(row, x, y) for row in rows)))
    if not any(point.y is not None or point.failed for point in points):
        return None
    along_y = y in swept and x not in swept
    points.sort(key=lambda point: (point.y or 0) if along_y else point.x)
    tolerances = {panels.tolerance(row, y) for row in rows}
    tolerance = tolerances.pop() if len(tolerances) == 1 else None
    return Series(_method(rows[0], swept), points, tolerance=tolerance)


def _point(row: Row, x: Quantity, y: Quantity) -> Point | None:
    across, up = x.figure(row), y.figure(row)
    if across is None:
        return None
    failures = list(filter(failed, row.records))
    if isinstance(y, Metric) and y.names == (ATTAINABLE,):  # missing the tolerance is no failure
        failures = [record for record in failures if record["metrics"].get(ATTAINABLE) is None]
    if up is None:
        return Point(across.median, None, bool(failures))
    ranges = (across.low, across.high), (up.low, up.high)
    return Point(across.median, up.median, bool(failures), up.bound, *ranges)


def _spreads(panel: Panel) -> bool:
    """Whether the points have several xs, even if no one line has."""
    return len({point.x for point in panel.points}) > 1


def _has_line(panel: Panel) -> bool:
    return any(len({point.x for point in series.points}) > 1 for series in panel.series)


def _notes(
    groups: Sequence[Group], quantities: Sequence[Quantity], drawn: Sequence[Panel]
) -> Iterator[str]:
    rows = [row for group in groups for row in panels.ran(group)]
    metrics = [quantity for quantity in quantities if isinstance(quantity, Metric)]
    names = {name for metric in metrics for name in metric.names}
    if any(m.names == ERROR.names for m in metrics) and not all(row.value_only for row in rows):
        yield "The error is the worse of value and derivative."
    if ATTAINABLE in names:
        yield "Each run goes on to its least error, whatever the tolerance."
    elif any(m.judged for m in metrics) and any(g.fixed_steps is None for g in groups):
        yield "Runs stop at the tolerance."
        if Parameter.of("matrix", "cond") in quantities:
            yield f"For the least error that they can reach, run with --metrics {ATTAINABLE}."
    if any(len(row.records) > 1 for row in rows):
        failures = any(point.failed for panel in drawn for point in panel.points)
        which = " that succeeded, if any did" if failures and ATTAINABLE not in names else ""
        yield f"Medians and ranges are over the seeds{which}."
    if TIME in names:
        if any(TIME in record["spread"] for row in rows for record in row.records):
            yield "Bars span the timed repeats."
        yield from panels.timing(groups)
    for quantity in quantities:
        yield from panels.left_out(
            groups, (r for r in rows if not quantity.figure(r)), quantity.axis.name
        )
    yield from panels.absences(groups)
