"""The grammar `name[key=value,…]`, where a list as a value expands to a grid."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from matbench._errors import UsageError
from matbench._errors.numbers import require_modest

_MAX_POINTS = 10_000  # each is built and checked before the study starts


@dataclass(frozen=True)
class Spec:
    """A name and, for each parameter given, its values as they were written."""

    name: str
    grid: Mapping[str, tuple[str, ...]]

    def points(self) -> Iterator[dict[str, str]]:
        require_modest(
            math.prod(map(len, self.grid.values())), f"the grid of '{self.name}'", _MAX_POINTS
        )
        for values in itertools.product(*self.grid.values()):
            yield dict(zip(self.grid, values, strict=True))


def split(text: str) -> list[str]:
    """Split at the commas that are outside brackets, quoted values and tuples."""
    parts, depth, quote = [""], 0, ""
    for place, character in enumerate(text):
        starts_value = parts[-1].rstrip()[-1:] in ("", "=", "[", ",")
        if quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and starts_value:
            quote = character
        elif character == "(" and starts_value and ")" in text[place:]:
            quote = ")"
        elif character == "," and depth == 0:
            parts.append("")
            continue
        elif character == "[":
            depth += 1
        elif character == "]":
            depth -= 1
            if depth < 0:
                break
        parts[-1] += character
    if depth or quote:
        raise UsageError(
            f"unbalanced {'quotes' if quote else 'brackets'} in '{text}'. Write name[key=value,…] "
            "and quote it for the shell"
        )
    return [part.strip() for part in parts if part.strip()]


def parse(text: str) -> Spec:
    name, bracket, rest = text.partition("[")
    if not name.strip() or (bracket and not rest.endswith("]")):
        raise UsageError(f"cannot read '{text}'. Write name or name[key=value,…]")
    grid: dict[str, tuple[str, ...]] = {}
    for argument in split(rest[:-1]):
        key, _, value = (part.strip() for part in argument.partition("="))
        values = split(value[1:-1]) if value[:1] + value[-1:] == "[]" else [value]
        if not key or not values or not all(values):
            raise UsageError(
                f"cannot read '{argument}' in '{text}'. Write key=value, or key=[a,b] for a grid"
            )
        if key in grid:
            raise UsageError(f"'{text}' sets {key} twice. For a grid write {key}=[a,b]")
        grid[key] = tuple(values)
    return Spec(name.strip(), grid)


def unquote(value: str) -> str:
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] in "'\"" else value


def write(name: str, arguments: Mapping[str, object]) -> str:
    """The spec for one point of a grid."""
    inside = ",".join(f"{key}={text_of(value)}" for key, value in arguments.items())
    return f"{name}[{inside}]" if inside else name


def text_of(value: object) -> str:
    """A parameter's value as one would type it: 80, 1e6, true."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, float):
        short = f"{value:.4g}" if float(f"{value:.4g}") == value else f"{value:g}"
        short = short.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
        return short if float(short) == value else repr(value)
    return str(value)
