"""Sorting records into groups and rows, so that no row mixes settings, machines or code."""

import collections
from collections.abc import Hashable, Iterable, Sequence

from matbench._analysis.rows import Condition, Group, Row
from matbench._analysis.stats import gather
from matbench._results.records import Record, conditions_of, machine_of

_Versions = dict[tuple[Hashable, str | None], int]
"""From a name and its content to the number of that version."""


def summarise(records: Sequence[Record]) -> list[Group]:
    """Gather records into groups and rows, in the order that the records first name them."""
    parts = gather(records, _group_key)
    firsts = [part[0] for part in parts]
    settings = _distinct_settings(firsts, records)
    files = _versions((first["matrix"], _parameters(first), first) for first in firsts)
    codes = _versions((_method(record), record["code"], record) for record in records)
    return [
        Group(first["function"], first["matrix"], _variant(first, files), own, _rows(part, codes))
        for first, own, part in zip(firsts, settings, parts, strict=True)
    ]


def _group_key(record: Record) -> Hashable:
    problem = record["function"], record["matrix"], _parameters(record), record["order"]
    return problem, frozenset(conditions_of(record).items()), machine_of(record)


def _parameters(record: Record) -> str:
    return str(sorted(record["parameters"]["matrix"].items()))


def _method(record: Record) -> tuple[str | None, str]:
    return record["scheme"], record["derivative"]


def _rows(records: Sequence[Record], codes: _Versions) -> list[Row]:
    rows = []
    for same in gather(records, lambda r: (_method(r), r["precision"], r["code"])):
        first = same[0]
        version = codes.get((_method(first), first["code"]))
        by_seed = sorted(same, key=lambda record: record["seed"])
        rows.append(Row(*_method(first), first["precision"], version, by_seed))
    return rows


def _variant(record: Record, files: _Versions) -> tuple[Condition, ...]:
    """List what makes this another matrix of the same name."""
    variant = []
    if (scale := record["settings"]["scale"]) != 1:
        variant.append(Condition("scale", f"{scale:g}"))
    if version := files.get((record["matrix"], _parameters(record))):
        variant.append(Condition("version", str(version)))
    return tuple(variant)


def _distinct_settings(
    firsts: Sequence[Record], records: Sequence[Record]
) -> list[tuple[Condition, ...]]:
    """For each group's first record, list the settings that not all groups share."""
    defaults = {record["settings"]["tol"] for record in records if record["default_tol"]}
    default_tol = defaults.pop() if len(defaults) == 1 else "default"
    every = [_settings(first, default_tol) for first in firsts]
    shared = set(every[0]).intersection(*every) if every else set()
    distinct = []
    for first, settings in zip(firsts, every, strict=True):
        order = [Condition("order", str(first["order"]))] if first["order"] > 1 else []
        distinct.append((*order, *(one for one in settings if one not in shared)))
    return distinct


def _settings(record: Record, default_tol: float | str) -> list[Condition]:
    settings = conditions_of(record)
    del settings["scale"]  # it belongs to the matrix
    if record["default_tol"]:
        settings["tol"] = default_tol
    conditions = [Condition(k.replace("_", "-"), str(v)) for k, v in sorted(settings.items())]
    return [*conditions, Condition("machine", machine_of(record)[:6])]


def _versions(items: Iterable[tuple[Hashable, str | None, Record]]) -> _Versions:
    """Number by date the contents of each name that has several, as an edited file has."""
    dates: dict[Hashable, dict[str | None, str]] = collections.defaultdict(dict)
    for name, content, record in items:
        date = record["provenance"]["date"]
        dates[name][content] = min(date, dates[name].get(content, date))
    numbers: _Versions = {}
    for name, first_seen in dates.items():
        if len(first_seen) > 1:
            ordered = sorted(first_seen.items(), key=lambda item: (item[1], item[0] or ""))
            numbers |= {(name, content): i for i, (content, _) in enumerate(ordered, 1)}
    return numbers
