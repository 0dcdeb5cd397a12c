"""The table of one problem."""

from collections.abc import Sequence

from matbench._analysis.figures import Figure
from matbench._analysis.measures import Measure
from matbench._analysis.rows import Group, Row
from matbench._results.descriptions import BYTES, ERROR, SECONDS
from matbench._views import names, notes, text
from matbench._views.columns import metric_columns
from matbench._views.report import Report
from matbench._views.sheets.sheet import Entry, Line, Naming, Sheet


def sheets(report: Report, by_name: bool) -> list[Sheet]:
    """Make a table for each problem, all with the same columns of names."""
    naming = Naming.of([row for group in report.groups for row in group.rows])
    return [_sheet(report, group, naming, by_name) for group in report.groups]


def _sheet(report: Report, group: Group, naming: Naming, by_name: bool) -> Sheet:
    columns = headings(report.columns(group.rows), by_name)
    lines = []
    for row in group.ordered:
        entries = [entry(report, row, measure) for measure in columns]
        own = naming.names(row, names.route(row))
        lines.append(Line(own, entries, status(row), remark(group, row)))
    title = ", ".join([names.title(group), *naming.shared])
    return Sheet(title, naming.labels, list(columns.values()), lines, notes.of_group(group))


def heading(measure: Measure) -> str:
    """Write a measure's label, with its unit unless the label or the numbers show that."""
    label = f"worst {measure.label}" if measure.worst else measure.label
    if measure.unit in ("", ERROR, SECONDS, BYTES) or measure.unit in label:
        return label
    return f"{label} ({measure.unit})"


def headings(measures: Sequence[Measure], by_name: bool = False) -> dict[Measure, str]:
    """Give each measure a distinct heading.

    With `by_name`, "value error" is spelt value_error, which is what options take.
    """
    wanted = {measure: heading(measure) for measure in measures}
    if by_name:
        wanted |= {m: m.name for m in measures if wanted[m] == m.name.replace("_", " ")}
    distinct = metric_columns(wanted.values(), (*names.PARTS, "status", "reason"))
    return {measure: distinct[words] for measure, words in wanted.items()}


def entry(report: Report, row: Row, measure: Measure) -> Entry | None:
    figure = Figure.worst(row.records, measure) if measure.worst else row.figure(measure)
    if figure is None:
        return None
    median, best = report.number(measure, figure), report.stars.get(row) == measure
    if figure.low == figure.high:
        return Entry(median, best=best)
    low, high = (report.number(measure, end) for end in figure.ends())
    if low == high:
        return Entry(median, best=best)
    half = row.margin(measure, figure)
    ends = (low, high) if len(row.records) > 1 else None
    return Entry(median, ends, f"±{half:.0%}" if half else "", best)


def status(row: Row) -> str:
    """Write a row's status, with the number of seeds that failed even if that is all of them."""
    if row.failures > 1 and len({record["status"] for record in row.records}) == 1:
        return f"{row.status} {row.failures}/{len(row.records)}"
    return row.status


def remark(group: Group, row: Row) -> str:
    return text.joined("; ", names.partial(group, row), *row.reasons)
