"""One measure over several records, as a median and a range."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matbench._analysis.measures import Measure
from matbench._analysis.stats import median
from matbench._results.records import Record


class Figure(NamedTuple):
    """A median and a range. For one record the range is that of its repeats, if it has any."""

    median: float
    low: float
    high: float
    largest_bound: float = -math.inf
    """The largest of the values that are only upper bounds."""
    bound: bool = False
    """Whether the true median is only known to be lower."""
    incomplete: bool = False
    """Whether the true figures are only known to be higher."""

    @classmethod
    def of(
        cls, values: Sequence[float], bounds: Iterable[float] = (), ends: Sequence[float] = ()
    ) -> Figure:
        """Summarise values, of which `bounds` are only upper bounds. `ends` widen the range."""
        # A bound may hide any smaller value, and so move every statistic that is not above it.
        largest = max(bounds, default=-math.inf)
        bound = largest >= statistics.median_low(values)
        return cls(median(values), min([*values, *ends]), max([*values, *ends]), largest, bound)

    @classmethod
    def over(cls, records: Iterable[Record], measure: Measure) -> Figure | None:
        """Summarise the records that have a value. Return None if none has."""
        values, bounds, incomplete = [], [], False
        ends: list[float] = []
        for record in records:
            if (value := measure.value(record)) is not None:
                values.append(value)
                ends += record["spread"].get(measure.name, ())
                incomplete |= measure.is_incomplete(record)
                if measure.is_bound(record):
                    bounds.append(value)
        return cls.of(values, bounds, ends)._replace(incomplete=incomplete) if values else None

    @classmethod
    def worst(cls, records: Iterable[Record], measure: Measure) -> Figure | None:
        """Summarise the record with the worst value. With no direction, that is the largest."""

        def badness(record: Record) -> float:
            value = measure.value(record) or 0.0
            if measure.better == "higher":
                return -value
            return abs(value) if measure.better == "zero" else value

        valued = [record for record in records if measure.value(record) is not None]
        return cls.over([max(valued, key=badness)], measure) if valued else None

    def ends(self) -> tuple[Figure, Figure]:
        """Return the ends of the range, each as a figure by itself."""
        low, high = (
            Figure(end, end, end, self.largest_bound, self.largest_bound >= end, self.incomplete)
            for end in (self.low, self.high)
        )
        return low, high
