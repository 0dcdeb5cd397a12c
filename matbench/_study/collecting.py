"""Gathering one problem's records as its cells finish, and releasing them in order to be stored."""

import collections
from collections.abc import Iterator, Mapping, Sequence

from matbench._results.records import Record, awaits_time
from matbench._study.plan import Cell
from matbench._study.resuming import StoredCell, attach_anchor


class Collector:
    """A cell that is timed arrives twice, first without its time."""

    def __init__(self, places: Mapping[str, int], anchors: Sequence[StoredCell]) -> None:
        self.places = places
        """Where each new record belongs in the study, by key."""
        self._anchors = {anchor.record["key"]: anchor for anchor in anchors}
        self._expected = {*places, *self._anchors}
        self._latest: dict[str, tuple[Cell, Record]] = {}
        self._unstored: dict[str, Record] = {}

    @property
    def is_complete(self) -> bool:
        return not self._expected

    def add(self, cell: Cell, record: Record) -> None:
        key = record["key"]
        self._latest[key] = cell, record
        if key in self.places:
            self._unstored[key] = record
        if not awaits_time(record):
            self._expected.remove(key)
            if self.is_complete:
                self._complete_timings()

    def release(self, even_unfinished: bool) -> Iterator[Record]:
        """Yield records in order. A timed cell holds back later ones until all are timed."""
        for key, record in list(self._unstored.items()):
            if record["timing"] and not (self.is_complete or even_unfinished):
                return
            del self._unstored[key]
            yield record

    def _complete_timings(self) -> None:
        again = [(anchor, self._latest[key][1]) for key, anchor in self._anchors.items()]
        new = [self._latest[key] for key in self.places]
        counts = collections.Counter(r["timing"]["rivals"] for _, r in new if r["timing"])
        for cell, record in new:
            if timing := record["timing"]:
                timing["cells"] = counts[timing["rivals"]]
                attach_anchor(record, cell, again)
