"""A table for each problem, and the legend that they share."""

from collections.abc import Iterator, Sequence

from matbench._analysis.measures import Measure
from matbench._analysis.rows import Figure, Group, Row, time_caveats
from matbench._results.descriptions import BYTES, ERROR, SECONDS
from matbench._results.records import Record, succeeded
from matbench._views import names, notes
from matbench._views.columns import metric_columns
from matbench._views.report import Report
from matbench._views.sheets.sheet import Entry, Line, Naming, Sheet


def sheets(report: Report, by_name: bool) -> list[Sheet]:
    found = []
    for group in report.groups:
        naming = Naming.of(group.rows, len(report.precisions) > 1)
        columns = headings(report.columns(group.rows), by_name)
        lines = [
            Line(
                naming.names(row, names.route(row)),
                [entry(report, row, measure) for measure in columns],
                status(row),
                remark(group, row),
            )
            for row in group.ordered
        ]
        title = ", ".join([names.title(group), *naming.shared])
        found.append(Sheet(title, naming.labels, [*columns.values()], lines, notes.of_group(group)))
    return found


def heading(measure: Measure) -> str:
    """A measure's label, with its unit unless the label or the numbers show that."""
    label = f"worst {measure.label}" if measure.worst else measure.label
    if measure.unit in ("", ERROR, SECONDS, BYTES) or measure.unit in label:
        return label
    return f"{label} ({measure.unit})"


def headings(measures: Sequence[Measure], by_name: bool = False) -> dict[Measure, str]:
    """Give each measure a distinct heading.

    With `by_name`, a heading that only respells the name gives way to it, as options take names.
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
    ends = report.number(measure, figure, 1), report.number(measure, figure, 2)
    if ends[0] == ends[1]:
        return Entry(median, best=best)
    margin = f"±{half:.0%}" if (half := row.margin(measure, figure)) else ""
    return Entry(median, ends if len(row.records) > 1 else None, margin, best)


def status(row: Row) -> str:
    """A row's status, with the number of seeds that failed even if that is all of them."""
    if row.failures > 1 and len({record["status"] for record in row.records}) == 1:
        return f"{row.status} {row.failures}/{len(row.records)}"
    return row.status


def remark(group: Group, row: Row) -> str:
    return "; ".join(filter(None, [names.partial(group, row), *row.reasons]))


def legend(report: Report) -> str:
    """What every format must say of its figures, and no more than they need."""
    return " ".join(_sentences(report))


def _sentences(report: Report) -> Iterator[str]:
    rows = [row for group in report.groups for row in group.rows]
    records = [record for row in rows for record in row.records if record["status"] != "skipped"]
    judged = [record for record in records if record["settings"]["steps"] is None]
    if records:
        yield f"Errors are relative{_tolerance(judged)}."
    if len(judged) < len(records):
        yield "After a fixed number of steps, the least error is first."
    if any(report.work_differs(group.rows) for group in report.groups):
        yield notes.UNEQUAL_STEPS
    if any(r["best_iteration"] and not succeeded(r) and not r["at_limit"] for r in records):
        yield "A failed run shows its best step."
    if any(row.at_limit and row.iterates for row in rows):
        yield "A run at the limit shows the step that reached it."
    if any(len(row.records) > 1 for row in rows):
        ended = "converged" if judged else "completed"
        limit = " or reached the limit" if any(row.at_limit for row in rows) else ""
        yield f"Figures are medians over the seeds that {ended}{limit}, if any did."
    yield from (measure.note for measure in report.columns(rows) if measure.note)
    if any(record["bounds"] for record in records):
        yield "< means too small to measure."
    if any(record["incomplete"] for record in records):
        yield notes.INCOMPLETE
    yield from _stars(report, rows)
    yield from notes.on_versions(rows)
    yield from notes.on_times(time_caveats(report.groups))


def _tolerance(records: Sequence[Record]) -> str:
    """State the tolerance, or that of each precision if they differ."""
    if len(tolerances := {record["settings"]["tol"] for record in records}) == 1:
        return f"; the tolerance is {tolerances.pop():.2g}"
    own = dict.fromkeys(
        f"{r['settings']['tol']:.2g} in {r['precision']}" for r in records if r["default_tol"]
    )
    rest = "" if all(record["default_tol"] for record in records) else ", unless a title gives it"
    return f"; the tolerance is {', '.join(own)}{rest}" if len(own) > 1 else ""


def _stars(report: Report, rows: Sequence[Row]) -> Iterator[str]:
    starred = {m for row, m in report.stars.items() if m in report.columns([row])}
    if starred:
        kinds = sorted("fastest" if m.unit == SECONDS else f"best in {m.label}" for m in starred)
        sentence = f"A star (*) marks the clearly {' or '.join(kinds)}"
        if len({row.value_only for row in rows if row.converged}) > 1:
            sentence += " with a derivative"
        if any(
            len({c.task.value_only for c in cs}) < len(cs)
            for cs in report.contests_by_matrix.values()
        ):
            sentence += " in each precision"
        yield f"{sentence}."
