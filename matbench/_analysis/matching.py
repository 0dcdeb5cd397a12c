"""Pairing the cells of two studies, and saying where partners were not measured alike."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from matbench._analysis import slowdowns
from matbench._analysis.stats import gather
from matbench._results.records import PARTS, Record, cell_of, machine_of


class Pair(NamedTuple):
    """One cell in both studies."""

    old: Record
    new: Record


def match(old: Sequence[Record], new: Sequence[Record]) -> list[Pair]:
    """Pair the cells. Where a file holds one more than once, like goes with like, the latest first.

    The steps and the tolerance may differ between partners, unless a study swept them.
    """
    swept = any(
        len({_target(record) for record in same}) > 1
        for records in (old, new)
        for same in gather(records, cell_of)
    )
    likenesses: list[Callable[[Record], object]] = [
        lambda r: (r["settings"], r["parameters"], machine_of(r)),
        lambda r: (r["settings"], r["parameters"]),
        lambda r: r["settings"],
        lambda r: _target(r) if swept else None,
    ]
    partners: dict[int, int] = {}  # from a position in new to one in old
    for likeness in likenesses:
        waiting: dict[str, list[int]] = {}
        for i in sorted(set(range(len(old))).difference(partners.values())):
            waiting.setdefault(_key(old[i], likeness), []).append(i)
        for j in reversed(range(len(new))):
            if j not in partners and (candidates := waiting.get(_key(new[j], likeness))):
                partners[j] = candidates.pop()
    return [Pair(old[i], new[j]) for j, i in sorted(partners.items())]


def mismatches(old: Record, new: Record) -> Iterator[str]:
    """Describe each way in which two partners were measured differently."""
    if machine_of(old) != machine_of(new):
        machines = f"{_machine(old)}, then {_machine(new)}"
        yield f"the machines differ ({machines}), so times are not judged"
    elif slowdowns.both_timed(old, new) and (doubt := slowdowns.doubt(old, new)):
        yield f"{doubt}, so times are not judged"
    for name, before in old["settings"].items():
        after = new["settings"].get(name)
        if after != before:
            yield f"the settings differ: {name.replace('_', '-')} was {before} and is {after}"
    for part in PARTS:
        then, now = old["parameters"][part] or {}, new["parameters"][part] or {}
        if any(then[name] != now[name] for name in then.keys() & now.keys()):
            yield f"the parameters of {new[part]} differ"
    if old["problem"] and new["problem"] and old["problem"]["digest"] != new["problem"]["digest"]:
        yield f"the entries of {new['matrix']} or its directions differ, if only by rounding"
    if unshared := sorted(old["metrics"].keys() ^ new["metrics"].keys()):
        yield f"only one file has {', '.join(unshared)}"


def _key(record: Record, likeness: Callable[[Record], object]) -> str:
    problem = cell_of(record), record["settings"]["scale"]
    return json.dumps([problem, likeness(record)], sort_keys=True)


def _target(record: Record) -> tuple[int | None, float]:
    return record["settings"]["steps"], record["settings"]["tol"]


def _machine(record: Record) -> str:
    return f"{record['provenance']['machine']['cpu']} {machine_of(record)[:6]}"
