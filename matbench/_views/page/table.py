"""The page's main table, with a row for each problem and method, and its data for the script."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from matbench._analysis.measures import Measure
from matbench._analysis.rows import Group, Row
from matbench._results.records import PARTS
from matbench._views import names, notes, text
from matbench._views.page.markup import Markup, escaped, tag
from matbench._views.report import Report
from matbench._views.sheets import problems
from matbench._views.sheets.legend import legend
from matbench._views.sheets.sheet import Naming


class _Cell(NamedTuple):
    html: str
    key: str | float | None
    """The words, or the figure as printed, by which the cell is sorted."""


class _Column(NamedTuple):
    heading: str
    kind: str
    cells: Sequence[_Cell]


class Table:
    """The rows of all problems. A name that they all share is in the caption, not in a column."""

    def __init__(self, report: Report) -> None:
        self._report, groups = report, report.groups
        self._pairs = [(group, row) for group in groups for row in group.ordered]
        self._notes: dict[str, int] = {}  # numbered as the matrices point to them
        same_seeds = all(group.seeds == groups[0].seeds for group in groups)
        naming = Naming.of([row for _, row in self._pairs])
        self._columns: list[_Column] = []
        problem = []
        for column in self._names(with_seeds=not same_seeds):
            if column.heading in naming.labels or len(set(column.cells)) > 1:
                self._columns.append(column)
            elif column.heading not in names.PARTS:
                problem.append(str(column.cells[0].key))
        self._columns += self._outcomes()
        seeds = text.seeds(groups[0].seeds) if same_seeds else ""
        self._caption = text.joined(", ", " of ".join(problem), seeds, *naming.shared)

    def __len__(self) -> int:
        return len(self._pairs)

    def element(self, most: int) -> Markup:
        """Make the table with its first `most` rows."""
        headings = (
            tag("th", _breakable(one.heading), scope="col", class_=one.kind)
            for one in self._columns
        )
        rows = (
            tag("tr", (tag("td", Markup(c.cells[i].html), class_=c.kind) for c in self._columns))
            for i in range(min(most, len(self)))
        )
        caption = tag("caption", self._caption) if self._caption else ()
        head = tag("thead", tag("tr", headings))
        return tag("table", caption, head, tag("tbody", rows), class_="results")

    def data(self) -> Markup:
        """Give every row to the page's script.

        A column lists its distinct cells once, and then which of them each row has.
        """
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
        """Yield the legend, and the notes that the rows point to."""
        yield tag("p", legend(self._report), class_="key")
        marked = any(column.heading == "matrix" for column in self._columns)
        for note, number in self._notes.items():
            mark = [tag("sup", str(number)), " "] if marked else []
            yield tag("p", mark, note, class_="key")

    def _names(self, with_seeds: bool) -> Iterator[_Column]:
        matrices = {group: self._matrix(group, with_seeds) for group in self._report.groups}
        named = cache(_named)
        cells = []
        for group, row in self._pairs:
            scheme, derivative, precision = names.parts(row).values()
            problem = named(group.function), matrices[group]
            scheme_cell = named(scheme or text.NOTHING, names.route(row))
            cells.append((*problem, scheme_cell, named(derivative), named(precision)))
        for heading, column in zip(PARTS, zip(*cells, strict=True), strict=True):
            yield _Column(heading, "name", column)

    def _outcomes(self) -> Iterator[_Column]:
        report, rows = self._report, [row for _, row in self._pairs]
        status, named = cache(_status), cache(_named)
        yield _Column("status", "status", [status(row.status) for row in rows])
        for measure, heading in problems.headings(report.columns(rows), by_name=True).items():
            yield _Column(heading, "number", [_figure(report, row, measure) for row in rows])
        reasons = [named(problems.remark(group, row)) for group, row in self._pairs]
        if any(reason.key for reason in reasons):
            yield _Column("reason", "reason", reasons)

    def _matrix(self, group: Group, with_seeds: bool) -> _Cell:
        seeds = text.seeds(group.seeds) if with_seeds else ""
        details = text.joined(", ", seeds, *map(str, group.conditions))
        marks = [self._notes.setdefault(n, len(self._notes) + 1) for n in notes.of_group(group)]
        html = _spec(group.matrix)
        if marks:
            html += f" <sup>{','.join(map(str, marks))}</sup>"
        return _Cell(html + _small(details), f"{group.matrix} {details}".strip())


def _named(name: str, details: str = "") -> _Cell:
    return _Cell(_spec(name) + _small(details), f"{name} {details}".strip())


def _spec(name: str) -> str:
    """Let a long spec wrap before its parameters and between them."""
    return re.sub(r"(?=\[)|(?<=,)(?=\w)", "<wbr>", escaped(name))


def _status(status: str) -> _Cell:
    return _Cell(tag("span", status, class_=status.split()[0]), status)


def _figure(report: Report, row: Row, measure: Measure) -> _Cell:
    if (entry := problems.entry(report, row, measure)) is None:
        return _Cell(text.NOTHING, None)
    median = escaped(entry.median)
    spread = _small(entry.margin)
    if entry.ends:  # a range may wrap between its ends
        low, high = map(escaped, entry.ends)
        spread = f" <small><span>{low}</span> <span>to {high}</span></small>"
    if entry.best:
        median = f"<b>{median}*</b>"
    return _Cell(median + spread, text.value_of(entry.median))


def _breakable(heading: str) -> Markup:
    """Let a long heading wrap after an underscore."""
    return Markup(escaped(heading).replace("_", "_<wbr>"))


def _small(words: str) -> str:
    return f" <small>{escaped(words)}</small>" if words else ""
