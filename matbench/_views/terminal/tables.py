"""The table of one problem, and that of the standings, as lines for a terminal."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from matbench._analysis.measures import STEPS, Measure
from matbench._analysis.rows import Group, Row
from matbench._analysis.stats import gather
from matbench._results.descriptions import SECONDS
from matbench._views import names, notes, text
from matbench._views.report import Report
from matbench._views.sheets import problems
from matbench._views.sheets.sheet import Entry, Naming, Sheet
from matbench._views.terminal import troubles
from matbench._views.terminal.layout import Column, factored, fit, lines


def problem(report: Report, group: Group, width: int) -> Iterator[RenderableType]:
    naming = Naming.of(group.rows, len(report.precisions) > 1)
    yield Text(text.clean(", ".join([names.title(group), *naming.shared])), "bold")
    yield from (Text(f"({text.clean(note)})", "dim") for note in notes.of_group(group))
    if rows := [row for row in group.ordered if row.status != "skipped"]:
        yield from _rows(report, rows, naming, width)
    for (status, reason), same in troubles.of_group(group).items():
        yield troubles.remark(status, f"{names.in_group(group, same)}: {reason}")


def standings(sheet: Sheet, width: int) -> Iterator[Text]:
    yield Text(text.clean(sheet.title), "bold")
    left = _names(sheet.labels, [line.names for line in sheet.lines])
    columns = [
        _figures(heading, [line.entries[i] for line in sheet.lines])
        for i, heading in enumerate(sheet.headings)
    ]
    shared, left = factored(left, columns, width)
    yield from shared
    yield from lines(left, columns, width, {})
    yield from (Text(text.clean(sentence)) for sentence in sheet.verdict)
    yield from (Text(text.clean(note), "dim") for note in sheet.notes)


def _rows(report: Report, rows: list[Row], naming: Naming, width: int) -> Iterator[Text]:
    """Set a problem's rows. If they are too wide, make room in three ways, in this order.

    Precisions become headings, what the first names share goes above the table, and the further
    metrics go below it.
    """
    left, columns, further = _columns(report, rows, naming)
    sections = {}
    by_precision = gather(rows, lambda row: row.precision)
    if 1 < len(by_precision) < len(rows) and not fit(left, columns, width):
        rows = [row for same in by_precision for row in same]
        sections = {rows.index(r): f"in {text.clean(r.precision)}:" for r, *_ in by_precision}
        labels = [label for label in naming.labels if label != "precision"]
        left, columns, further = _columns(report, rows, naming._replace(labels=labels))
    main = [column for column in columns if column not in further]
    shared, left = factored(left, main, width)
    yield from shared
    if further and not fit(left, columns, width):
        yield from lines(left, main, width, sections)
        yield Text()
        yield from lines(left, further, width, sections)
    else:
        yield from lines(left, columns, width, sections)


def _columns(
    report: Report, rows: Sequence[Row], naming: Naming
) -> tuple[list[Column], list[Column], list[Column]]:
    """Return the columns of names, all the others, and those of them that are further metrics."""
    left = _names(naming.labels, [naming.names(row, names.route(row)) for row in rows])
    columns = [Column(["status"], [troubles.coloured(row.status) for row in rows], left=True)]
    further = []
    for measure, heading in problems.headings(report.columns(rows)).items():
        entries = [problems.entry(report, row, measure) for row in rows]
        columns.append(_figures(heading, entries, measure))
        if report.is_further(measure):
            further.append(columns[-1])
    return left, columns, further


def _names(labels: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    return [
        Column([label], [Text(text.clean(row[i])) for row in rows], left=True)
        for i, label in enumerate(labels)
    ]


def _figures(name: str, entries: Sequence[Entry | None], measure: Measure | None = None) -> Column:
    """Make a column of medians. There is room for the spread of the steps and of times alone."""
    heading = text.clean(name).replace("derivative", "deriv.").rsplit(" ", 2)
    shown = [entry or Entry(text.NOTHING) for entry in entries]
    is_time = measure is not None and measure.unit == SECONDS
    width = max(len(entry.median) for entry in shown)
    # A space keeps the other digits in line with those before a star.
    gap = " " if not is_time and any(entry.best for entry in shown) else ""
    cells = []
    for entry in shown:
        words = entry.median
        if is_time:
            words = f"{words:>{width}} {entry.margin}".rstrip()
        elif measure is STEPS and entry.ends:
            words += f" ({'-'.join(entry.ends)})"
        cells.append(Text(f"{words}*", "bold") if entry.best else Text(words + gap))
    return Column([line.rjust(width) for line in heading], cells, left=is_time)
