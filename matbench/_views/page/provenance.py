"""Where the records come from, and how to get them again."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from matbench._results.records import Machine, Record
from matbench._views import text
from matbench._views.page.markup import Markup, tag


def provenance(records: Sequence[Record]) -> Markup:
    runs = [record["provenance"] for record in records]
    dates = sorted(run["date"] for run in runs)
    facts = {
        "Measured": [" to ".join(dict.fromkeys([dates[0], dates[-1]]))],
        "Machine": _each_once((run["machine"] for run in runs), _machine),
        "Versions": _each_once((run["versions"] for run in runs), _pairs),
        "Settings": _each_once((record["settings"] for record in records), _pairs),
    }
    entries = []
    for name, values in facts.items():
        entries += [tag("dt", name), *(tag("dd", value) for value in values)]
    return tag("dl", entries)


def commands(records: Sequence[Record]) -> list[Markup]:
    """List every command that contributed a record, the earliest first."""
    runs = sorted((record["provenance"] for record in records), key=lambda run: run["date"])
    return [tag("pre", tag("code", line)) for line in dict.fromkeys(run["command"] for run in runs)]


def _each_once(values: Iterable[Any], write: Callable[[Any], str]) -> list[str]:
    """Write each distinct value. Neighbours are mostly equal, and are written only once."""
    return list(dict.fromkeys(write(value) for value, _ in itertools.groupby(values)))


def _machine(machine: Machine) -> str:
    blas = ", ".join(f"{one.get('library')} {one.get('version')}" for one in machine["blas"])
    hardware = f"{machine['cpu']}, {machine['cores']} cores, {machine['system']}"
    return text.joined("; ", hardware, blas, f"id {machine['id'][:6]}")


def _pairs(pairs: dict[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in pairs.items() if value is not None)
