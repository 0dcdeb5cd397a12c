"""Matrix Market files, a block of lines at a time: by SciPy where it is sure to be right."""

import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import scipy.io

from matbench._algebra.arrays import Array
from matbench._errors import UsageError, unknown
from matbench._matrices.files.entries import columns, require_count
from matbench._matrices.files.options import SYMMETRIES
from matbench._matrices.files.sparse import Filling, refuse
from matbench._matrices.files.text import NUMBER_START, Block, Line, Text, excerpt, without_comments

BANNER = re.compile(r"\s*%+\s*MatrixMarket\s+(?:matrix|vector)\b|\s*%%MatrixMarket", re.IGNORECASE)

_VALUES_IN_FIELD = {
    "pattern": 0,
    "real": 1,
    "double": 1,
    "integer": 1,
    "unsigned-integer": 1,
    "complex": 2,
}
_END_OF_LINE = -7e77  # a number that no file is likely to have in a spare column
_SIZE = re.compile(r"\s*(\d+)\s+(\d+)\s+(\d+)\s*")
_POSITION = re.compile(r"\s*(\d+)\s+(\d+)(?:\s+\S+){0,2}\s*")


def read(text: Text) -> Array:
    """The matrix of a file that has a banner."""
    lines = text.lines()
    banner = next(line for line in lines if BANNER.match(line.text))
    words = banner.text.lower().partition("matrixmarket")[2].split()
    if len(words) != 4 or words[0] != "matrix" or words[1:3] == ["array", "pattern"]:
        raise UsageError(
            f"line {banner.number}: a banner of '{' '.join(words)}' does not describe a matrix. "
            "Write it like '%%MatrixMarket matrix coordinate real general'"
        )
    _, layout, field, symmetry = words
    for what, word, known in (
        ("format", layout, ("array", "coordinate")),
        ("field", field, tuple(_VALUES_IN_FIELD)),
        ("symmetry", symmetry, SYMMETRIES),
    ):
        if word not in known:
            raise unknown(f"Matrix Market {what}", word, known)
    return _read(text, next(without_comments(lines), None), layout, field, symmetry)


def lacks_banner(lines: Sequence[Line]) -> bool:
    """Whether the lines look like a size followed by coordinates, even if cut short."""
    lines = list(_below_prose(lines))
    if len(lines) < 2 or not (size := _SIZE.fullmatch(lines[0].text)):
        return False
    m, n, count = map(int, size.groups())
    positions = (_POSITION.fullmatch(line.text) for line in lines[1:])
    return (count == len(lines) - 1 or min(count, len(lines)) > 4) and all(
        at and 1 <= int(at[1]) <= m and 1 <= int(at[2]) <= n for at in positions
    )


def read_without_banner(text: Text, symmetry: str | None) -> Array:
    """Coordinates whose symmetry only the user can give."""
    if symmetry is None:
        raise UsageError(
            "looks like Matrix Market coordinates without the %%MatrixMarket banner, which says "
            "whether the entries are the whole matrix or one triangle. Give symmetry=general, "
            "symmetric, skew-symmetric or hermitian, as in FILE[symmetry=symmetric], or "
            "header=false if it is a plain table"
        )
    opening = list(itertools.islice(_below_prose(without_comments(text.lines())), 2))
    width = len(opening[-1].text.split()) if opening else 3
    size = next(_below_prose(without_comments(text.lines())), None)
    return _read(
        text, size, "coordinate", {2: "pattern", 4: "complex"}.get(width, "real"), symmetry
    )


def _below_prose(lines: Iterable[Line]) -> Iterator[Line]:
    """The lines after any title or damaged banner."""
    return itertools.dropwhile(lambda line: line.text.lstrip()[0] not in NUMBER_START, lines)


def _read(text: Text, size: Line | None, layout: str, field: str, symmetry: str) -> Array:
    if size is None:
        raise UsageError("ends before its size line. Save or download it again")
    m, n, *declared = _size(size, layout)
    filling = Filling(m, n, field == "complex", symmetry)
    # An array goes down each column in turn, from the top or from the diagonal.
    tops = np.zeros(n, int) if symmetry == "general" else np.arange(n)
    if symmetry == "skew-symmetric":  # whose diagonal is left out
        tops += 1
    ends = np.cumsum(m - tops)
    count, done = declared[0] if declared else int(ends[-1]), 0
    indices, parts = 2 * len(declared), _VALUES_IN_FIELD[field]
    for block in text.blocks(size):
        numbers = _by_scipy(block, (m, n), indices, parts)
        if numbers is None or done + len(numbers[0]) > count:
            lines = _entry_lines(block)
            require_count(count, count, lines[count - done :])
            table = columns(lines, len(lines), indices + parts)
            refuse(
                np.count_nonzero(table.imag, axis=1),
                lines.__getitem__,
                "has an imaginary unit. Write two plain numbers",
            )
            numbers = list(table.real.T)
        locate = partial(lambda block, at: _entry_lines(block)[at], block)
        entries = numbers[indices] if parts else np.ones(len(numbers[0]))
        if field == "complex":
            entries = entries + 1j * numbers[-1]
        elif field.endswith("integer"):
            refuse(entries % 1 != 0, locate, "is not an integer. Change the banner to real")
        if indices:
            filling.add(numbers[0], numbers[1], entries, locate)
        elif symmetry == "general":
            filling.matrix.T.reshape(-1)[done : done + len(entries)] = entries
        else:
            k = np.arange(done, done + len(entries))
            j = np.searchsorted(ends, k, "right")
            filling.add(m + 1 + k - ends[j], j + 1, entries, locate)
        done += len(entries)
    require_count(done, count, [])
    return filling.matrix


def _entry_lines(block: Block) -> list[Line]:
    return list(without_comments(block.lines()))


def _by_scipy(block: Block, shape: tuple[int, int], indices: int, parts: int) -> list[Array] | None:
    """The block's columns of numbers, if each of its lines is plain and complete.

    mmread ignores the rest of a line from the first character that it does not know, so that
    1.5D+03 becomes 1.5. We end each line with one more number, and see that it comes back.
    """
    if parts == 2 or not block.text.isascii() or "\0" in block.text:
        return None
    plain, end = f" {block.text.rstrip()}\n".encode(), f" {_END_OF_LINE}\n".encode()
    marked = plain.replace(b"\n", end)
    count = (len(marked) - len(plain)) // (len(end) - 1)
    in_word = np.frombuffer(plain, np.uint8) > ord(" ")
    if np.count_nonzero(in_word[1:] > in_word[:-1]) != count * (indices + parts):
        return None
    layout, size = ("coordinate", (*shape, count)) if indices else ("array", (count, 1))
    banner = f"%%MatrixMarket matrix {layout} {'complex' if parts else 'real'} general"
    header = f"{banner}\n{' '.join(map(str, size))}\n".encode()
    try:
        found = scipy.io.mmread(io.BytesIO(header + marked), spmatrix=False)
    except (ValueError, OverflowError):
        return None
    data = found.data if indices else found[:, 0]
    if ((data.imag if parts else data) != _END_OF_LINE).any() or not np.isfinite(data.real).all():
        return None
    return [*((found.row + 1, found.col + 1) if indices else ()), *[data.real][:parts]]


def _size(line: Line, layout: str) -> list[int]:
    wanted = "ROWS COLUMNS ENTRIES" if layout == "coordinate" else "ROWS COLUMNS"
    words = line.text.split()
    if len(words) != len(wanted.split()) or not all(word.isdecimal() for word in words):
        raise UsageError(
            f"line {line.number}: {excerpt(line.text)} is not a size. Write it as {wanted}"
        )
    return [int(word) for word in words]
