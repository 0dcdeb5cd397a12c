"""What the kinds of plot share: panels that stay readable, and notes on what they leave out."""

import collections
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from matbench._analysis.rows import Group, Row, time_caveats
from matbench._analysis.stats import gather
from matbench._results.records import CRASHED
from matbench._views import names, notes, text
from matbench._views.plots.chart import Chart, Method, Panel, Part
from matbench._views.plots.quantities import Metric, Quantity

_MOST_PANELS = 12
_EASY_SERIES, _MOST_SERIES = 8, 12


def ran(group: Group) -> list[Row]:
    """List the rows that ran. Iterations come first, to have the same colours in every plot."""
    return sorted(group.ran, key=lambda row: not row.iterates)


def method(row: Row) -> Method:
    parts = names.parts(row)
    return Method(parts["scheme"] or None, parts["derivative"], row.precision, row.value_only)


def conditions(group: Group, without: Sequence[str] = ()) -> tuple[str, ...]:
    """List a group's conditions, with its fixed number of steps even if all groups share that."""
    own = [str(condition) for condition in group.conditions if condition.name not in without]
    if group.fixed_steps is not None:
        own.append(f"steps {group.fixed_steps}")
    return tuple(dict.fromkeys(own))


def tolerance(row: Row, y: Quantity) -> float | None:
    """Return a row's tolerance, if that applies to what the y axis shows."""
    applies = isinstance(y, Metric) and y.judged and row.records[0]["settings"]["steps"] is None
    return row.tolerance if applies else None


def chart(
    panels: Sequence[Panel], notes: Sequence[str], columns: int = 3, partial: bool = False
) -> Chart:
    """Split crowded panels, keep as many as a page holds, and note what is left out."""
    by_precision = [_split(panel, "precision", _EASY_SERIES) for panel in panels]
    if sum(map(len, by_precision)) > _MOST_PANELS:
        by_precision = [_split(panel, "precision", _MOST_SERIES) for panel in panels]
    rows = [
        [small for panel in row for small in _split(panel, "derivative", _MOST_SERIES)]
        for row in by_precision
    ]
    widths = {len(row) for row in rows}
    if widths != {1}:  # some were split, and their parts should stand side by side
        columns = widths.pop() if widths in ({2}, {4}) else 3
    elif len(panels) == 4:
        columns = 2
    panels = [panel for row in rows for panel in row]
    cut = len(panels) > _MOST_PANELS
    if cut:
        notes = [f"Only the first {_MOST_PANELS} of {len(panels)} panels are drawn.", *notes]
    return Chart(panels[:_MOST_PANELS], notes, columns, partial, cut)


def timing(groups: Sequence[Group]) -> Iterator[str]:
    """Say why these times may mislead. `left_out` accounts for the rows that have none."""
    return notes.on_times(time_caveats(groups)._replace(emulated=()))


def absences(groups: Sequence[Group]) -> Iterator[str]:
    """Account for the cells that gave no figure."""
    lost: dict[str, list[str]] = collections.defaultdict(list)
    for row in (row for group in groups for row in group.rows):
        for record in row.records:
            if record["status"] in CRASHED or not record["history"]:
                lost[record["status"]].append(names.label(row))
    for status, labels in lost.items():
        cells, who = text.count(len(labels), "cell"), text.some(dict.fromkeys(labels))
        if status == "skipped":
            yield f"{cells} skipped."
        else:
            yield f"No figure from {cells} with status {status}: {who}."


def left_out(groups: Sequence[Group], rows: Iterable[Row], lacking: str) -> Iterator[str]:
    """Note the rows that ran and are not drawn. `absences` accounts for those that did not run."""
    absent = set(rows)
    labels: dict[str, None] = {}
    for group in groups:
        measured = [row for row in group.rows if any(r["history"] for r in row.records)]
        if own := [row for row in measured if row in absent]:
            labels |= dict.fromkeys(names.of_rows(own, measured))
    if labels:
        yield f"Not drawn, having no {lacking}: {text.some(labels)}."


def _split(panel: Panel, part: Part, most: int) -> list[Panel]:
    """Split a panel with more than `most` lines, into one for each precision or derivative method.

    A method with no scheme stands beside every derivative method.
    """
    everywhere = [s for s in panel.series if part == "derivative" and s.method.scheme is None]
    rest = [s for s in panel.series if part != "derivative" or s.method.scheme is not None]
    shares = gather(rest, lambda series: getattr(series.method, part))
    if len(panel.series) <= most or not 1 < len(shares) <= len(rest) / 2:
        return [panel]
    blank: dict[str, Any] = {part: ""}  # the title gives it
    found = []
    for same in shares:
        name = text.joined(", ", panel.part, getattr(same[0].method, part))
        series = [replace(one, method=one.method._replace(**blank)) for one in same]
        found.append(replace(panel, part=name, series=[*series, *everywhere]))
    return found
