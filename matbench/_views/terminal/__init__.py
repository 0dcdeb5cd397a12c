"""Results for a terminal. Names reach rich as Text, so a spec's brackets are never markup."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from matbench._analysis.measures import STEPS, Measure
from matbench._analysis.rows import Group, Row
from matbench._analysis.stats import gather
from matbench._results.descriptions import SECONDS
from matbench._results.records import CRASHED
from matbench._views import names, notes, text
from matbench._views.report import Report
from matbench._views.sheets import overview, problems, standings
from matbench._views.sheets.sheet import NOTHING, Entry, Naming, Sheet
from matbench._views.terminal.layout import Column, factored, fit, lines

FORMATS = ("table", "summary")

_MOST_TABLES = 36
# The causes that the status alone would misstate.
_EXPLAINED = ("approximate", "other-solution", "symmetric-only", "single-precision")
_STYLES = {
    **dict.fromkeys(("converged", "completed"), "green"),
    **dict.fromkeys(("stagnated", "max-iter"), "yellow"),
    **dict.fromkeys(("skipped", "partial"), "dim"),
}


def as_text(report: Report, width: int = 80, format: str = "table") -> str:
    stream = io.StringIO()
    show(report, Console(file=stream, width=width, force_jupyter=False, color_system=None), format)
    return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())


def show(report: Report, console: Console, format: str = "table") -> None:
    """Print the problems and then any standings, or for `summary` the standings alone."""
    groups, width = report.groups, console.width
    blocks: list[list[RenderableType]] = []
    if format == "table" and groups:
        blocks += _tables(report, width) if len(groups) <= _MOST_TABLES else _overview(groups)
    if format == "summary" or report.needs_standings:
        blocks += [list(_standings(sheet, width)) for sheet in standings.sheets(report)]
    if not blocks:
        console.print(standings.NONE if groups else "No results.")
    for i, block in enumerate(filter(None, blocks)):
        if i:
            console.print()
        console.print(*block, sep="\n")


def _tables(report: Report, width: int) -> Iterator[list[RenderableType]]:
    for group in report.groups:
        naming = Naming.of(group.rows, len(report.precisions) > 1)
        yield list(_problem(report, group, naming, width))
    if legend := problems.legend(report):
        yield [Text(text.clean(legend), "dim")]


def _problem(report: Report, group: Group, naming: Naming, width: int) -> Iterator[RenderableType]:
    yield Text(text.clean(", ".join([names.title(group), *naming.shared])), "bold")
    yield from (Text(f"({text.clean(note)})", "dim") for note in notes.of_group(group))
    if rows := [row for row in group.ordered if row.status != "skipped"]:
        yield from _rows(report, rows, naming, width)
    for (status_name, reason), same in _troubles(group).items():
        yield _remark(status_name, f"{names.in_group(group, same)}: {reason}")


def _rows(report: Report, rows: list[Row], naming: Naming, width: int) -> Iterator[Text]:
    """Set a problem's table. Several precisions become headings where a column is too wide."""
    left, columns = _table(report, rows, naming)
    by_precision, sections = gather(rows, lambda row: row.precision), {}
    if 1 < len(by_precision) < len(rows) and not fit(left, list(columns.values()), width):
        rows = [row for same in by_precision for row in same]
        sections = {rows.index(r): f"in {text.clean(r.precision)}:" for r, *_ in by_precision}
        left, columns = _table(report, rows, naming._replace(labels=naming.labels[:-1]))
    main = [
        column
        for measure, column in columns.items()
        if not (measure and report.is_further(measure))
    ]
    further = [column for column in columns.values() if column not in main]
    shared, left = factored(left, main, width)
    yield from shared
    if further and not fit(left, list(columns.values()), width):
        yield from lines(left, main, width, sections)
        yield Text()
        yield from lines(left, further, width, sections)
    else:
        yield from lines(left, list(columns.values()), width, sections)


def _table(
    report: Report, rows: Sequence[Row], naming: Naming
) -> tuple[list[Column], dict[Measure | None, Column]]:
    """The columns of names, and those of the status and of each measure."""
    left = _names(naming.labels, [naming.names(row, names.route(row)) for row in rows])
    status = Column(["status"], [_status(row.status) for row in rows], left=True)
    return left, {None: status} | {
        measure: _figures(heading, [problems.entry(report, row, measure) for row in rows], measure)
        for measure, heading in problems.headings(report.columns(rows)).items()
    }


def _overview(groups: Sequence[Group]) -> Iterator[list[RenderableType]]:
    for sheet in overview.sheets(groups):
        yield list(_problem_lines(sheet))
    crashes = [
        (status, reason, f"{names.in_group(group, rows)} for {names.title(group)}")
        for group in groups
        for (status, reason), rows in _troubles(group).items()
        if status in CRASHED
    ]
    yield [
        _remark(same[0][0], f"{text.some((who for *_, who in same), '; ')}: {same[0][1]}")
        for same in gather(crashes, lambda crash: crash[:2])
    ]
    yield [Text("For every problem's own table, use --format markdown or --html FILE.", "dim")]


def _problem_lines(sheet: Sheet) -> Iterator[RenderableType]:
    yield Text(text.clean(sheet.title), "bold")
    table = Table(box=None, pad_edge=False)
    table.add_column(sheet.labels[0], overflow="fold")
    for heading in sheet.headings:
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("failed", overflow="fold")
    for line in sheet.lines:
        cells = [*line.names, *(e.median if e else NOTHING for e in line.entries), line.remark]
        table.add_row(*(Text(text.clean(cell)) for cell in cells))
    if sheet.lines:
        yield table
    yield from (_remark("skipped", note) for note in sheet.notes)


def _standings(sheet: Sheet, width: int) -> Iterator[RenderableType]:
    yield Text(text.clean(sheet.title), "bold")
    columns = [
        _figures(heading, [line.entries[i] for line in sheet.lines])
        for i, heading in enumerate(sheet.headings)
    ]
    shared, left = factored(
        _names(sheet.labels, [line.names for line in sheet.lines]), columns, width
    )
    yield from [*shared, *lines(left, columns, width, {})]
    yield from (Text(text.clean(sentence)) for sentence in sheet.verdict)
    yield from (Text(text.clean(note), "dim") for note in sheet.notes)


def _names(labels: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    return [
        Column([label], [Text(text.clean(row[i])) for row in rows], left=True)
        for i, label in enumerate(labels)
    ]


def _figures(name: str, entries: Sequence[Entry | None], measure: Measure | None = None) -> Column:
    """A column of medians. There is room for the spread of the steps and of times alone."""
    heading = text.clean(name).replace("derivative", "deriv.").rsplit(" ", 2)
    shown = [entry or Entry(NOTHING) for entry in entries]
    is_time = measure is not None and measure.unit == SECONDS
    width, cells = max(len(entry.median) for entry in shown), []
    for entry in shown:
        words = entry.median
        if is_time:
            words = f"{words:>{width}} {entry.margin}".rstrip()
        elif measure is STEPS and entry.ends:
            words += f" ({'-'.join(entry.ends)})"
        if entry.best:
            cells.append(Text(f"{words}*", "bold"))
        else:  # the digits stay in line with those before a star
            cells.append(Text(f"{words} " if any(e.best for e in shown) and not is_time else words))
    return Column([line.rjust(width) for line in heading], cells, left=is_time)


def _status(status: str) -> Text:
    return Text(status, _STYLES.get(status.split()[0], "red"))


def _remark(status: str, words: str) -> RenderableType:
    remark = Text.assemble(_status(status), " ", text.clean(words))
    return Padding(remark, (0, 0, 0, 2), expand=False)


def _troubles(group: Group) -> dict[tuple[str, str], list[Row]]:
    """The rows whose status and figures need an explanation, by status and reason."""
    affected: dict[tuple[str, str], list[Row]] = {}
    for row in group.rows:
        if partial := names.partial(group, row):
            affected.setdefault(("partial", partial), []).append(row)
        for record, *_ in gather(row.records, lambda r: (r["status"], r["cause"])):
            status = record["status"]
            unmeasured = not any(value is not None for value in record["metrics"].values())
            if status in ("skipped", *CRASHED) or (
                record["reason"]
                and (unmeasured or group.fixed_steps or record["cause"] in _EXPLAINED)
            ):
                affected.setdefault((status, record["reason"] or ""), []).append(row)
    return affected
