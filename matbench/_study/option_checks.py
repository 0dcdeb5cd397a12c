"""Checks for the values of options. Each takes the option's name and value, and converts it."""

import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matbench._errors import UsageError, unknown
from matbench._errors.numbers import require_modest, whole

Check = Callable[[str, Any], Any]


def items(name: str, value: Any) -> list[Any]:
    """Return the items of a list. Anything else, a matrix included, is a list of one."""
    single = isinstance(value, str | Mapping) or getattr(value, "ndim", 1) in (0, 2)
    found = list(value) if isinstance(value, Iterable) and not single else [value]
    if not found or any(isinstance(item, str) and not item.strip(", ") for item in found):
        raise UsageError(f"{name} is empty. Give at least one, or leave it out for the default")
    return found


def list_of(check: Check) -> Check:
    """Make the check for one value into the check for a list, which text separates with commas."""
    return lambda name, value: [check(name, word) for word in _words(name, value)]


def matrices(name: str, value: Any) -> list[Any]:
    """Return a list of matrices. A list of rows of numbers is one matrix."""
    found = items(name, value)
    are_rows = all(
        isinstance(item, list | tuple) and item and isinstance(item[0], numbers.Number)
        for item in found
    )
    return [found] if are_rows else found


def seeds(name: str, value: Any) -> list[int]:
    """Return distinct seeds. The text 0-20 stands for a range with both ends."""
    if isinstance(value, range):
        require_modest((value.stop - value.start) // value.step, f"the range of {name}")
    found: dict[int, None] = {}
    for item in _words(name, value):
        if isinstance(item, str) and (
            ends := re.fullmatch(r"(\d{1,100})(?:-|\.\.)(\d{1,100})", item)
        ):
            first, last = map(int, ends.groups())
        else:
            first = last = whole(name, item, 0)
        if last < first:
            raise UsageError(f"the range of {name} {item} is empty. Write {last}-{first}")
        require_modest(len(found) + last - first + 1, f"the range of {name}")
        found.update(dict.fromkeys(range(first, last + 1)))
    return list(found)


def path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise UsageError(f"{name} must be the path of a file, not {value!r}")
    return Path(value).expanduser()


def paths(name: str, value: Any) -> list[Path]:
    return [path(name, item) for item in items(name, value)]


def text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise UsageError(f"{name} must be text, not {value!r}")
    return value


def one_of(choices: Sequence[str]) -> Check:
    """Make the check for a word from a fixed list."""

    def check(name: str, value: Any) -> str:
        if text(name, value) not in choices:
            raise unknown(name, value, choices)
        return str(value)

    return check


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{name} must be true or false, not {value!r}")
    return value


def _words(name: str, value: Any) -> list[Any]:
    words = []
    for item in items(name, value):
        if isinstance(item, str):
            words += [word.strip() for word in item.split(",")]
        else:
            words.append(item)
    return words
