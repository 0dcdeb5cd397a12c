"""Which method wins over many problems: the one that beats every rival in `Comparison`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Literal, NamedTuple

from matbench._analysis import measures, timings
from matbench._analysis.comparison import Comparison, Obstacle, Problem, Runs
from matbench._analysis.measures import ERROR, ERRORS, FLOPS, LEAST_ERROR, STEPS, Measure
from matbench._analysis.rows import DOUBLE, Condition, Figure, Group, Row, solved, summarise
from matbench._analysis.stats import gather, geometric_mean
from matbench._analysis.timings import TIME
from matbench._results.records import Record, succeeded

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
    runs: Runs
    _figures: dict[str, Figure | None] = field(default_factory=dict)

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

    def figure(self, measure: Measure) -> Figure | None:
        """A measure over the solutions. None if one lacks it."""
        if measure.name not in self._figures:
            whole = None not in map(measure.value, self.solutions)
            self._figures[measure.name] = Figure.over(self.solutions, measure) if whole else None
        return self._figures[measure.name]

    def has_whole(self, measure: Measure) -> bool:
        """Whether it has a figure for the measure, and that figure misses nothing."""
        figure = self.figure(measure)
        return figure is not None and not figure.incomplete

    def median(self, measure: Measure) -> float | None:
        return figure.median if (figure := self.figure(measure)) else None

    @property
    def typical_error(self) -> Figure | None:
        """The geometric mean of the solutions' errors."""
        if (errors := self.figure(ERROR)) is None:
            return None
        mean = geometric_mean([max(ERROR.value(r) or 0, LEAST_ERROR) for r in self.solutions])
        return Figure.of([mean], [mean] if errors.bound else [])

    @property
    def unanswered(self) -> int:
        """The number of runs with no error to show: they gave NaN, crashed, or fell short of their
        fixed number of steps."""
        return sum(
            record["metrics"].get(ERRORS[0]) is None
            or (record["settings"]["steps"] is not None and not succeeded(record))
            for record in self.runs.values()
        )

    def worst(self, measure: Measure) -> Figure | None:
        """The worst value of all runs, solved or not. None if a run gave no answer."""
        return None if self.unanswered else Figure.worst(self.runs.values(), measure)


class Crossover(NamedTuple):
    """A rival that beats the first method on some matrices, and loses to it on others."""

    rival: Standing
    first_wins: dict[Group, Comparison]
    rival_wins: dict[Group, Comparison]


class Verdict(NamedTuple):
    """How a contest ended."""

    outcome: (
        Literal["solved", "measure", "nothing solved", "crossover", "chance", "close"] | Obstacle
    )
    """The first two say how it was won, and the others why it was not."""
    leaders: Sequence[Standing]
    """The first method, and then those that it does not beat."""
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

    def compare(self, a: Standing, b: Standing) -> Comparison:
        return Comparison(a.runs, b.runs, self.measure)

    @cached_property
    def standings(self) -> list[Standing]:
        """The methods in order. Each place goes to one that none of the rest is ahead of.

        Methods that solved different problems can form a circle. Then it goes to the least beaten.
        """

        def tie_break(one: Standing) -> tuple[object, ...]:
            steps = one.median(STEPS) or math.inf
            return -len(one.solutions), not one.has_whole(self.measure), steps, one.row.method

        @cache
        def ahead(a: Standing, b: Standing) -> bool:
            return a is not b and self.compare(a, b).ahead

        def defeats(one: Standing) -> int:
            return sum(self.compare(rival, one).wins for rival in left if ahead(rival, one))

        left, ordered = sorted(self.entrants, key=tie_break), []
        while left:
            free = next((b for b in left if not any(ahead(a, b) for a in left)), None)
            ordered.append(free or min(left, key=defeats))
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
        """None where there is no rival to beat."""
        first, *rivals = self.standings
        if not rivals:
            return None
        against = {one: self.compare(first, one) for one in rivals}
        undecided = {one: found for one, found in against.items() if not found.wins}
        outsolved = [found.solved_more > 0 for found in against.values()]
        verdict = Verdict("close", [first, *undecided], any(outsolved))
        if not undecided:
            return verdict._replace(outcome="solved" if all(outsolved) else "measure")
        if not first.solutions:
            return verdict._replace(outcome="nothing solved")
        for found in undecided.values():
            if obstacle := found.obstacle or found.reversed().obstacle:
                return verdict._replace(outcome=obstacle)
        if any(found.reversed().wins for found in undecided.values()):  # a circle of wins
            return verdict._replace(outcome="different problems")
        if any(crossover.rival in undecided for crossover in self.crossovers):
            return verdict._replace(outcome="crossover")
        if all((found.ratio or 0) > _WIDE_GAP for found in undecided.values()):
            return verdict._replace(outcome="chance")
        return verdict

    @cached_property
    def crossovers(self) -> list[Crossover]:
        """Those between the first method and each other."""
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
        return {one: Comparison(base.runs, one.runs, measure) for one in self.standings}

    @property
    def even(self) -> bool:
        """Whether all methods that solved anything solved the same problems."""
        sets = {frozenset(p for p, r in one.runs.items() if solved(r)) for one in self.entrants}
        return len(sets - {frozenset()}) < 2

    @cached_property
    def together(self) -> bool:
        """Whether, on each problem, the solutions were timed on one clock."""
        return all(
            timings.together(r for one in self.entrants if (r := one.runs.get(p)) and solved(r))
            for p in self.problems
        )

    def among_iterations(self) -> Contest | None:
        """After fixed steps, the contest without the methods that take none, if one of them leads.

        An exact method would otherwise hide which iteration makes the most of its steps.
        """
        iterations = [one for one in self.entrants if one.row.iterates]
        if self.task.steps is None or self.standings[0].row.iterates or len(iterations) < 2:
            return None
        return replace(self, entrants=iterations)

    @property
    def unranked(self) -> list[Standing]:
        """The leaders whose figure for the measure is missing or incomplete."""
        leaders = self.verdict.leaders if self.verdict and not self.winner else []
        return [one for one in leaders if one.solutions and not one.has_whole(self.measure)]

    def among_ranked(self) -> Contest | None:
        """Return the contest without the unranked leaders, if two methods are left to rank."""
        others = [one for one in self.entrants if one not in self.unranked]
        if self.unranked and sum(one.has_whole(self.measure) for one in others) > 1:
            return replace(self, entrants=others)
        return None


class _Run(NamedTuple):
    group: Group
    row: Row
    record: Record


def contests(
    groups: Sequence[Group],
    metrics: dict[str, Measure],
    rank_by: str | None = None,
    by: Callable[[Record], object] = lambda record: None,
) -> list[Contest]:
    """Hold a contest for each task, the hardest of each function first."""
    runs = [
        _Run(group, row, record)
        for group in groups
        for row in group.rows
        for record in row.records
        if record["status"] != "skipped"
    ]
    # By name, as a row that crashed does not show what it would have computed.
    value_only = {run.row.derivative for run in runs if run.row.value_only}

    def task_of(run: _Run) -> Task:
        group, row, record = run
        tol = row.tolerance if group.fixed_steps is None else None
        plain = row.derivative in value_only
        return Task(group.function, plain, group.fixed_steps, tol, group.settings, by(record))

    found = [
        one
        for same in gather(runs, task_of)
        for one in _hold(task_of(same[0]), same, metrics, rank_by)
    ]
    functions = list(dict.fromkeys(group.function for group in groups))

    def order(contest: Contest) -> tuple[object, ...]:
        function, plain, steps, _, settings, value = contest.task
        tol, precision = min((one.row.tolerance, one.row.precision) for one in contest.entrants)
        place = (value, "") if isinstance(value, int | float) else (math.inf, str(value))
        target = plain, steps or 0, tol
        return functions.index(function), target, place, settings, precision != DOUBLE, precision

    return sorted(found, key=order)


def leader(records: Sequence[Record]) -> Record | None:
    """The solved record that ranks first by time among those of one problem and task."""
    found = contests(summarise(records), {}, TIME)
    return next(iter(found[0].standings[0].solutions), None) if found else None


def _hold(
    task: Task, runs: Sequence[_Run], metrics: dict[str, Measure], rank_by: str | None
) -> Iterator[Contest]:
    """Choose the measure, and give each precision its own contest unless it can race for time.

    A lower precision cannot win on error, and an emulated one has no time. One that cannot reach
    the tolerance does an easier job, although a miss at its limit counts as solved.
    """
    timed = {run.row.precision for run in runs if run.record["metrics"].get(TIME)}
    short = {
        same[0].row.precision
        for same in gather(runs, lambda run: (run.row.precision, run.group, run.record["seed"]))
        if not any(succeeded(run.record) for run in same)
    }

    def measure_in(precision: str) -> str:
        if rank_by is not None:
            return rank_by
        if task.steps is not None:
            return ERROR.name
        return TIME if precision in timed else FLOPS

    def division(run: _Run) -> str | None:
        precision = run.row.precision
        races = precision in timed and precision not in short and measure_in(precision) == TIME
        return None if races else precision

    # With a single method, the precisions are what the study compares.
    single = len({(run.row.scheme, run.row.derivative) for run in runs}) == 1
    for same in [runs] if single and task.steps is not None else gather(runs, division):
        yield _contest(task, measures.named(measure_in(same[0].row.precision), metrics), same)


def _contest(task: Task, measure: Measure, runs: Sequence[_Run]) -> Contest:
    every = dict.fromkeys((group, record["seed"]) for group, _, record in runs)
    trivial = {
        (group, record["seed"])
        for group, _, record in runs
        if record["reference"] and record["reference"]["zero_derivative"]
    }
    all_trivial = len(trivial) == len(every)
    left_out = set() if all_trivial else trivial
    entrants = []
    for same in gather(runs, lambda run: run.row.method):
        own = {(g, r["seed"]): r for g, _, r in same if (g, r["seed"]) not in left_out}
        entrants.append(Standing(list(dict.fromkeys(run.row for run in same)), own))
    problems = [problem for problem in every if problem not in left_out]
    return Contest(task, measure, entrants, problems, len(trivial), all_trivial)
