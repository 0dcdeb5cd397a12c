"""A row gathers a method's records over seeds, and a group holds the rows of one matrix."""

from __future__ import annotations

import collections
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from matbench._analysis import timings
from matbench._analysis.figures import Figure
from matbench._analysis.measures import ATTAINABLE, ERROR, Measure, takes_steps
from matbench._analysis.stats import gather
from matbench._results.records import SUCCESSES, Record, succeeded

DOUBLE = "float64"


def solved(record: Record) -> bool:
    """Whether a run succeeded, or missed the tolerance only at its matrix's limit."""
    return record["status"] in SUCCESSES or record["at_limit"]


def failed(record: Record) -> bool:
    """Whether a run took place and did not solve its problem."""
    return not solved(record) and record["status"] != "skipped"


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
    """Which version of the method's code this is, by date, if the records hold several."""
    records: Sequence[Record]

    @cached_property
    def method(self) -> tuple[str, str, str, int]:
        """The names that identify the method on any matrix."""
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
        """The status that all seeds share, or else how many failed, as in "diverged 2/5"."""
        if len({record["status"] for record in self.records}) == 1:
            return self.records[0]["status"]
        counts = collections.Counter(record["status"] for record in self.records)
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

    def figure(self, measure: Measure) -> Figure | None:
        """Summarise a measure over the seeds that were solved or, if none was, over all.

        The attainable error owes nothing to the tolerance, so every seed counts for it.
        """
        return Figure.over(self.records if measure.name == ATTAINABLE else self._counted, measure)

    def margin(self, measure: Measure, figure: Figure) -> float:
        """Return half the spread of a figure, relative to its median.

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

    @cached_property
    def ran(self) -> list[Row]:
        """The rows that were not skipped on every seed."""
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
        if not row.at_limit or row.at_limit < row.failures:
            return False
        misses = {record["seed"]: record for record in row.records if record["at_limit"]}
        task = row.precision, row.value_only
        rivals = [other for other in self.rows if (other.precision, other.value_only) == task]
        return not any(
            run["status"] == "converged" or ERROR.clearly_better(run, misses[run["seed"]])
            for rival in rivals
            for run in rival.records
            if run["seed"] in misses
        )


def time_caveats(groups: Sequence[Group]) -> timings.Caveats:
    """Say why the times of these groups may mislead."""
    records = [record for group in groups for record in group.records]
    return timings.caveats(records, apart=not all(group.together for group in groups))
