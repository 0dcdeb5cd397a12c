"""Results for a terminal. Names reach rich as Text, so a spec's brackets are never markup."""

import io
from collections.abc import Iterable, Iterator

from rich.console import Console, RenderableType
from rich.text import Text

from matbench._views import text
from matbench._views.report import Report
from matbench._views.sheets import standings
from matbench._views.sheets.legend import legend
from matbench._views.terminal import overview, tables

FORMATS = ("table", "summary")

_MOST_TABLES = 36


def as_text(report: Report, width: int = 80, format: str = "table") -> str:
    stream = io.StringIO()
    show(report, Console(file=stream, width=width, force_jupyter=False, color_system=None), format)
    return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())


def show(report: Report, console: Console, format: str = "table") -> None:
    """Print the problems and then any standings, or for `summary` the standings alone."""
    blocks = [list(block) for block in _blocks(report, console.width, format)]
    if not blocks:
        console.print(standings.NONE if report.groups else "No results.")
    for i, block in enumerate(filter(None, blocks)):
        if i:
            console.print()
        console.print(*block, sep="\n")


def _blocks(report: Report, width: int, format: str) -> Iterator[Iterable[RenderableType]]:
    """Yield the parts that blank lines separate."""
    if format == "table" and len(report.groups) > _MOST_TABLES:
        yield from overview.blocks(report.groups)
    elif format == "table":
        yield from (tables.problem(report, group, width) for group in report.groups)
        if words := legend(report):
            yield [Text(text.clean(words), "dim")]
    if format == "summary" or report.needs_standings:
        yield from (tables.standings(sheet, width) for sheet in standings.sheets(report))
