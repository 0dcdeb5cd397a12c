"""A study's records with the questions asked of them. Every view starts from here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matbench._analysis import measures, selection
from matbench._analysis.contests import contests
from matbench._analysis.grouping import summarise
from matbench._analysis.measures import ATTAINABLE, ERROR, PRODUCTS, STANDARD, STEPS, Measure
from matbench._analysis.rows import Group, Row
from matbench._analysis.standings import Contest, Standing
from matbench._analysis.stats import gather
from matbench._analysis.timings import TIME
from matbench._results.records import Record

_PLACES = {STEPS.name: -2, PRODUCTS: -1, TIME: 1}  # among a table's columns; others have place 0


@dataclass(frozen=True, eq=False)
class Analysis:
    """Records, with the measure that ranks methods and the attribute that splits the standings."""

    records: Sequence[Record]
    rank_by: str | None = None
    by: str | None = None

    def __post_init__(self) -> None:
        if self.rank_by is not None and self.records:
            measures.require_rankable(self.rank_by, self.metrics)
        if self.by is not None:
            selection.attribute(self.by, self.records)

    @cached_property
    def metrics(self) -> dict[str, Measure]:
        return measures.metrics_of(self.records)

    def measure(self, name: str) -> Measure:
        return measures.named(name, self.metrics)

    @cached_property
    def groups(self) -> list[Group]:
        return summarise(self.records)

    @cached_property
    def precisions(self) -> set[str]:
        return {record["precision"] for record in self.records}

    @cached_property
    def contests(self) -> list[Contest]:
        if self.by is None:
            return contests(self.groups, self.metrics, self.rank_by)
        by = selection.attribute(self.by, self.records)
        return contests(self.groups, self.metrics, self.rank_by, by)

    @cached_property
    def contests_by_matrix(self) -> dict[Group, list[Contest]]:
        """The contests that have rivals, held on each matrix by itself."""
        return {
            group: [c for c in contests([group], self.metrics, self.rank_by) if len(c.entrants) > 1]
            for group in self.groups
        }

    @cached_property
    def stars(self) -> dict[Row, Measure]:
        """The rows that win on their matrix, and have clearly the best figure of all solutions.

        The value alone is less work, so it is starred only where no derivative was computed.
        """
        stars = {}
        for group, found in self.contests_by_matrix.items():
            derivatives = any(row.converged and not row.value_only for row in group.rows)
            for contest in found:
                best = contest.winner
                if best is None or (derivatives and contest.task.value_only):
                    continue
                rivals = [one for one in contest.entrants if one.solutions and one is not best]
                if rivals and all(contest.compare(best, one).measures_better for one in rivals):
                    stars[best.row] = contest.measure
        return stars

    @property
    def needs_standings(self) -> bool:
        """Whether standings were asked for, or would say more than the table of one problem."""
        if self.rank_by is not None or self.by is not None:
            return True
        return any(len(c.problems) > 1 or (c.trivial and not c.all_trivial) for c in self.contests)

    def columns(self, rows: Sequence[Row]) -> list[Measure]:
        """List the measures that these rows have: steps and products first, and time last."""
        names = [name for row in rows for record in row.records for name in record["metrics"]]
        ordered = sorted(dict.fromkeys([STEPS.name, *names]), key=lambda name: _PLACES.get(name, 0))
        return [m for m in map(self.measure, ordered) if any(row.figure(m) for row in rows)]

    def is_further(self, measure: Measure) -> bool:
        """Whether a measure is one that a narrow table may set below the main ones."""
        further = measure.name == ATTAINABLE or measure.name not in STANDARD
        return further and all(contest.measure != measure for contest in self.contests)

    def further_metrics(self, standing: Standing) -> list[Measure]:
        """List the metrics of a method's solutions that have no fixed place in the standings."""
        names = {name for record in standing.solutions for name in record["metrics"]}
        return [m for name, m in self.metrics.items() if name in names and name not in STANDARD]

    def work_differs(self, rows: Sequence[Row]) -> bool:
        """Whether rows that took the same fixed steps for one task differ in their products."""
        fixed = [row for row in rows if row.records[0]["settings"]["steps"] and row.converged]
        for rivals in gather(fixed, lambda row: row.value_only):
            figures = (row.figure(self.measure(PRODUCTS)) for row in rivals)
            if len({figure.median for figure in figures if figure}) > 1:
                return True
        return False

    def cheaper_in(self, contest: Contest) -> Measure | None:
        """Return the count of work in which a rival beats the most accurate after fixed steps."""
        if contest.task.steps is None or contest.measure is not ERROR:
            return None
        products = self.measure(PRODUCTS)
        first, *others = (one.median(products) for one in contest.standings)
        return products if first and any(count and count < first for count in others) else None

    def summary(self) -> Iterator[dict[str, Any]]:
        """Yield the standings as plain dictionaries. `Results.summary` documents their keys."""
        for number, contest in enumerate(self.contests):
            task, ranking = contest.task, contest.against_first(contest.measure)
            times = contest.against_first(self.measure(TIME))
            for one in contest.standings:
                typical, worst = one.typical_error, one.worst(ERROR)
                yield {
                    "function": task.function,
                    "scheme": one.row.scheme,
                    "derivative": one.row.derivative,
                    "precision": one.row.precision,
                    "version": one.row.version,
                    "group": task.group,
                    "solved": one.converged,
                    "problems": len(contest.problems),
                    "at_limit": one.at_limit,
                    "not_run": len(contest.problems) - len(one.runs),
                    "rank_by": contest.measure.name,
                    "ratio": ranking[one].shown_ratio,
                    "time_ratio": times[one].shown_ratio,
                    "steps": one.median(STEPS),
                    "products": one.median(self.measure(PRODUCTS)),
                    "typical_error": typical.median if typical else None,
                    "worst_error": worst.median if worst else None,
                    "medians": {m.name: one.median(m) for m in self.further_metrics(one)},
                    "winner": one is contest.winner,
                    "common_problems": len(ranking[one].pairs),
                    "timed_together": contest.together,
                    "contest": number,
                    "value_only": task.value_only,
                    "tol": task.tol,
                    "fixed_steps": task.steps,
                    "conditions": "; ".join(map(str, task.settings)),
                }
