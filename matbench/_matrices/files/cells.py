"""Splitting the lines of a text table into cells, and finding its decimal mark."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from matbench._errors import UsageError
from matbench._matrices.files.entries import is_number, join_complex, number
from matbench._matrices.files.text import Line, excerpt

SPACE = " "

_WORD_OR_QUOTED = re.compile(r'"[^"]*"|[^ \t]+')
_COMMA_BESIDE_QUOTE = re.compile(r'" *,|, *"')
_SPACE_GROUPED = re.compile(r"(?:^|\t)-?\d{1,3} \d{3}(?!\d)")


class Row(NamedTuple):
    """A line's cells, unquoted and trimmed, without the empty ones at its end."""

    line: int
    text: str
    cells: list[str]
    in_bulk: int = 0
    """How many more cells were read as numbers at once, and are not kept here."""

    @property
    def width(self) -> int:
        return len(self.cells) + self.in_bulk


def split(line: Line, delimiter: str) -> Row:
    """The cells of a line."""
    text = join_complex(line.text).rstrip("; ")  # MATLAB ends a row with a semicolon
    if delimiter == SPACE:
        cells = _WORD_OR_QUOTED.findall(text)
    elif '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a cell beyond its limit on length: a long line with another delimiter
            cells = [text]
    else:
        cells = text.split(delimiter)
    cells = [cell.strip(" \t\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line.number, line.text, cells)


def find_delimiter(lines: Sequence[Line], mark: str | None) -> str:
    """The separator that makes the most numbers, and the least else, of one of the last lines."""
    sample = [*lines[-4:], lines[len(lines) // 2]]
    candidates = [";", "\t", "|", ",", SPACE]
    if any("\t" in line.text.strip() and _SPACE_GROUPED.search(line.text) for line in sample):
        candidates.remove(SPACE)  # between tabs, 1 234 is hardly two entries
    if mark == "," and not any(_COMMA_BESIDE_QUOTE.search(line.text) for line in sample):
        candidates.remove(",")

    def score(delimiter: str) -> tuple[int, bool, bool]:
        rows = [split(line, delimiter).cells for line in sample]
        numbers = [[is_number(cell) for cell in cells if cell] for cells in rows]
        best = max(
            (2 * sum(row) - len(row) for row in numbers if any(row)), default=-len(lines[-1].text)
        )
        occurs = any(delimiter in line.text.strip() for line in sample)
        return best, occurs, not occurs and delimiter == SPACE

    return max(candidates, key=score)


def find_mark(rows: Sequence[Row], delimiter: str) -> str:
    """The decimal mark, from the first number that can be read in only one way."""
    # Semicolons come from countries that write a thousand as 1.000. Elsewhere a point is a point.
    if delimiter != ";" and not any("," in cell for row in rows for cell in row.cells):
        return "."
    doubtful = None
    for row in rows:
        for cell in row.cells:
            point, comma = number(cell, "."), number(cell, ",")
            if (point is None) != (comma is None):
                return "." if comma is None else ","
            if point != comma and doubtful is None:
                doubtful = row.line, cell, point, comma
    if doubtful is None:
        return "."
    line, cell, point, comma = doubtful
    raise UsageError(
        f"line {line}: {excerpt(cell)} is ambiguous. Give decimal=point if it is {point:g}, or "
        f"decimal=comma if it is {comma:g}, as in FILE[decimal=comma]"
    )
