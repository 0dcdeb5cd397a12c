"""Named lines of figures, set in columns that are never wider than the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rich.cells import cell_len
from rich.text import Text

from matbench._analysis import specs
from matbench._views.text import NOTHING

_INDENT = "  "
_LABEL = 19  # characters kept for a line's name, if it needs that many


@dataclass(frozen=True, eq=False)
class Column:
    heading: Sequence[str]
    """The lines of the heading, from the top."""
    cells: Sequence[Text]
    left: bool = False

    @cached_property
    def width(self) -> int:
        return max(*map(cell_len, self.heading), *(cell.cell_len for cell in self.cells))

    def cell(self, row: int) -> Text:
        """Pad a cell to the column's width. The negative rows are the heading."""
        if row >= 0:
            cell = self.cells[row].copy()
        else:
            cell = Text(self.heading[row] if -row <= len(self.heading) else "", "bold")
        cell.align("left" if self.left else "right", self.width)
        return cell


def fit(names: Sequence[Column], columns: Sequence[Column], width: int) -> bool:
    """Whether the names and the columns fit side by side."""
    return sum(column.width + 1 for column in (*names, *columns)) - 1 <= width


def factored(
    left: list[Column], columns: Sequence[Column], width: int
) -> tuple[list[Text], list[Column]]:
    """If a table is too wide, return a line of what its first names share, and what is left."""
    if fit(left, columns, width):
        return [], left
    first, *rest = left
    shared, own = specs.factor(cell.plain for cell in first.cells)
    if all(own.values()):
        rest.insert(0, replace(first, cells=[Text(own[cell.plain]) for cell in first.cells]))
    return ([Text(f"{first.heading[-1]} {shared}")], rest) if shared and rest else ([], left)


def lines(
    names: Sequence[Column], columns: Sequence[Column], width: int, sections: Mapping[int, str]
) -> Iterator[Text]:
    """Set the names with as many columns as fit, then the names again with the rest.

    `sections` has the headings that stand above some of the lines.
    """
    room = width - min(_LABEL, max(map(cell_len, _labels(names))))
    count = 1
    while count < len(columns) and fit([], columns[: count + 1], room - 1):
        count += 1
    arrange = _side_by_side if fit(names, columns[:count], width) else _nested
    for line in arrange(names, columns[:count], width, sections):
        line.rstrip()
        yield line
    if columns[count:]:
        yield Text()
        yield from lines(names, columns[count:], width, sections)


def _side_by_side(
    names: Sequence[Column], columns: Sequence[Column], width: int, sections: Mapping[int, str]
) -> Iterator[Text]:
    every = [*names, *columns]
    gap = Text("  " if fit(names, columns, width - len(every) + 1) else " ")
    for i in range(-max(len(column.heading) for column in every), len(names[0].cells)):
        if i in sections:
            yield Text(sections[i], "italic")
        yield gap.join(column.cell(i) for column in every)


def _nested(
    names: Sequence[Column], columns: Sequence[Column], width: int, sections: Mapping[int, str]
) -> Iterator[Text]:
    """Set the first name as a heading over the others. One still too long gets its own line."""
    labels = _labels(names)
    room = width - sum(column.width + 1 for column in columns)
    room = min(room, 1 + max(map(cell_len, ["method", *labels])))

    def line(label: Text, i: int) -> Iterator[Text]:
        if label.cell_len > room:
            yield label
            label = Text()
        label.align("left", max(room, 0))
        yield Text(" ").join([label, *(column.cell(i) for column in columns)])

    for i in range(-max(len(column.heading) for column in columns), -1):
        yield from line(Text(), i)
    yield from line(Text("method" if names[1:] else names[0].heading[-1], "bold"), -1)
    firsts = [cell.plain for cell in names[0].cells]
    for i, label in enumerate(labels):
        if i in sections:
            yield Text(sections[i], "italic")
        if label.startswith(_INDENT) and (i == 0 or i in sections or firsts[i] != firsts[i - 1]):
            yield Text(firsts[i])
        yield from line(Text(label), i)


def _labels(names: Sequence[Column]) -> list[str]:
    """Return what is left of each line's names once the first has become a heading."""
    labels = []
    for cells in zip(*(column.cells for column in names), strict=True):
        first, *rest = [cell.plain for cell in cells]
        indent = "" if first == NOTHING else _INDENT
        labels.append(indent + " ".join(rest) if rest else first)
    return labels
