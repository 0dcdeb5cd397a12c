"""Short names for methods, matrices and problems."""

import re
from collections.abc import Collection, Iterable, Sequence

from matbench._analysis import specs
from matbench._analysis.rows import DOUBLE, Group, Row
from matbench._views import text

PARTS = ("scheme", "derivative", "precision")
_SHORT_NAMES = (
    ("precision",),
    ("derivative",),
    ("scheme",),
    ("derivative", "precision"),
    ("scheme", "precision"),
    ("scheme", "derivative"),
)


def parts(row: Row) -> dict[str, str]:
    """Name the parts of a row's method. The first has its code's version, if there are several."""
    names = {"scheme": row.scheme or "", "derivative": row.derivative, "precision": row.precision}
    if row.version:
        names["scheme" if row.scheme else "derivative"] += f" (version {row.version})"
    return names


def method(scheme: str = "", derivative: str = "", precision: str = "") -> str:
    """Join the parts that are given, as in "newton + coupled in float32"."""
    return text.joined(" in ", text.joined(" + ", scheme, derivative), precision)


def label(row: Row, among: Sequence[Row] = ()) -> str:
    """Name a row's method, leaving out a precision or a lack of derivative that `among` shares."""
    names = parts(row)
    if row.scheme and row.value_only and len({one.derivative for one in among}) == 1:
        del names["derivative"]
    precisions = {one.precision for one in among} or {row.precision, DOUBLE}
    if len(precisions) == 1:
        del names["precision"]
    return method(**names)


def route(row: Row) -> str:
    """Write "via sign" for a scheme that takes that route, unless the scheme's own spec says so."""
    arguments = specs.split(row.scheme or "")[1]
    return f"via {row.via}" if row.via and f"via={row.via}" not in arguments else ""


def of_rows(rows: Sequence[Row], among: Sequence[Row]) -> list[str]:
    """Name some rows briefly: a part, or a pair of parts, stands for all the rows that have it."""
    names, left, chosen = [], list(rows), set(rows)
    for shared in _SHORT_NAMES:
        alike: dict[tuple[str, ...], list[Row]] = {}
        for row in among:
            if row.scheme or "scheme" not in shared or "derivative" in shared:
                alike.setdefault(tuple(parts(row)[part] for part in shared), []).append(row)
        for values, same in alike.items():
            if len(same) > 1 and chosen.issuperset(same) and not set(same).isdisjoint(left):
                names.append(method(**dict(zip(shared, values, strict=True))))
                left = [row for row in left if row not in same]
    return [*names, *(label(row, among) for row in left)]


def in_group(group: Group, rows: Sequence[Row]) -> str:
    """Name some of a group's rows in few words. "All" counts skipped rows only if some are."""
    among = group.rows if any(row.status == "skipped" for row in rows) else group.ran
    if len(rows) == len(among) > 1:
        return "all"
    if len(rows) == len(among) - 1 > 2:
        return f"all but {next(label(row, among) for row in among if row not in rows)}"
    return ", ".join(of_rows(rows, among))


def title(group: Group) -> str:
    problem = f"{group.function} of {group.matrix}"
    return ", ".join([problem, text.seeds(group.seeds), *map(str, group.conditions)])


def partial(group: Group, row: Row) -> str | None:
    """Write "seed 1 only" for a row that lacks some of the seeds in the title."""
    seeds = {record["seed"] for record in row.records}
    return None if seeds == group.seeds else f"{text.seeds(seeds)} only"


def slice_of(by: str | None, value: object) -> list[str]:
    """Write "cond 1000" for standings that were split by that, unless their titles state it."""
    if by in (None, "function", "precision", "tol", "steps"):
        return []
    return [f"no {by}" if value is None else f"{by} {text.exactly(value)}"]


def matrices(groups: Iterable[Group], among: Collection[Group]) -> list[str]:
    """Name some matrices by what sets them apart, such as "decay=2", in numerical order."""
    _, own = specs.factor(group.matrix for group in among)
    names = (text.joined(", ", own[g.matrix], *map(str, g.variant)) or g.matrix for g in groups)
    return sorted(names, key=_numerically)


def _numerically(name: str) -> list[str | float]:
    pieces = re.split(r"(\d+\.?\d*(?:e[-+]?\d+)?)", name)
    return [float(piece) if i % 2 else piece for i, piece in enumerate(pieces)]
