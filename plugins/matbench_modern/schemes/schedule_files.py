"""Reading a schedule from a file.

The numbers are plain rows, as in Python or CSV, or else any matrix file. A header that
names a, b and c says which column is which, and a fourth column may count the steps.
"""

import bz2
import gzip
import json
import lzma
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from matbench import Array, MatbenchError, MatbenchWarning, load_matrix

_NAMES = ["a", "b", "c"]
_OPTIONS = ("variable", "header", "index", "decimal", "symmetry")
_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
# Lines of words above tuples. A line with a decimal number may be a labelled row, and is no title.
_TITLE = re.compile(r"\A(?:(?!.*\d\.\d)[^\W\d].*\n\s*)+(?=[(\[])")
_LONGEST = 2**20  # bytes: a longer file is left to load_matrix


def split_options(schedule: str) -> tuple[Path, dict[str, Any]]:
    """The path and the options in text like `rows.mat[variable=C]`."""
    parts = re.fullmatch(r"(.+)\[([^\[\]]*=[^\[\]]*)\]", schedule)
    if parts is None or Path(schedule).expanduser().exists():
        return Path(schedule).expanduser(), {}
    options = {}
    for key, value in re.findall(r"([^\s,=]+)\s*=\s*('[^']*'|[^\s,]*)", parts[2]):
        if key not in _OPTIONS:
            raise ValueError(f"a schedule's file has no option {key}. Use {', '.join(_OPTIONS)}")
        options[key] = {"true": True, "false": False}.get(value.lower(), value.strip("'"))
    return Path(parts[1]).expanduser(), options


def read_rows(path: Path, options: dict[str, Any]) -> list[list[float]]:
    """The coefficients a, b, c of each step. `options` are those of `load_matrix`."""
    text = _text(path)
    table = None if options else _plain_rows(text)
    if table is None:
        try:
            table = load_matrix(path, flatten=True, **options)  # a vector is then a column
        except MatbenchError as error:
            raise ValueError(
                f"a schedule is a row of three numbers for each step. {error}"
            ) from None
    names = re.findall(r"""(?m)^["' ]*([abc])["' ]*[\s,;][\s"]*[-+.\d]""", text.lower())
    if sorted(names) == _NAMES and len(table) == 3:  # the names label rows
        table = table.T
    else:
        names = _header(path, text)
        table = table.T if table.shape == (3, 1) else table
    rows: list[list[float]] = _coefficients(path, table, names).tolist()
    return rows


def _text(path: Path) -> str:
    """The file's text, or nothing if it is binary or unreadable, which load_matrix explains."""
    try:
        with _OPENERS.get(path.suffix, open)(path, "rb") as stream:
            data = stream.read(_LONGEST)
    except (OSError, EOFError, lzma.LZMAError):
        return ""
    text = data.decode(json.detect_encoding(data), "replace")
    return "" if len(data) == _LONGEST or "\0" in text else "\n".join(text.splitlines())


def _plain_rows(text: str) -> Array | None:
    """Rows like `a, b, c` or `(a, b, c),`, or None if the text holds anything else."""
    text = re.sub(r"(?m)#( .*)?$|^```.*", "", text).strip()  # comments, and Markdown's fences
    text = re.sub(r"^[\w, ]+(:[^=\n]*)?=", "", text)  # a variable, perhaps with its type
    text = _TITLE.sub("", text)
    blocks = re.split(r"\n\s*\n", text)
    if len(blocks) > 1 and all("\n" in block for block in blocks):  # perhaps several schedules
        return None
    lines = [line.lstrip("([ \t").rstrip(",; \t") for line in re.split(r"[)\]][ ,]*|\n", text)]
    separator = next((mark for mark in ";\t" if mark in "".join(lines)), ",")
    rows = [[cell.strip('" ') for cell in line.split(separator)] for line in lines if line]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) not in (3, 4):
        return None
    if rows[0] == ["0", "1", "2"] or set(_NAMES) <= set(map(str.lower, rows[0])):
        rows = rows[1:]  # pandas numbers the columns that have no names
    try:
        table = np.array(rows, float)
    except ValueError:
        return None
    return table if rows and np.isfinite(table).all() else None


def _header(path: Path, text: str) -> list[str]:
    """The names in the line that has a, b and c among them. Other names are read in order."""
    others: list[str] = []
    for line in text.lower().splitlines():
        names = re.findall(r"""[^\s,;:|"'#%()\[\]]+""", line.partition("=")[0])
        is_row = any(re.fullmatch(r"[-+]?[.\d][-+.\ded]*", name) for name in names)
        if is_row or len(names) > 4:  # a title may still end in the names
            if sorted(names[-3:]) == _NAMES:
                return names[-3:]
            continue
        if len(names) in (3, 4) and len(set(names) & set(_NAMES)) > 1:
            return names
        if len(names) in (3, 4) and re.search(r"\w\W*[,;\t]\W*\w.*[,;\t]", line):
            others = names[-3:]
    if others != sorted(others):
        warnings.warn(
            f"{path}: the columns {', '.join(others)} are read as a, b, c of ax + bx³ + cx⁵, in "
            "that order. Name them a, b and c to say which is which",
            MatbenchWarning,
            stacklevel=2,
        )
    return []


def _coefficients(path: Path, table: Array, names: list[str]) -> Array:
    """The columns a, b and c of the table."""
    steps, width = table.shape
    names = (["", *(names or _NAMES)])[-width:]  # a first column may lack its name, or be gone
    if table.dtype.kind == "c":
        found = "complex numbers"
    elif width not in (3, 4):
        found = f"rows of {width}"
    elif not set(_NAMES) <= set(names):
        found = f"the columns {', '.join(names)}"
    else:
        columns = [names.index(name) for name in _NAMES]
        rest = np.delete(table, columns, axis=1).ravel().tolist()
        if rest in ([], list(range(steps)), list(range(1, steps + 1))):
            return table[:, columns]
        found = "a fourth column that does not count the steps from 0 or 1"
    raise ValueError(
        f"{path} has {found}. Give three real numbers a, b, c for each step "
        "ax + bx³ + cx⁵, with c = 0 for a cubic"
    )
