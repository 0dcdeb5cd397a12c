"""Which stored records a study reuses, and which stored cells run again to be timed with new ones.

Times compare only within the same rounds. So a problem whose stored rounds are incomplete is timed
again, and a new cell takes turns with the stored leader, which is then called its anchor.
"""

import collections
import contextlib
import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from matbench._analysis import timings
from matbench._analysis.contests import leader
from matbench._errors import UsageError
from matbench._interfaces import Scheme
from matbench._registry.registry import Registry
from matbench._registry.selection import Choice, select
from matbench._results.records import Record, is_finished, machine_of
from matbench._study.plan import Cell, Task
from matbench._study.recording import Recorder


class StoredCell(NamedTuple):
    cell: Cell
    record: Record


class Stored:
    """The finished records of a results file that come from this study's machines."""

    def __init__(
        self, records: Sequence[Record], machines: set[str], recorder: Recorder, registry: Registry
    ) -> None:
        self._recorder, self._registry = recorder, registry
        self._usable = {
            r["key"]: r for r in records if is_finished(r) and machine_of(r) in machines
        }
        self._in_rounds = collections.Counter(r["timing"]["rivals"] for r in records if r["timing"])
        self._schemes: dict[tuple[str, str, int], dict[str, None]] = {}
        for r in self._usable.values():
            if r["timing"] and r["scheme"]:
                problem = r["function"], r["matrix"], r["seed"]
                self._schemes.setdefault(problem, {})[r["scheme"]] = None
        self.timed_again = 0
        """The number of problems whose stored times were set aside."""
        self._installed = functools.cache(self._find_installed)

    def reusable(self, task: Task, needs_figures: bool) -> dict[int, Record]:
        """The records that need not be measured again, by their cells' places in the task."""
        keys = (self._recorder.key(task, cell) for cell in task.cells) if self._usable else ()
        found = {i: self._usable[key] for i, key in enumerate(keys) if key in self._usable}
        if needs_figures:
            found = {i: record for i, record in found.items() if _can_draw(record, task)}
        if timings.together(found.values()) and all(map(self._has_all_rivals, found.values())):
            return found
        self.timed_again += 1
        return {i: record for i, record in found.items() if record["timing"] is None}

    def leaders(self, task: Task, reused: dict[int, Record]) -> list[StoredCell]:
        """The stored cells to time beside those of the task that are not reused."""
        new = [cell for i, cell in enumerate(task.cells) if i not in reused and task.is_timed(cell)]
        if not new:
            return []
        timed = [StoredCell(task.cells[i], r) for i, r in reused.items() if r["timing"]]
        timed = timed or list(self._outside_the_study(task))
        chosen: dict[str, StoredCell] = {}
        for kind in dict.fromkeys(map(_kind, new)):
            best = leader([one.record for one in timed if _kind(one.cell) == kind])
            chosen |= {one.record["key"]: one for one in timed if one.record is best}
        return list(chosen.values()) or timed[:1]

    def _has_all_rivals(self, record: Record) -> bool:
        timing = record["timing"]
        if timing is None:
            return True
        return "cells" in timing and self._in_rounds[timing["rivals"]] >= timing["cells"]

    def _outside_the_study(self, task: Task) -> Iterator[StoredCell]:
        """The problem's timed cells of installed schemes that this study does not name."""
        named = {cell.scheme.label for cell in task.cells if cell.scheme}
        labels = self._schemes.get((task.function.label, task.matrix.label, task.seed), ())
        schemes = filter(None, (self._installed(label) for label in labels if label not in named))
        ways = {(id(c.method), id(c.precision)): c for c in task.cells if c.scheme}.values()
        for cell in (replace(way, scheme=scheme) for scheme in schemes for way in ways):
            record = self._usable.get(self._recorder.key(task, cell))
            if record is not None and record["timing"]:
                yield StoredCell(cell, record)

    def _find_installed(self, label: str) -> Choice[Scheme] | None:
        """Find an installed scheme. A label in a results file must never import a user's code."""
        names = {entry.component.name for entry in self._registry.of_kind(Scheme)}
        if label.partition("[")[0] in names:
            with contextlib.suppress(UsageError):
                return select(self._registry, Scheme, [label])[0]
        return None


def attach_anchor(record: Record, cell: Cell, again: Iterable[tuple[StoredCell, Record]]) -> None:
    """Tie a new record's times to a stored cell's. `again` pairs each with its own new record."""
    for stored, new in sorted(again, key=lambda pair: _kind(pair[0].cell) != _kind(cell)):
        ours, theirs, first = record["timing"], new["timing"], stored.record["timing"]
        if not (ours and theirs and first) or ours["rivals"] != theirs["rivals"]:
            continue
        if machine_of(record) == machine_of(stored.record):
            ours["anchor"] = {
                "key": stored.record["key"],
                "rivals": first.get("anchor", first)["rivals"],
                "time": timings.seconds(stored.record) or 0.0,
                "seconds": theirs["seconds"],
            }
            return


def _kind(cell: Cell) -> tuple[bool, str]:
    """What cells must share to be rivals."""
    return cell.method.component.differentiates, cell.precision.label


def _can_draw(record: Record, task: Task) -> bool:
    """Whether a stored record has what this study's figures need."""
    if record["best_iteration"] is None:
        return True
    if task.spectrum and record["spectrum"] is None:
        return False
    return all(metric.label in record["metrics"] for metric in task.metrics)
