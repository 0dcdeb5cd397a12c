"""Records grouped by matrix and gathered over seeds. Every view shows these same figures."""

from __future__ import annotations

import collections
import math
import statistics
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from matbench._analysis import timings
from matbench._analysis.measures import ATTAINABLE, ERROR, STEPS, Measure, takes_steps
from matbench._analysis.stats import gather, median
from matbench._results.records import SUCCESSES, Record, conditions_of, machine_of, succeeded

DOUBLE = "float64"


def solved(record: Record) -> bool:
    """Whether a run succeeded, or missed the tolerance only at its matrix's limit."""
    return record["status"] in SUCCESSES or record["at_limit"]


def failed(record: Record) -> bool:
    return not solved(record) and record["status"] != "skipped"


class Figure(NamedTuple):
    """A measure over seeds. For a single seed, `low` and `high` are its own spread, if any."""

    median: float
    low: float
    high: float
    bounds: tuple[bool, ...] = (False, False, False)
    """For each of the three, whether the true figure is only known to be lower."""
    incomplete: bool = False
    """Whether the true figures are only known to be higher."""

    @classmethod
    def of(
        cls, values: Sequence[float], bounds: Iterable[float] = (), ends: Sequence[float] = ()
    ) -> Figure:
        """`bounds` are the values that are only upper bounds, and `ends` widen the range."""
        low, high = min([*values, *ends]), max([*values, *ends])
        # A bound may hide any smaller value, and so move every statistic that is not above it.
        hidden = max(bounds, default=-math.inf)
        marks = tuple(hidden >= figure for figure in (statistics.median_low(values), low, high))
        return cls(median(values), low, high, marks)

    @classmethod
    def over(cls, records: Iterable[Record], measure: Measure) -> Figure | None:
        """The figure of those records that have a value."""
        pairs = [(r, value) for r in records if (value := measure.value(r)) is not None]
        if not pairs:
            return None
        record, value = pairs[0]
        if len(pairs) == 1 and measure.name not in record["spread"]:  # the usual case, made quick
            bound = measure.is_bound(record)
            return cls(value, value, value, (bound, bound, bound), measure.is_incomplete(record))
        ends = [end for record, _ in pairs for end in record["spread"].get(measure.name, ())]
        bounds = [value for record, value in pairs if measure.is_bound(record)]
        figure = cls.of([value for _, value in pairs], bounds, ends)
        return figure._replace(incomplete=any(measure.is_incomplete(r) for r, _ in pairs))

    @classmethod
    def worst(cls, records: Iterable[Record], measure: Measure) -> Figure | None:
        """The figure of the record with the worst value. With no direction, that is the largest."""

        def badness(record: Record) -> float:
            value = measure.value(record) or 0.0
            return {"higher": -value, "zero": abs(value)}.get(measure.better or "", value)

        valued = [record for record in records if measure.value(record) is not None]
        return cls.over([max(valued, key=badness)], measure) if valued else None

    @property
    def bound(self) -> bool:
        return self.bounds[0]


class Condition(NamedTuple):
    """A setting, or anything else that one table must not mix."""

    name: str
    value: str

    def __str__(self) -> str:
        return f"{self.name} {self.value}"


@dataclass(frozen=True, eq=False)
class Row:
    """A scheme, a derivative method and a precision on one matrix, with a record for each seed."""

    scheme: str | None
    derivative: str
    precision: str
    version: int | None
    """Counted by date, if the records hold several versions of this method's code."""
    records: Sequence[Record]

    @property
    def method(self) -> tuple[str, str, str, int]:
        """What identifies its method on any matrix."""
        return self.scheme or "", self.derivative, self.precision, self.version or 0

    @property
    def iterates(self) -> bool:
        return takes_steps(self.records[0])

    @property
    def tolerance(self) -> float:
        return self.records[0]["settings"]["tol"]

    @cached_property
    def value_only(self) -> bool:
        """Whether its records show that it computes no derivative."""
        references = (record["reference"] for record in self.records if record["reference"])
        return any(reference["derivative_error"] is None for reference in references)

    @cached_property
    def converged(self) -> list[Record]:
        """The seeds that converged, or completed their fixed number of steps."""
        return [record for record in self.records if succeeded(record)]

    @property
    def failures(self) -> int:
        """The number of seeds that ran and did not converge."""
        return sum(record["status"] not in (*SUCCESSES, "skipped") for record in self.records)

    @property
    def at_limit(self) -> int:
        """The number of failures that are at the matrix's limit."""
        return sum(record["at_limit"] and not succeeded(record) for record in self.records)

    @cached_property
    def status(self) -> str:
        """The status of all seeds or, if they differ, their trouble: "diverged 2/5"."""
        counts = collections.Counter(record["status"] for record in self.records)
        if len(counts) == 1:
            return self.records[0]["status"]
        troubles = [status for status in counts if status not in (*SUCCESSES, "skipped")]
        if len(troubles) > 1:
            return f"failed {self.failures}/{len(self.records)}"
        status = troubles[0] if troubles else "skipped"
        return f"{status} {counts[status]}/{len(self.records)}"

    @property
    def reasons(self) -> list[str]:
        """Why seeds did not converge: the first reason given for each status."""
        first: dict[str, str] = {}
        for record in self.records:
            if record["reason"]:
                first.setdefault(record["status"], record["reason"])
        return list(first.values())

    @property
    def may_pool_versions(self) -> bool:
        """Whether its seeds come from several commands, in a format that has no digest of code."""
        if len(self.records) == 1 or self.records[0]["code"] is not None:
            return False
        return len({record["provenance"]["command"] for record in self.records}) > 1

    @property
    def via(self) -> str | None:
        return next((record["via"] for record in self.records if record["via"]), None)

    @property
    def steps(self) -> Figure | None:
        return self.figure(STEPS)

    def figure(self, measure: Measure) -> Figure | None:
        """A measure over the seeds that were solved or, if none was, over all.

        The attainable error owes nothing to the tolerance, so every seed counts for it.
        """
        return Figure.over(self.records if measure.name == ATTAINABLE else self._counted, measure)

    def margin(self, measure: Measure, figure: Figure) -> float:
        """Half the spread of a figure, relative to its median.

        For a time it is the spread of the middle half of the rounds, if there are enough, since
        one interruption would decide their whole range.
        """
        low, high = figure.low, figure.high
        if measure.name == timings.TIME:
            rounds = [s for r in self._counted if r["timing"] for s in r["timing"]["seconds"]]
            if len(rounds) > 4:
                low, _, high = statistics.quantiles(rounds, method="inclusive")
        return (high - low) / abs(2 * figure.median) if figure.median else 0.0

    @cached_property
    def _counted(self) -> Sequence[Record]:
        return [record for record in self.records if solved(record)] or self.records


@dataclass(frozen=True, eq=False)
class Group:
    """A function of one matrix spec, on all its seeds, under one set of conditions."""

    function: str
    matrix: str
    variant: tuple[Condition, ...]
    """What makes it another matrix of the same name: its scale, or the version of its file."""
    settings: tuple[Condition, ...]
    """What sets its runs apart from others in the study, such as their tolerance."""
    rows: Sequence[Row]

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return *self.settings, *self.variant

    @cached_property
    def records(self) -> list[Record]:
        return [record for row in self.rows for record in row.records]

    @cached_property
    def seeds(self) -> set[int]:
        return {record["seed"] for record in self.records}

    @cached_property
    def fixed_steps(self) -> int | None:
        """The number of steps, if it was fixed in place of a tolerance."""
        return self.rows[0].records[0]["settings"]["steps"]

    @property
    def ran(self) -> list[Row]:
        return [row for row in self.rows if row.status != "skipped"]

    @property
    def ordered(self) -> Sequence[Row]:
        """The rows in the study's order or, after a fixed number of steps, by their errors."""
        if self.fixed_steps is None:
            return self.rows

        def rank(row: Row) -> tuple[bool, int, float]:
            error = row.figure(ERROR)
            unfinished = len(row.records) - len(row.converged)
            return row.value_only, unfinished, error.median if error else math.inf

        return sorted(self.rows, key=rank)

    @cached_property
    def together(self) -> bool:
        """Whether, on each seed, the rows were timed on one clock."""
        return all(map(timings.together, gather(self.records, lambda record: record["seed"])))

    @property
    def zero_derivative(self) -> bool:
        return any(r["reference"]["zero_derivative"] for r in self.records if r["reference"])

    @property
    def rough_reference(self) -> float | None:
        """The error of the reference, if that is too large to judge the tolerance."""
        references = [record["reference"] for record in self.records if record["reference"]]
        if self.fixed_steps is not None or all(r["judges_tol"] for r in references):
            return None
        return max(max(r["value_error"], r["derivative_error"] or 0) for r in references)

    def is_as_accurate_as_possible(self, row: Row) -> bool:
        """Whether every miss of the row is at the limit, and no rival did better there."""
        misses = {record["seed"]: record for record in row.records if record["at_limit"]}
        task = row.precision, row.value_only
        rivals = (r for o in self.rows if (o.precision, o.value_only) == task for r in o.records)
        return 0 < row.at_limit == row.failures and not any(
            rival["status"] == "converged" or ERROR.clearly_better(rival, misses[rival["seed"]])
            for rival in rivals
            if rival["seed"] in misses
        )


def time_caveats(groups: Sequence[Group]) -> timings.Caveats:
    records = [record for group in groups for record in group.records]
    return timings.caveats(records, apart=not all(group.together for group in groups))


def summarise(records: Sequence[Record]) -> list[Group]:
    """Gather records into groups and rows, in the order that the records first name them."""
    parts = gather(records, _group_key)
    firsts = [part[0] for part in parts]
    shared = set.intersection(*(set(_settings(first)) for first in firsts)) if parts else set()
    defaults = {record["settings"]["tol"] for record in records if record["default_tol"]}
    spelt = {Condition("tol", "default"): Condition("tol", str(min(defaults)))} if defaults else {}
    files = _versions((r["matrix"], _matrix(r)[1], r) for r in firsts)
    codes = _versions(((r["scheme"], r["derivative"]), r["code"], r) for r in records)
    groups = []
    for first, part in zip(firsts, parts, strict=True):
        settings = [Condition("order", str(first["order"]))] if first["order"] > 1 else []
        settings += [condition for condition in _settings(first) if condition not in shared]
        if len(defaults) == 1:
            settings = [spelt.get(condition, condition) for condition in settings]
        matrix, parameters, scale = _matrix(first)
        variant = [] if scale == 1 else [Condition("scale", f"{scale:g}")]
        if version := files.get((matrix, parameters)):
            variant.append(Condition("version", str(version)))
        rows = []
        for same in gather(
            part, lambda r: (r["scheme"], r["derivative"], r["precision"], r["code"])
        ):
            scheme, derivative = same[0]["scheme"], same[0]["derivative"]
            version = codes.get(((scheme, derivative), same[0]["code"]))
            by_seed = sorted(same, key=lambda record: record["seed"])
            rows.append(Row(scheme, derivative, same[0]["precision"], version, by_seed))
        groups.append(Group(first["function"], matrix, tuple(variant), tuple(settings), rows))
    return groups


def _versions(
    items: Iterable[tuple[Hashable, str | None, Record]],
) -> dict[tuple[Hashable, str | None], int]:
    """Number by date the contents of each name that has several, as an edited file has."""
    dates: dict[Hashable, dict[str | None, str]] = collections.defaultdict(dict)
    for name, content, record in items:
        date = record["provenance"]["date"]
        dates[name][content] = min(date, dates[name].get(content, date))
    numbers: dict[tuple[Hashable, str | None], int] = {}
    for name, first_seen in dates.items():
        if len(first_seen) > 1:
            ordered = sorted(first_seen.items(), key=lambda item: (item[1], item[0] or ""))
            numbers |= {(name, content): i for i, (content, _) in enumerate(ordered, 1)}
    return numbers


def _group_key(record: Record) -> Hashable:
    settings = frozenset(conditions_of(record).items())
    return record["function"], _matrix(record), record["order"], settings, machine_of(record)


def _matrix(record: Record) -> tuple[str, str, float]:
    parameters = str(sorted(record["parameters"]["matrix"].items()))
    return record["matrix"], parameters, record["settings"]["scale"]


def _settings(record: Record) -> list[Condition]:
    settings = sorted(item for item in conditions_of(record).items() if item[0] != "scale")
    conditions = [Condition(name.replace("_", "-"), str(value)) for name, value in settings]
    return [*conditions, Condition("machine", machine_of(record)[:6])]
