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
from typing import Literal, TypeAlias

from matbench._analysis import timings
from matbench._analysis.measures import Measure
from matbench._analysis.rows import Group, solved
from matbench._analysis.stats import LEAST_GAP, gather, geometric_mean, sign_test
from matbench._results.records import Record

Problem: TypeAlias = tuple[Group, int]
Runs: TypeAlias = Mapping[Problem, Record]
Obstacle: TypeAlias = Literal["not run", "different problems", "unmeasured", "incomplete", "apart"]

# A matrix is named in a crossover only at this gap. Among many, some show a smaller one by chance.
_CROSSOVER_GAP = 1.1


@dataclass(frozen=True, eq=False)
class Comparison:
    """How our method stands against theirs."""

    ours: Runs
    theirs: Runs
    measure: Measure

    @cached_property
    def shared(self) -> dict[Problem, tuple[Record, Record]]:
        """The runs of both methods on each problem that both were run on."""
        return {p: (run, self.theirs[p]) for p, run in self.ours.items() if p in self.theirs}

    @cached_property
    def solved_more(self) -> int:
        """How many more of the shared problems ours solved."""
        return sum(solved(a) - solved(b) for a, b in self.shared.values())

    @cached_property
    def pairs(self) -> list[tuple[Record, Record]]:
        """The runs on the problems that both solved."""
        return [(a, b) for a, b in self.shared.values() if solved(a) and solved(b)]

    @cached_property
    def ratios(self) -> list[float]:
        """Their cost over ours for each pair. Empty if any is missing: the rest would mislead."""
        ratios = []
        for a, b in self.pairs:
            ours, theirs = self.measure.cost(a), self.measure.cost(b)
            if ours is None or theirs is None:
                return []
            ratio = self.measure.ratio(ours, theirs)
            # If the larger figure is only an upper bound, it may be the smaller after all.
            ratios.append(1.0 if self.measure.is_bound(b if ratio > 1 else a) else ratio)
        return ratios

    @cached_property
    def ratio(self) -> float | None:
        """The geometric mean of their cost over ours."""
        return geometric_mean(self.ratios) if self.ratios else None

    @property
    def shown_ratio(self) -> float | None:
        """Their figure over ours, whichever way is better. None unless all are positive."""
        if self.ratio is None or not (self.measure.is_error or self._all_positive):
            return None
        return 1 / self.ratio if self.measure.better == "higher" else self.ratio

    @property
    def obstacle(self) -> Obstacle | None:
        """Why the measure cannot show ours to be the better, whatever its values."""
        if not self.pairs:
            return "different problems" if self.shared else "not run"
        if not self.ratios:
            return "unmeasured"
        if any(self.measure.is_incomplete(ours) for ours, _ in self.pairs):
            return "incomplete"
        if self.measure.name == timings.TIME and not all(map(timings.together, self.pairs)):
            return "apart"
        return None

    @property
    def ahead(self) -> bool:
        """Whether ours comes first, even if only by chance."""
        if self.solved_more:
            return self.solved_more > 0
        return (self.ratio or 0) > 1 + 1e-12 and self.obstacle != "incomplete"

    @property
    def wins(self) -> bool:
        return self.solved_more > 0 if self.solved_more else self.measures_better

    @cached_property
    def measures_better(self) -> bool:
        """Whether ours is better beyond chance on the problems that both solved.

        If the measure is noisy, ours must be clearly better on most problems and clearly worse on
        none, or ahead on more of them than chance explains.
        """
        if (self.ratio or 0) < LEAST_GAP or self.obstacle:
            return False
        if self._mean_decides or sign_test(self.ratios):
            return True
        better = self.measure.clearly_better
        won = sum(better(a, b) for a, b in self.pairs)
        return 2 * won > len(self.pairs) and not any(better(b, a) for a, b in self.pairs)

    @property
    def _all_positive(self) -> bool:
        return all((self.measure.cost(run) or 0) > 0 for pair in self.pairs for run in pair)

    @property
    def _mean_decides(self) -> bool:
        """Whether the costs are exact counts, of which a mean ratio can be taken."""
        varies = any(self.measure.name in run["spread"] for pair in self.pairs for run in pair)
        return self.measure.is_count and not varies and self._all_positive

    def reversed(self) -> Comparison:
        return Comparison(self.theirs, self.ours, self.measure)

    def wins_by_matrix(self) -> dict[Group, Comparison]:
        """The matrices on which ours is clearly the better, each with the comparison there."""
        found = {}
        for problems in gather(self.shared, lambda problem: problem[0]):
            here = Comparison({p: self.ours[p] for p in problems}, self.theirs, self.measure)
            if here.wins and (here.solved_more or (here.ratio or 0) >= _CROSSOVER_GAP):
                found[problems[0][0]] = here
        return found
