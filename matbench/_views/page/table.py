"""Results as HTML tables: the standings, and a row for each problem and method."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from matbench._analysis.measures import Measure
from matbench._analysis.rows import Group, Row
from matbench._views import names, notes, text
from matbench._views.page.markup import Markup, escaped, tag
from matbench._views.report import Report
from matbench._views.sheets import problems
from matbench._views.sheets.sheet import NOTHING, Naming, Sheet


class _Cell(NamedTuple):
    html: str
    key: str | float | None
    """What it sorts by: its words, or its figure as printed, which many rows can share."""


class _Column(NamedTuple):
    heading: str
    kind: str
    cells: Sequence[_Cell]


class Table:
    """The rows of all problems. A name that they all share is in the caption, not in a column."""

    def __init__(self, report: Report) -> None:
        self._report, groups = report, report.groups
        self._pairs = pairs = [(group, row) for group in groups for row in group.ordered]
        own = {group: notes.of_group(group) for group in groups}
        every = dict.fromkeys(note for group in groups for note in own[group])
        self._notes = {note: number for number, note in enumerate(every, 1)}
        rows = [row for _, row in pairs]
        naming, named, status = Naming.of(rows), cache(_named), cache(_status)
        alike = all(group.seeds == groups[0].seeds for group in groups)
        matrices = {group: self._matrix(group, own[group], not alike) for group in groups}
        parts = [names.parts(row) for row in rows]
        cells = {
            "function": [named(group.function) for group, _ in pairs],
            "matrix": [matrices[group] for group, _ in pairs],
            "scheme": [named(names.parts(r)["scheme"] or NOTHING, names.route(r)) for r in rows],
            "derivative": [named(part["derivative"]) for part in parts],
            "precision": [named(row.precision) for row in rows],
        }
        varying = [*naming.labels, *(n for n in ("function", "matrix") if len(set(cells[n])) > 1)]
        shared = [str(cells[n][0].key) for n in ("function", "matrix") if n not in varying]
        seeds = text.seeds(groups[0].seeds) if alike else ""
        self._caption = [" of ".join(shared), seeds, *naming.shared]
        self._columns = [
            *(_Column(name, "name", column) for name, column in cells.items() if name in varying),
            _Column("status", "status", [status(row.status) for row in rows]),
            *(
                _Column(heading, "number", [_figure(report, row, measure) for row in rows])
                for measure, heading in problems.headings(report.columns(rows), True).items()
            ),
        ]
        reasons = [named(problems.remark(group, row)) for group, row in pairs]
        if any(reason.key for reason in reasons):
            self._columns.append(_Column("reason", "reason", reasons))

    def __len__(self) -> int:
        return len(self._pairs)

    def element(self, most: int) -> Markup:
        """The table with its first `most` rows."""
        headings = (
            tag("th", _breakable(one.heading), scope="col", class_=one.kind)
            for one in self._columns
        )
        rows = (
            tag("tr", (tag("td", Markup(c.cells[i].html), class_=c.kind) for c in self._columns))
            for i in range(min(most, len(self)))
        )
        caption = (
            tag("caption", ", ".join(filter(None, self._caption))) if any(self._caption) else ()
        )
        head = tag("thead", tag("tr", headings))
        return tag("table", caption, head, tag("tbody", rows), class_="results")

    def data(self) -> Markup:
        """Every row, for the page's script. A column lists its distinct cells once, as HTML and
        key, and then which of them each row has."""
        columns = []
        for column in self._columns:
            places = {cell: i for i, cell in enumerate(dict.fromkeys(column.cells))}
            columns.append({"cells": list(places), "rows": [places[c] for c in column.cells]})
        sizes = [len(group.rows) for group in self._report.groups]
        source = json.dumps({"columns": columns, "sizes": sizes}, separators=(",", ":"))
        # Keys are raw text, in which these two would end the element or change how it is read.
        source = re.sub("<(?=/script|!)", r"\\u003c", source, flags=re.IGNORECASE)
        return tag("script", Markup(source), type="application/json", id="rows")

    def key(self) -> Iterator[Markup]:
        """How to read the table, and the notes that its rows point to."""
        yield tag("p", problems.legend(self._report), class_="key")
        marked = any(column.heading == "matrix" for column in self._columns)
        for note, number in self._notes.items():
            mark = [tag("sup", str(number)), " "] if marked else []
            yield tag("p", mark, note, class_="key")

    def _matrix(self, group: Group, own_notes: Sequence[str], with_seeds: bool) -> _Cell:
        seeds = [text.seeds(group.seeds)] if with_seeds else []
        details = ", ".join([*seeds, *map(str, group.conditions)])
        html = _spec(group.matrix)
        if own_notes:
            html += f" <sup>{','.join(str(self._notes[note]) for note in own_notes)}</sup>"
        return _Cell(html + _small(details), f"{group.matrix} {details}".strip())


def sheet_table(sheet: Sheet) -> Iterator[Markup]:
    headings = [
        *(tag("th", label, scope="col") for label in sheet.labels),
        *(tag("th", heading, scope="col", class_="number") for heading in sheet.headings),
    ]
    rows = (
        tag(
            "tr",
            (tag("td", name) for name in line.names),
            (tag("td", one.median if one else NOTHING, class_="number") for one in line.entries),
        )
        for line in sheet.lines
    )
    table = tag("table", tag("thead", tag("tr", headings)), tag("tbody", rows))
    if sheet.title:
        yield tag("h3", sheet.title)
    yield from (tag("p", sentence) for sentence in sheet.verdict)
    yield tag("div", table, class_="standings", tabindex=0)
    yield from (tag("p", note, class_="key") for note in sheet.notes)


def _named(name: str, details: str = "") -> _Cell:
    return _Cell(_spec(name) + _small(details), f"{name} {details}".strip())


def _spec(name: str) -> str:
    """A long spec may wrap before its parameters and between them."""
    return re.sub(r"(?=\[)|(?<=,)(?=\w)", "<wbr>", escaped(name))


def _status(status: str) -> _Cell:
    return _Cell(tag("span", status, class_=status.split()[0]), status)


def _figure(report: Report, row: Row, measure: Measure) -> _Cell:
    if (entry := problems.entry(report, row, measure)) is None:
        return _Cell(NOTHING, None)
    median = escaped(entry.median)
    spread = _small(entry.margin)
    if entry.ends:  # a range may wrap between its ends
        low, high = map(escaped, entry.ends)
        spread = f" <small><span>{low}</span> <span>to {high}</span></small>"
    return _Cell(
        (f"<b>{median}*</b>" if entry.best else median) + spread, text.value_of(entry.median)
    )


def _breakable(name: str) -> list[str]:
    """A long heading may wrap after an underscore."""
    return [piece for part in re.split("(?<=_)", name) for piece in (tag("wbr"), part)][1:]


def _small(words: str) -> str:
    return f" <small>{escaped(words)}</small>" if words else ""
