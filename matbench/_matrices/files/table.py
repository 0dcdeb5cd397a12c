"""A matrix written as rows of text, by a spreadsheet, a program or a person."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from matbench._algebra.arrays import Array
from matbench._errors import DomainError, UsageError
from matbench._matrices.files import bulk
from matbench._matrices.files.cells import SPACE, Row, find_delimiter, find_mark, split
from matbench._matrices.files.entries import MISSING, is_number, logicals, number, values
from matbench._matrices.files.fortran import separated
from matbench._matrices.files.labels import is_prose, strip_labels
from matbench._matrices.files.options import DECIMAL_MARKS, Options
from matbench._matrices.files.text import Line, Text, excerpt, without_comments
from matbench._matrices.files.variables import require_matrix

TOP = 10
"""The lines that settle how a long table is laid out."""

_ONLY_SEPARATORS = re.compile(r'[\s,;|"]*')
_ENDS_IN_LOGICAL = re.compile(r"(?:true|false)\W*$", re.IGNORECASE)
_TWO_KINDS_OF_COMMA = re.compile(r"\s*(?:-?\d+,\d+, +)+-?\d+,\d+\s*")
_ONE_NAME = re.compile(r'"[^"]*"|[\w.]+')
_SIGNED_IMAGINARY = re.compile(r"[+-][\d.,]+(?:[eE][+-]?\d+)?[ij]")


def read(text: Text, options: Options) -> Array:
    """The matrix of a table: in bulk if it is long and clean, and otherwise cell by cell."""
    try:
        A = _read_in_bulk(without_comments(text.lines()), options)
    except ValueError:  # our own errors too, as the second reading explains them best
        return _read(list(without_comments(text.lines())), options)
    require_matrix(A.shape)
    return A


def _read_in_bulk(content: Iterator[Line], options: Options) -> Array:
    top, mark = list(itertools.islice(content, TOP)), DECIMAL_MARKS.get(options.decimal or "")
    if len(top) < TOP:
        raise ValueError("it is too short to gain")
    delimiter = find_delimiter(top[-1:], mark)
    mark = mark or find_mark(_below_titles([split(line, delimiter) for line in top])[1], delimiter)
    if delimiter == ";" and not options.decimal and mark not in top[-1].text:
        raise ValueError("its decimal mark may not have shown yet")
    middle = bulk.read(top[-1], content, delimiter, mark)
    return _read([*top, middle.last], options, middle)


def _read(content: Sequence[Line], options: Options, middle: bulk.Bulk | None = None) -> Array:
    lines = [line for line in content if not _ONLY_SEPARATORS.fullmatch(line.text)]
    if not lines:
        raise _no_numbers()
    mark = middle.mark if middle else DECIMAL_MARKS.get(options.decimal or "")
    if _ENDS_IN_LOGICAL.search(lines[-1].text[-12:]):  # before numbers, TRUE and FALSE are labels
        lines = [line._replace(text=logicals(line.text)) for line in lines]
    elif not middle:
        lines = [separated(line) for line in lines]
    delimiter = middle.delimiter if middle else find_delimiter(lines, mark)
    if delimiter == "," and _TWO_KINDS_OF_COMMA.fullmatch(lines[-1].text):
        raise UsageError(
            f"line {lines[-1].number}: {excerpt(lines[-1].text)} seems to have commas both inside "
            "and between its numbers. Separate the entries with semicolons"
        )
    # Judge the size before splitting, which takes several times the memory of the text.
    require_matrix((len(lines), len(split(lines[-1], delimiter).cells) or 1))
    above, table = _below_titles([split(line, delimiter) for line in lines])
    if middle:
        if len(table) < TOP - 3 or table[0].width <= 2 or table[-1].width != middle.rows[0].width:
            raise ValueError("it has many titles, a size line or a margin")
        table[-1:-1] = middle.rows
    if delimiter == "," and options.decimal is None:
        _refuse_column_of_decimal_commas(above, table)
    rows = strip_labels(above, table, options.header, options.index)
    if not rows or not any(row.cells for row in rows):
        raise _no_numbers()

    mark = mark or find_mark(rows, delimiter)
    if middle:
        start = len(rows) - 1 - len(middle.rows)
        A = middle.between(_entries([*rows[:start], rows[-1]], mark), rows[start:-1])
    else:
        try:
            A = _entries(rows, mark)
        except (UsageError, DomainError) as error:
            raise type(error)(f"{error}{_advice(above, table, rows, mark, options)}") from None
    if delimiter == SPACE:
        _refuse_split_complex(rows)
    else:
        _refuse_empty_column(above, table, A, delimiter)
    if A.shape[0] != A.shape[1]:
        # A misreading seldom gives a square matrix, so only other shapes are checked further.
        _refuse_empty_row(content, above, rows)
        _refuse_blocks(rows)
        if options.header is None:
            _refuse_triplets(A)
    return A


def _below_titles(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """The last line of prose, and the rows after it, less the empty columns to their left."""
    width = _usual_width(rows[len(rows) // 2 :])
    start = next((at for at, row in enumerate(rows) if not is_prose(row, width)), None)
    if start is None:
        raise _no_numbers()
    if not any(map(is_number, rows[-1].cells)) and len(rows[-1].cells) != width:
        raise UsageError(
            f"line {rows[-1].line}: {excerpt(rows[-1].text)} follows the matrix and is not a row "
            "of it. Delete the line, or start it with #"
        )
    margin = min(
        next((at for at, cell in enumerate(row.cells) if cell), width) for row in rows[start:]
    )
    if margin:
        rows = [row._replace(cells=row.cells[margin:]) for row in rows]
    # The line of names is the last that has several: pandas may put the index's name below it.
    named = [row for row in rows[:start] if len(row.cells) > 1 or width <= 2]
    return (named[-1] if named else None), [row for row in rows[start:] if row.cells]


def _usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width))


def _entries(rows: list[Row], mark: str) -> Array:
    width, numbers = _usual_width(rows), []
    for row in rows:
        numbers.append(values(row.line, row.cells, mark))
        if len(row.cells) != width:
            other = next(other for other in rows if len(other.cells) == width)
            raise UsageError(
                f"line {row.line}: {excerpt(row.text)} has {len(row.cells)} entries, but line "
                f"{other.line} has {width}. Write each row in full, on one line"
            )
    return np.array(numbers)


def _advice(
    above: Row | None, table: list[Row], rows: list[Row], mark: str, options: Options
) -> str:
    """Advise the options that make a matrix of `rows` by dropping only labels. Each is tried.

    Dropping a damaged row or column would succeed too. So what goes must have no number in it,
    or leave a square matrix where there was none.
    """
    edges = {"header": rows[0].cells, "index": [row.cells[0] for row in rows[1:] if row.cells]}
    for names in (["header"], ["index"], ["header", "index"]):
        if any(getattr(options, name) is not None for name in names):
            continue
        header, index = "header" in names or options.header, "index" in names or options.index
        try:
            m, n = _entries(strip_labels(above, table, header, index), mark).shape
        except ValueError:
            continue
        dropped = [cell for name in names for cell in edges[name] if cell]
        squared = m == n and len(rows) != rows[-1].width and rows[0].width >= n
        cornered = not rows[0].cells[0] and all(map(str.isdecimal, dropped))
        if not any(map(MISSING.fullmatch, dropped)) and (
            squared or cornered or not any(map(is_number, dropped))
        ):
            where = " and ".join({"header": "row", "index": "column"}[name] for name in names)
            given = ",".join(f"{name}=true" for name in names)
            return f". If labels fill the first {where}, give {given} to read a {m}×{n} matrix"
    return ""


def _no_numbers() -> UsageError:
    return UsageError(
        "has no rows of numbers. Write one row to a line, with commas, semicolons, tabs or "
        "spaces between the entries"
    )


def _refuse_column_of_decimal_commas(above: Row | None, table: list[Row]) -> None:
    """Refuse lines like 2,5 below a single name, as R's write.csv2 writes one column."""
    if above is None or not _ONE_NAME.fullmatch(above.text.strip()):
        return
    if len(table) == 2 and above.text.strip().isalpha():  # a title above a 2×2 matrix
        return
    split_in_two = [row for row in table if len(row.cells) == 2]
    if split_in_two and all(number(row.text.strip(), ",") is not None for row in table):
        row = split_in_two[0]
        raise UsageError(
            f"line {row.line}: {excerpt(row.text)} is ambiguous. Give decimal=comma if it is one "
            "number, or decimal=point if it is two, as in FILE[decimal=comma]"
        )


def _refuse_split_complex(rows: list[Row]) -> None:
    if len(rows[0].cells) % 2 == 0 and all(
        _SIGNED_IMAGINARY.fullmatch(imaginary) and real[-1] not in "ij)"
        for row in rows
        for real, imaginary in zip(row.cells[::2], row.cells[1::2], strict=False)
    ):
        raise UsageError(
            f"line {rows[0].line}: {excerpt(' '.join(rows[0].cells[:2]))} could be one complex "
            "entry or two. Remove the space, or separate the entries with commas"
        )


def _refuse_empty_column(above: Row | None, table: list[Row], A: Array, delimiter: str) -> None:
    """Refuse an empty column at the edge if it has a name or would make A square."""
    texts = [row.text.strip(" ") for row in table[-len(A) :]]
    if not all(text.startswith(delimiter) or text.endswith(delimiter) for text in texts):
        return
    named = (
        above is not None
        and above.text.count(delimiter) == texts[0].count(delimiter)
        and sum(map(bool, above.text.strip().split(delimiter))) > len(table[-1].cells)
    )
    if named or A.shape[0] == A.shape[1] + 1:
        raise DomainError(
            f"line {table[-len(A)].line} and those below it have an empty first or last entry. "
            "Fill in that column, or remove the spare separators"
        )


def _refuse_empty_row(content: Sequence[Line], above: Row | None, rows: list[Row]) -> None:
    """Refuse a line of separators alone, which is how pandas writes a row of NaN."""
    for line in content:
        if _ONLY_SEPARATORS.fullmatch(line.text) and line.number > (above.line if above else 0):
            raise DomainError(
                f"line {line.number}: every entry is empty, beside {len(rows)} rows of numbers. "
                "Fill in the row, or delete the line"
            )


def _refuse_blocks(rows: list[Row]) -> None:
    gaps = [at for at in range(1, len(rows)) if rows[at].line > rows[at - 1].line + 1]
    blocks = list(itertools.pairwise([0, *gaps, len(rows)]))
    if gaps and all(end - start > 1 for start, end in blocks):
        spans = ", ".join(f"{rows[start].line}–{rows[end - 1].line}" for start, end in blocks[:9])
        raise UsageError(
            f"seems to hold {len(blocks)} matrices, on lines {spans}. Keep one to a file, or "
            "delete the lines between them if they are one matrix"
        )


def _refuse_triplets(A: Array) -> None:
    """Refuse lines of (row, column, value), in which every row occurs, and some twice."""
    if A.shape[1] not in (3, 4) or len(A) < A.shape[1] or A.dtype.kind == "c":
        return
    indices = np.unique(A[:, :2])
    if (
        indices[0] in (0, 1)
        and np.array_equal(indices - indices[0], np.arange(len(indices)))
        and len(indices) <= len(A) == len(np.unique(A[:, :2], axis=0))
    ):
        raise UsageError(
            "looks like a list of row, column and value rather than a matrix. Add a Matrix Market "
            "banner and size line, or give header=false if it is a plain table"
        )
