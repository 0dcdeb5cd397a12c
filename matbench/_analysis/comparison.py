"""The one comparison of two methods. Stars, standings and findings all rest on it.

1. Two methods meet on the problems that both were run on. A problem is a matrix and a seed.
2. The one that solved more of those wins. A miss at the matrix's limit counts as solved.
3. Otherwise the measure decides, on the problems that both solved: a count by a plain margin, and
   anything noisy by a paired test.

No third method takes part, so none can change the outcome.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from matbench._analysis import timings
from matbench._analysis.measures import Measure
from matbench._analysis.rows import Group, solved
from matbench._analysis.stats import LEAST_GAP, gather, geometric_mean, sign_test
from matbench._results.records import Record

Problem: TypeAlias = tuple[Group, int]
Obstacle: TypeAlias = Literal["not run", "different problems", "unmeasured", "incomplete", "apart"]

# A matrix is named in a crossover only at this gap. Among many, some show a smaller one by chance.
_CROSSOVER_GAP = 1.1


class Score(NamedTuple):
    """How one run did, by one measure."""

    record: Record
    solved: bool
    cost: float | None
    bound: bool
    """Whether the true cost is only known to be lower."""
    incomplete: bool
    """Whether the true cost is only known to be higher."""

    @classmethod
    def of(cls, record: Record, measure: Measure) -> Score:
        marks = measure.is_bound(record), measure.is_incomplete(record)
        return cls(record, solved(record), measure.cost(record), *marks)


@dataclass(frozen=True, eq=False)
class Comparison:
    """How our method stands against theirs."""

    ours: Mapping[Problem, Score]
    theirs: Mapping[Problem, Score]
    measure: Measure

    @cached_property
    def shared(self) -> dict[Problem, tuple[Score, Score]]:
        """The scores of both methods on each problem that both were run on."""
        return {p: (score, self.theirs[p]) for p, score in self.ours.items() if p in self.theirs}

    @cached_property
    def solved_more(self) -> int:
        """How many more of the shared problems ours solved."""
        return sum([a.solved - b.solved for a, b in self.shared.values()])

    @cached_property
    def pairs(self) -> list[tuple[Score, Score]]:
        """The scores on the problems that both solved."""
        return [(a, b) for a, b in self.shared.values() if a.solved and b.solved]

    @cached_property
    def ratios(self) -> list[float]:
        """Their cost over ours for each pair. Empty if any is missing: the rest would mislead."""
        ratios = []
        for ours, theirs in self.pairs:
            if ours.cost is None or theirs.cost is None:
                return []
            ratio = self.measure.ratio(ours.cost, theirs.cost)
            # If the worse figure is only an upper bound, it may be the better after all.
            worse = theirs if ratio > 1 else ours
            ratios.append(1.0 if worse.bound else ratio)
        return ratios

    @cached_property
    def ratio(self) -> float | None:
        """The geometric mean of their cost over ours."""
        return geometric_mean(self.ratios) if self.ratios else None

    @property
    def shown_ratio(self) -> float | None:
        """Their figure over ours, whichever way is better. None if a sign or a zero forbids it."""
        if self.ratio is None or not (self.measure.is_error or self._all_positive()):
            return None
        return 1 / self.ratio if self.measure.better == "higher" else self.ratio

    @property
    def obstacle(self) -> Obstacle | None:
        """Why the measure cannot show ours to be the better, whatever its values."""
        if not self.pairs:
            return "different problems" if self.shared else "not run"
        if not self.ratios:
            return "unmeasured"
        if self._incomplete():
            return "incomplete"
        if self.measure.name == timings.TIME and not self._timed_together():
            return "apart"
        return None

    @cached_property
    def ahead(self) -> bool:
        """Whether ours comes first, even if only by chance."""
        if self.solved_more:
            return self.solved_more > 0
        return (self.ratio or 0) > 1 + 1e-12 and not self._incomplete()

    @property
    def wins(self) -> bool:
        return self.solved_more > 0 if self.solved_more else self.measures_better

    @cached_property
    def measures_better(self) -> bool:
        """Whether ours is better beyond chance on the problems that both solved.

        Unless the costs are exact counts, ours must be ahead on more problems than chance explains,
        or clearly better on most and clearly worse on none.
        """
        if (self.ratio or 0) < LEAST_GAP or self.obstacle:
            return False
        if self._exact_counts() or sign_test(self.ratios):
            return True
        better = self.measure.clearly_better
        won = sum(better(a.record, b.record) for a, b in self.pairs)
        lost = any(better(b.record, a.record) for a, b in self.pairs)
        return 2 * won > len(self.pairs) and not lost

    def wins_by_matrix(self) -> dict[Group, Comparison]:
        """Find the matrices on which ours is clearly the better, each with the comparison there."""
        found = {}
        for problems in gather(self.shared, lambda problem: problem[0]):
            here = Comparison({p: self.ours[p] for p in problems}, self.theirs, self.measure)
            if (here.solved_more or (here.ratio or 0) >= _CROSSOVER_GAP) and here.wins:
                found[problems[0][0]] = here
        return found

    def _incomplete(self) -> bool:
        return any(ours.incomplete for ours, _ in self.pairs)

    def _timed_together(self) -> bool:
        return all(timings.together([a.record, b.record]) for a, b in self.pairs)

    def _all_positive(self) -> bool:
        """Whether all costs are positive. Where zero is best, a cost is a distance from it."""
        costs = [score.cost or 0 for pair in self.pairs for score in pair]
        return 0 not in costs if self.measure.better == "zero" else min(costs) > 0

    def _exact_counts(self) -> bool:
        """Whether the costs are free of noise, and a mean of their ratios has a meaning."""
        if not self.measure.is_count or not self._all_positive():
            return False
        records = (score.record for pair in self.pairs for score in pair)
        return not any(self.measure.name in record["spread"] for record in records)
