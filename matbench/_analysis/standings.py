"""Which method wins over many problems: the one that beats every rival in `Comparison`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from matbench._analysis import timings
from matbench._analysis.comparison import Comparison, Obstacle, Problem, Score
from matbench._analysis.figures import Figure
from matbench._analysis.measures import ERROR, ERRORS, LEAST_ERROR, STEPS, Measure
from matbench._analysis.rows import Condition, Group, Row, solved
from matbench._analysis.stats import geometric_mean
from matbench._results.records import Record, succeeded

Outcome: TypeAlias = (
    Literal["solved", "measure", "nothing solved", "crossover", "chance", "close"] | Obstacle
)
"""The first two say how a contest was won, and the others why it was not."""

_WIDE_GAP = 1.25  # an unproven lead of this size is not called close


class Task(NamedTuple):
    """What methods must have in common to be ranked together."""

    function: str
    value_only: bool
    steps: int | None
    tol: float | None
    """None where the number of steps is fixed."""
    settings: tuple[Condition, ...]
    group: object = None
    """The value of what the standings were split by."""


@dataclass(frozen=True, eq=False)
class Standing:
    """A method's results on the problems of a contest. No other method bears on these figures."""

    rows: Sequence[Row]
    """One for each matrix."""
    runs: Mapping[Problem, Record]
    _figures: dict[str, Figure | None] = field(default_factory=dict, init=False)
    _scores: dict[str, dict[Problem, Score]] = field(default_factory=dict, init=False)

    @property
    def row(self) -> Row:
        """Any of its rows, for its names."""
        return self.rows[0]

    @cached_property
    def solutions(self) -> list[Record]:
        """The runs that count as solved."""
        return [record for record in self.runs.values() if solved(record)]

    @property
    def converged(self) -> int:
        return sum(map(succeeded, self.solutions))

    @property
    def at_limit(self) -> int:
        return len(self.solutions) - self.converged

    def scores(self, measure: Measure) -> dict[Problem, Score]:
        if measure.name not in self._scores:
            self._scores[measure.name] = {p: Score.of(run, measure) for p, run in self.runs.items()}
        return self._scores[measure.name]

    def figure(self, measure: Measure) -> Figure | None:
        """Summarise a measure over the solutions. Return None if any of them lacks it."""
        if measure.name not in self._figures:
            whole = None not in map(measure.value, self.solutions)
            self._figures[measure.name] = Figure.over(self.solutions, measure) if whole else None
        return self._figures[measure.name]

    def has_whole(self, measure: Measure) -> bool:
        """Whether it has a figure for the measure, and that figure misses nothing."""
        figure = self.figure(measure)
        return figure is not None and not figure.incomplete

    def median(self, measure: Measure) -> float | None:
        figure = self.figure(measure)
        return figure.median if figure else None

    @property
    def typical_error(self) -> Figure | None:
        """The geometric mean of the solutions' errors."""
        if (errors := self.figure(ERROR)) is None:
            return None
        mean = geometric_mean([max(ERROR.value(r) or 0, LEAST_ERROR) for r in self.solutions])
        return Figure.of([mean], [mean] if errors.bound else [])

    def median_size(self, measure: Measure) -> Figure | None:
        """Summarise the solutions' distances from zero, since signed values would cancel."""
        if self.figure(measure) is None:
            return None
        return Figure.of([abs(measure.value(record) or 0) for record in self.solutions])

    @cached_property
    def unanswered(self) -> bool:
        """Whether a run gave NaN, crashed, or fell short of its fixed number of steps."""
        return any(
            record["metrics"].get(ERRORS[0]) is None
            or (record["settings"]["steps"] is not None and not succeeded(record))
            for record in self.runs.values()
        )

    def worst(self, measure: Measure) -> Figure | None:
        """Find the worst value of all runs, solved or not. Return None if one gave no answer."""
        return None if self.unanswered else Figure.worst(self.runs.values(), measure)


class Crossover(NamedTuple):
    """A rival that beats the first method on some matrices, and loses to it on others."""

    rival: Standing
    first_wins: dict[Group, Comparison]
    rival_wins: dict[Group, Comparison]


class Verdict(NamedTuple):
    """How a contest ended."""

    outcome: Outcome
    leaders: Sequence[Standing]
    """The first method, followed by those that it does not beat."""
    eliminated: bool
    """Whether some rival lost by solving fewer problems."""


@dataclass(frozen=True, eq=False)
class Contest:
    """The methods that share a task, and the measure that ranks them."""

    task: Task
    measure: Measure
    entrants: Sequence[Standing]
    problems: Sequence[Problem]
    trivial: int
    """How many problems have a zero derivative. They are left out, unless there are no others."""
    all_trivial: bool
    _comparisons: dict[tuple[Standing, Standing], Comparison] = field(default_factory=dict)

    def compare(self, ours: Standing, theirs: Standing) -> Comparison:
        if (ours, theirs) not in self._comparisons:
            scores = ours.scores(self.measure), theirs.scores(self.measure)
            self._comparisons[ours, theirs] = Comparison(*scores, self.measure)
        return self._comparisons[ours, theirs]

    @cached_property
    def standings(self) -> list[Standing]:
        """The methods in order. Each place goes to one that none of the rest is ahead of.

        Methods that solved different problems can form a circle. Then it goes to the least beaten.
        """

        def tie_break(one: Standing) -> tuple[object, ...]:
            steps = one.median(STEPS) or math.inf
            return -len(one.solutions), not one.has_whole(self.measure), steps, one.row.method

        def leads(one: Standing) -> bool:
            return not any(self.compare(rival, one).ahead for rival in left if rival is not one)

        def defeats(one: Standing) -> int:
            return sum(self.compare(rival, one).wins for rival in left if rival is not one)

        left, ordered = sorted(self.entrants, key=tie_break), []
        while left:
            ordered.append(next(filter(leads, left), None) or min(left, key=defeats))
            left.remove(ordered[-1])
        return ordered

    @cached_property
    def winner(self) -> Standing | None:
        """The method that beats every rival."""
        best, *others = self.entrants
        for one in others:
            if self.compare(one, best).ahead:
                best = one
        rivals = [one for one in self.entrants if one is not best]
        return best if rivals and all(self.compare(best, one).wins for one in rivals) else None

    @cached_property
    def verdict(self) -> Verdict | None:
        """How the contest ended, or None if there is no rival to beat."""
        first, *rivals = self.standings
        if not rivals:
            return None
        unbeaten = [one for one in rivals if not self.compare(first, one).wins]
        outsolved = [self.compare(first, one).solved_more > 0 for one in rivals]
        if unbeaten:
            return Verdict(self._why_no_winner(first, unbeaten), [first, *unbeaten], any(outsolved))
        return Verdict("solved" if all(outsolved) else "measure", [first], any(outsolved))

    def _why_no_winner(self, first: Standing, unbeaten: Sequence[Standing]) -> Outcome:
        if not first.solutions:
            return "nothing solved"
        for one in unbeaten:
            if obstacle := self.compare(first, one).obstacle or self.compare(one, first).obstacle:
                return obstacle
        if any(self.compare(one, first).wins for one in unbeaten):  # a circle of wins
            return "different problems"
        if any(crossover.rival in unbeaten for crossover in self.crossovers):
            return "crossover"
        if all((self.compare(first, one).ratio or 0) > _WIDE_GAP for one in unbeaten):
            return "chance"
        return "close"

    @cached_property
    def crossovers(self) -> list[Crossover]:
        """The crossovers between the first method and each of the others."""
        first, *rivals = self.standings
        found = []
        for rival in rivals:
            theirs = self.compare(rival, first).wins_by_matrix()
            if theirs and (ours := self.compare(first, rival).wins_by_matrix()):
                found.append(Crossover(rival, ours, theirs))
        return found

    def against_first(self, measure: Measure) -> dict[Standing, Comparison]:
        """Compare the first method that has this measure with each method, itself included."""
        base = next((one for one in self.standings if one.figure(measure)), self.standings[0])
        if measure == self.measure:
            return {one: self.compare(base, one) for one in self.standings}
        ours = base.scores(measure)
        return {one: Comparison(ours, one.scores(measure), measure) for one in self.standings}

    @cached_property
    def solved_alike(self) -> bool:
        """Whether all methods that solved anything solved the same problems."""
        solvers = (one for one in self.entrants if one.solutions)
        return len({frozenset(p for p, r in one.runs.items() if solved(r)) for one in solvers}) < 2

    @cached_property
    def together(self) -> bool:
        """Whether, on each problem, the solutions were timed on one clock."""
        for problem in self.problems:
            runs = [one.runs[problem] for one in self.entrants if problem in one.runs]
            if not timings.together(filter(solved, runs)):
                return False
        return True

    def among_iterations(self) -> Contest | None:
        """After fixed steps, leave out the methods that take none, if one of them leads.

        An exact method would otherwise hide which iteration makes the most of its steps.
        """
        iterations = [one for one in self.entrants if one.row.iterates]
        if self.task.steps is None or self.standings[0].row.iterates or len(iterations) < 2:
            return None
        return replace(self, entrants=iterations)

    @cached_property
    def unranked(self) -> list[Standing]:
        """The leaders whose figure for the measure is missing or incomplete."""
        leaders = self.verdict.leaders if self.verdict and not self.winner else []
        return [one for one in leaders if one.solutions and not one.has_whole(self.measure)]

    def among_ranked(self) -> Contest | None:
        """Leave out the unranked leaders, if two methods with figures are left."""
        others = [one for one in self.entrants if one not in self.unranked]
        if self.unranked and sum(one.has_whole(self.measure) for one in others) > 1:
            return replace(self, entrants=others)
        return None
