"""Short names for methods, matrices and problems."""

import itertools
import re
from collections.abc import Collection, Iterable, Sequence

from matbench._analysis import specs
from matbench._analysis.rows import DOUBLE, Group, Row
from matbench._analysis.stats import gather
from matbench._views import text

PARTS = ("scheme", "derivative", "precision")


def parts(row: Row) -> dict[str, str]:
    """The names of a row's method. The first has the version of its code, if there are several."""
    names = {"scheme": row.scheme or "", "derivative": row.derivative, "precision": row.precision}
    if row.version:
        names["scheme" if row.scheme else "derivative"] += f" (version {row.version})"
    return names


def label(row: Row, among: Sequence[Row] = ()) -> str:
    """Such as "newton + coupled in float32".

    Among other rows, it leaves out a shared precision and a shared lack of a derivative.
    """
    shown = ["scheme"]
    if not (row.scheme and row.value_only and len({one.derivative for one in among}) == 1):
        shown.append("derivative")
    if len({one.precision for one in among} or {row.precision, DOUBLE}) > 1:
        shown.append("precision")
    return _spelt(row, shown)


def route(row: Row) -> str:
    """Such as "via sign", unless the scheme's own spec says so."""
    arguments = specs.split(row.scheme or "")[1]
    return f"via {row.via}" if row.via and f"via={row.via}" not in arguments else ""


def of_rows(rows: Sequence[Row], among: Sequence[Row]) -> list[str]:
    """Name rows briefly: a part, or a pair of parts, stands for all the rows that have it."""
    names, left, chosen = [], list(rows), set(rows)
    order = PARTS[::-1]
    for shared in (*itertools.combinations(order, 1), *itertools.combinations(order, 2)):
        key = {row: tuple(parts(row)[part] for part in shared) for row in among}
        for same in gather(among, key.__getitem__):
            whole = len(same) > 1 and chosen.issuperset(same) and set(same) & set(left)
            if whole and (name := _spelt(same[0], shared)):
                names.append(name)
                left = [row for row in left if row not in same]
    return [*names, *(label(row, among) for row in left)]


def in_group(group: Group, rows: Sequence[Row]) -> str:
    """Some of a group's rows, in few words. Skipped rows are ignored when naming rows that ran."""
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
    """Such as "seed 1 only", for a row that lacks some of the seeds in the title."""
    seeds = {record["seed"] for record in row.records}
    return None if seeds == group.seeds else f"{text.seeds(seeds)} only"


def slice_of(by: str | None, value: object) -> list[str]:
    """Such as "cond 1000", for standings that were split by what their titles do not state."""
    if by in (None, "function", "precision", "tol", "steps"):
        return []
    return [f"no {by}" if value is None else f"{by} {text.exactly(value)}"]


def matrices(groups: Iterable[Group], among: Collection[Group]) -> list[str]:
    """Name some matrices by what sets them apart, such as "decay=2", in numerical order."""
    own = specs.factor(group.matrix for group in among)[1]
    names = (
        ", ".join(filter(None, [own[g.matrix], *map(str, g.variant)])) or g.matrix for g in groups
    )
    return sorted(names, key=_numerically)


def _numerically(name: str) -> list[str | float]:
    pieces = re.split(r"(\d+\.?\d*(?:e[-+]?\d+)?)", name)
    return [float(piece) if i % 2 else piece for i, piece in enumerate(pieces)]


def _spelt(row: Row, shown: Sequence[str]) -> str:
    """Join these parts of a row's name. Empty if that would name a scheme that it lacks."""
    if not row.scheme and "scheme" in shown and "derivative" not in shown:
        return ""
    scheme, derivative, precision = (parts(row)[part] if part in shown else "" for part in PARTS)
    return " in ".join(filter(None, [" + ".join(filter(None, [scheme, derivative])), precision]))
