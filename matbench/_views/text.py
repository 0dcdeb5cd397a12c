"""Numbers and names as short, harmless text."""

import unicodedata
from collections.abc import Iterable

from matbench._analysis.figures import Figure
from matbench._analysis.measures import Measure
from matbench._results.descriptions import BYTES, ERROR, SECONDS

NOTHING = "–"

# Direction overrides could make a name read as another; the rest would drive a terminal.
_INVISIBLE = ("Cc", "Cf", "Cs", "Zl", "Zp")
_MOST_NAMED = 6
_TIMES = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
_SIZES = (("GB", 1e9), ("MB", 1e6), ("kB", 1e3), ("B", 1.0))
_UNITS = dict((*_TIMES, *_SIZES))


def clean(text: object) -> str:
    """Make one printable line of a name or message that a file or a plugin supplied."""
    line = " ".join(str(text).split())
    if line.isprintable():
        return line
    return "".join("\ufffd" if unicodedata.category(c) in _INVISIBLE else c for c in line)


def joined(separator: str, *parts: str | None) -> str:
    """Join the parts that are not empty."""
    return separator.join(filter(None, parts))


def figure(measure: Measure, found: Figure, digits: int | None = None) -> str:
    """Print a figure's median, after < if it is an upper bound and > if it is incomplete."""
    printed = number(measure.unit, found.median, digits)
    if found.bound:
        return f"<{printed}"
    return f">{printed}" if found.incomplete else printed


def number(unit: str, value: float, digits: int | None = None) -> str:
    """Print a value to so many significant digits, or else to those that suit its unit."""
    if unit in (SECONDS, BYTES):
        units = _TIMES if unit == SECONDS else _SIZES
        name, size = next(((n, s) for n, s in units if abs(value) >= 0.9995 * s), units[-1])
        return f"{_plain(value / size, digits or 3)} {name}"
    if unit == ERROR or not (value == 0 or 1e-2 <= abs(value) < 1e5):
        return f"{value:.{(digits or 2) - 1}e}"
    is_count = 2 * value == int(2 * value)  # or the median of two counts
    return f"{value:g}" if is_count else _plain(value, digits or 3)


def ratio(value: float, digits: int | None = None) -> str:
    """Print a ratio, by default with two decimals unless it is far from 1."""
    if digits is None and 0.1 <= value < 100:
        return f"{value:.2f}"
    return _plain(value, digits or 3) if 1e-2 <= value < 1e3 else number(ERROR, value, digits)


def exactly(value: object) -> str:
    """Print a parameter's value briefly, with nothing lost."""
    return f"{value:g}" if isinstance(value, float) and float(f"{value:g}") == value else str(value)


def value_of(printed: str) -> float:
    """Read back what `number` printed."""
    digits, _, unit = printed.lstrip("<>").partition(" ")
    return float(f"{float(digits) * _UNITS.get(unit, 1):.12g}")


def seeds(values: Iterable[int]) -> str:
    """Write "seed 0", "seeds 0-20" or "5 seeds"."""
    ordered = sorted(set(values))
    if len(ordered) == 1:
        return f"seed {ordered[0]}"
    if ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"seeds {ordered[0]}-{ordered[-1]}"
    return f"seeds {','.join(map(str, ordered))}" if len(ordered) <= 4 else f"{len(ordered)} seeds"


def count(number: int, noun: str) -> str:
    plural = "matrices" if noun == "matrix" else f"{noun}s"
    return f"{number} {noun if number == 1 else plural}"


def some(items: Iterable[str], separator: str = ", ") -> str:
    """List the first few, and say how many more there are."""
    every = list(items)
    if len(every) > _MOST_NAMED:
        every[_MOST_NAMED:] = [f"and {len(every) - _MOST_NAMED} more"]
    return separator.join(every)


def _plain(value: float, digits: int) -> str:
    """Print without an exponent, keeping every digit before the point."""
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2] or 0)
    return f"{value:.{max(digits - 1 - exponent, 0)}f}"
