"""Numbers and names as short, harmless text."""

import unicodedata
from collections.abc import Sequence

# Direction overrides could make a name read as another; the rest would drive a terminal.
_INVISIBLE = ("Cc", "Cf", "Cs", "Zl", "Zp")


def clean(text: object) -> str:
    """One line of printable text, from a name or message that a file or a plugin supplied."""
    line = " ".join(str(text).split())
    if line.isprintable():
        return line
    return "".join("\ufffd" if unicodedata.category(c) in _INVISIBLE else c for c in line)


def number(metric: str, value: float, bound: bool = False) -> str:
    """A metric's value, in the unit and to the digits that suit it."""
    if bound:
        return f"<{number(metric, value)}"
    if metric == "time":
        return _in_units(value, (("s", 1), ("ms", 1e-3), ("µs", 1e-6)))
    if metric == "peak_memory":
        return _in_units(value, (("GB", 1e9), ("MB", 1e6), ("kB", 1e3), ("B", 1)))
    if metric.endswith("_error") or not (value == 0 or 1e-2 <= abs(value) < 1e5):
        return f"{value:.1e}"
    return f"{value:g}" if 2 * value == int(2 * value) else _three_digits(value)


def seeds(values: Sequence[int]) -> str:
    """Such as "seed 0", "seeds 0-20" or "5 seeds"."""
    ordered = sorted(set(values))
    if len(ordered) == 1:
        return f"seed {ordered[0]}"
    if ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"seeds {ordered[0]}-{ordered[-1]}"
    return f"seeds {','.join(map(str, ordered))}" if len(ordered) <= 4 else f"{len(ordered)} seeds"


def _in_units(value: float, units: Sequence[tuple[str, float]]) -> str:
    name, size = next(((n, s) for n, s in units if value >= 0.9995 * s), units[-1])
    return f"{_three_digits(value / size)} {name}"


def _three_digits(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
