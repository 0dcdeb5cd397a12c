"""Telling a table's titles, header row and index column from its entries.

Words are labels. Numbers are labels only on good evidence, and on weak evidence the user is asked,
because a wrong guess either way gives a matrix that looks right.
"""

import re
from collections.abc import Sequence

from matbench._errors import UsageError
from matbench._matrices.files.cells import Row
from matbench._matrices.files.entries import MISSING, is_number
from matbench._matrices.files.fortran import below_size
from matbench._matrices.files.text import excerpt

_SAMPLE = 4
_WORD = re.compile(r"\W*[^\W\d]|\[\d*,\d*\]")  # the second is R's [1,] and [,1]
_SHORT_NAME = re.compile(r"\w|\D*\d+\]?")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|totale?|sum|summe|somme|gesamt)\W*", re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?\d+")


def is_prose(row: Row, width: int) -> bool:
    """Whether a line is a title or names, rather than a row of `width` cells, however damaged."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) > 1 and is_number(cells[0]) and is_number(cells[1]):
        return False
    words, numbers = sum(map(_is_word, cells)), sum(map(is_number, cells))
    if len(cells) == width:
        numbers += sum(bool(MISSING.fullmatch(cell)) for cell in cells)
        if numbers:
            return words > numbers + 1
    return words >= numbers if words else not re.search(r"\d", row.text)


def strip_labels(
    above: Row | None, rows: list[Row], header: bool | None, index: bool | None
) -> list[Row]:
    """The rows without header or index. `above` is the line of prose just before them."""
    if header is not False and (sized := below_size(rows, header)):
        if header is None and all(row.width == rows[0].width for row in rows):
            raise _ambiguous_header(rows[0])
        return strip_labels(None, sized, False, bool(index))
    names = _names(above, rows)
    _refuse_second_index(names or rows[0], rows)
    if names is None:
        if header or (header is None and _is_header(rows)):
            names, rows = rows[0], rows[1:]
    elif header is not False and _is_second_header(names, rows):
        raise UsageError(
            f"line {names.line} and line {rows[0].line} both look like a header. Start line "
            f"{names.line} with # if it is a title, or give header=false if line {rows[0].line} "
            "is a row of the matrix"
        )
    if not rows:
        return rows
    for row, cell in ((rows[-1], 0), *([(names, -1)] if names else [])):
        if _TOTAL.fullmatch(row.cells[cell]):
            raise UsageError(
                f"line {row.line}: {excerpt(row.cells[cell])} seems to label sums rather than "
                "entries. Delete them, or rename them if they are part of the matrix"
            )
    if index is None:
        _refuse_word_and_number(names, rows)
    if index or (index is None and _has_index(names, rows)):
        return [row._replace(cells=row.cells[1:]) for row in rows]
    return rows


def _refuse_word_and_number(names: Row | None, rows: list[Row]) -> None:
    """Refuse a lone line like "Error 404", which is more often a message than a matrix."""
    row = rows[0]
    if len(rows) > 1 or len(row.cells) != 2 or not is_number(row.cells[1]):
        return
    is_word = row.text.lstrip()[0].isalpha() and _is_word(row.cells[0])
    if is_word and (names is None or row.text.split() == row.cells):
        raise UsageError(
            f"line {row.line}: {excerpt(row.text)} looks like a message, as a failed download "
            "leaves. Save or download the file again, or give index=true if this is a 1×1 matrix "
            "and its label, as in FILE[index=true]"
        )


def _refuse_second_index(names: Row, rows: list[Row]) -> None:
    """Refuse an old index beside a new one, as pandas and R save a table that they have read."""
    repeated = all(cells[:1] == cells[1:2] for cells in _sample(rows))
    if "Unnamed: 0" in names.cells[1:] or (
        "X" in names.cells[:2] and repeated and len(rows) != rows[-1].width - 1 > 1
    ):
        raise UsageError(
            f"line {names.line}: {excerpt(names.text)} seems to name two index columns, as in a "
            "table that was read and saved again. Delete the second, or rename it if it is part "
            "of the matrix"
        )


def _names(above: Row | None, rows: list[Row]) -> Row | None:
    """The line above the rows, if it names their columns."""
    if above is None:
        return None
    width, column = len(rows[-1].cells), _first_column(rows)
    if 1 < len(above.cells) < width and all(map(is_number, above.cells[1:])):
        if all(map(_is_word, column)):
            raise UsageError(
                f"line {above.line}: {excerpt(above.text)} could be a title or a row cut short. "
                "Start the line with #, or write the row in full"
            )
        return None
    if len(above.cells) == width - 1 and (_are_labels(column) or _has_quoted_label(rows[-1])):
        return above
    return above if len(above.cells) == width else None


def _is_second_header(names: Row, rows: list[Row]) -> bool:
    """Whether `names` may be a title with as many words as there are columns."""
    first, entries = rows[0].cells, _sample(rows[1:])
    start, square = _start(first), len(rows) - 1 == len(first)
    if start is None or not entries or len(rows) == len(first):
        return False
    spaced = rows[0].text.split() == first
    return spaced or _all_fractional(entries) or (square and start == 0)


def _is_header(rows: list[Row]) -> bool:
    first, below = rows[0].cells, rows[1:]
    if not below:
        return False
    column, width = _first_column(below), len(below[-1].cells)
    entries = _sample(below)
    if not first[0]:  # an empty corner, or a missing entry
        if all(map(_is_word, column)) or (first[1:] == column and _are_keys(column)):
            return True
        return _start(first[1:], 1) is not None and _start(column, 1) is not None
    if len(first) == width - 1:  # no corner, or a short row
        return _start(first, 1) is not None and _are_labels(column)
    if _is_word(first[0]):  # the name of the index, or the label of a row
        if first[1:] == column:
            return True
        doubtful = _are_keys(first[1:]) and (len(below) == width - 1 or _start(first[1:]) == 0)
    elif len(below) == width and _are_keys(first) and _all_fractional(entries):
        if _start(first) == 0:  # pandas, with index=False
            return True
        doubtful = True
    else:
        doubtful = _may_be_labels(first, entries, len(below))
    if doubtful:
        raise _ambiguous_header(rows[0])
    return False


def _has_index(names: Row | None, rows: list[Row]) -> bool:
    column, width = _first_column(rows), len(rows[-1].cells)
    if width == 1:
        return False
    if all(map(_is_word, column)) or (_start(column, 1) == 1 and _has_quoted_label(rows[-1])):
        return True
    square = len(rows) == width - 1
    if names and len(names.cells) == width and not names.cells[0]:
        return True
    if names and len(names.cells) == width - 1:
        # A title may be one word short by chance, so the names must look like names.
        short = all(map(_SHORT_NAME.fullmatch, names.cells))
        if _has_quoted_label(rows[-1]):
            return True
        if short and _start(column, 1) is not None:
            numbered = names.cells[0][-1].isdecimal() or names.cells[0].endswith("]")  # V1, [,1]
            if numbered or not (len(rows) == 1 or len(rows) == width == 2):
                return True
            raise _ambiguous_index(rows)
    entries = [cells[1:] for cells in _sample(rows)]
    if names and names.cells[1:] == column:
        return True
    if _may_be_labels(column, entries, width - 1) or (
        square and _are_keys(column) and (names or _all_fractional(entries))
    ):
        raise _ambiguous_index(rows)
    return False


def _may_be_labels(edge: Sequence[str], entries: list[list[str]], others: int) -> bool:
    """Whether a first row or column, with `others` parallel to it, may merely number the rest."""
    start, size = _start(edge), len(edge)
    if start is None:
        return list(edge) == ["0"] and _all_fractional(entries)  # pandas, with one row or column
    if size == others + 1:  # square as it stands, like [0 1; 1 0] and [1 2; 3 4]
        return (start == 0 and size > 2) or ((start == 0 or size > 2) and _all_fractional(entries))
    tiny = size <= 3 and others <= 2 and size != others  # like [1 2 3; 4 5 6]
    return start == 0 or not tiny or _all_fractional(entries)


def _ambiguous_header(row: Row) -> UsageError:
    return UsageError(
        f"line {row.line}: {excerpt(row.text)} is ambiguous. Give header=true if it is a header, "
        "or header=false if it is a row of the matrix, as in FILE[header=true]"
    )


def _ambiguous_index(rows: Sequence[Row]) -> UsageError:
    return UsageError(
        f"the first column ({', '.join(_first_column(rows[:3]))}, … from line {rows[0].line}) is "
        "ambiguous. Give index=true if it labels the rows, or index=false if it is part of "
        "the matrix, as in FILE[index=true]"
    )


def _start(cells: Sequence[str], fewest: int = 2) -> int | None:
    """0 or 1 if the cells count up from there."""
    for start in (0, 1):
        if len(cells) >= fewest and all(cell == str(k) for k, cell in enumerate(cells, start)):
            return start
    return None


def _is_word(cell: str) -> bool:
    return bool(_WORD.match(cell)) and not MISSING.fullmatch(cell) and not is_number(cell)


def _are_labels(cells: Sequence[str]) -> bool:
    return _start(cells, 1) is not None or all(map(_is_word, cells))


def _are_keys(cells: Sequence[str]) -> bool:
    """Whether the cells are distinct whole numbers, such as years or the numbers of nodes."""
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) > 1


def _sample(rows: Sequence[Row]) -> list[list[str]]:
    """The cells of the first few rows and the last, which are split however the rest are read."""
    return [row.cells for row in (*rows[:-1][:_SAMPLE], *rows[-1:])]


def _all_fractional(entries: list[list[str]]) -> bool:
    """Whether no entry is spelled as an integer, so that integers beside them stand out."""
    return not any(_INTEGER.fullmatch(cell) for cells in entries for cell in cells)


def _has_quoted_label(row: Row) -> bool:
    """Whether only the first cell is quoted. R quotes its row names, and never its entries."""
    return row.text.startswith('"') and row.text.count('"') == 2


def _first_column(rows: Sequence[Row]) -> list[str]:
    return [row.cells[0] for row in rows]
