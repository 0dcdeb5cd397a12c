"""GitHub's Markdown: a heading and a table for each problem."""

import html
import re
from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from matbench._views import text
from matbench._views.sheets.sheet import Entry, Sheet

# Punctuation that starts markup. An underscore within a word does not, but a bare address does.
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", re.IGNORECASE)


def render(tables: Sequence[Sheet], legend: str, standings: Sequence[Sheet]) -> str:
    return text.joined("\n\n", *map(_section, tables), _escape(legend), *map(_section, standings))


def _section(sheet: Sheet) -> str:
    prose = [*sheet.verdict, *(f"Note: {note}" for note in sheet.notes)]
    blocks = [f"### {_escape(sheet.title)}", _table(sheet), *map(_escape, filter(None, prose))]
    return "\n\n".join(blocks)


def _table(sheet: Sheet) -> str:
    lines = sheet.lines
    columns = [
        _column(label, (_escape(line.names[i]) for line in lines))
        for i, label in enumerate(sheet.labels)
    ]
    if any(line.status for line in lines):
        columns.append(_column("status", (line.status for line in lines)))
    columns += [
        _column(heading, (_entry(line.entries[i]) for line in lines), right=True)
        for i, heading in enumerate(sheet.headings)
    ]
    if any(line.remark for line in lines):
        columns.append(_column("reason", (_escape(line.remark) for line in lines)))
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def _column(heading: str, body: Iterable[str], right: bool = False) -> list[str]:
    """Pad the heading, the rule and the cells, so that the source reads as a table too."""
    cells = [_escape(heading), *body]
    width = max(4, *map(cell_len, cells))
    gaps = [" " * (width - cell_len(cell)) for cell in cells]
    cells = [gap + cell if right else cell + gap for cell, gap in zip(cells, gaps, strict=True)]
    return [cells[0], "-" * (width - 1) + (":" if right else "-"), *cells[1:]]


def _entry(entry: Entry | None) -> str:
    if entry is None:
        return text.NOTHING
    spread = f"[{', '.join(entry.ends)}]" if entry.ends else entry.margin
    star = r"\*" if entry.best else ""
    return f"{entry.median} {spread}".rstrip() + star


def _escape(words: str) -> str:
    return html.escape(_MARKUP.sub(r"\\\g<0>", text.clean(words)), quote=False)
