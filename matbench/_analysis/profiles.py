"""Performance profiles, after Dolan and Moré. They share the standings' solutions and costs."""

from typing import NamedTuple

from matbench._analysis.measures import STEPS, Measure
from matbench._analysis.standings import Contest, Standing
from matbench._analysis.stats import LARGEST_RATIO


class Profile(NamedTuple):
    contest: Contest
    measure: Measure
    ratios: dict[Standing, list[float]]
    """For each method, its costs over the best on the problems that it solved, in rising order."""
    unmeasured: list[Standing]
    """The methods that are left out, because their costs are missing or incomplete."""
    unbounded: bool
    """Whether some cost has no ratio to the best, because one is zero or their signs differ."""


def profile(contest: Contest, steps_otherwise: bool) -> Profile:
    """Profile a contest by its measure. With `steps_otherwise`, use steps if no method has it."""
    measure = contest.measure
    if steps_otherwise and not any(one.figure(measure) for one in contest.entrants):
        measure = STEPS
    drawn = [one for one in contest.entrants if _has_every_cost(one, measure)]
    ratios: dict[Standing, list[float]] = {one: [] for one in drawn}
    for problem in contest.problems:
        costs = {}
        for one in drawn:
            score = one.scores(measure).get(problem)
            if score and score.solved and score.cost is not None:
                costs[one] = score.cost
        for one, cost in costs.items():
            ratios[one].append(max(measure.ratio(other, cost) for other in costs.values()))
    unmeasured = [one for one in contest.entrants if one not in ratios]
    finite = {one: sorted(r for r in own if r < LARGEST_RATIO) for one, own in ratios.items()}
    unbounded = any(LARGEST_RATIO in own for own in ratios.values())
    return Profile(contest, measure, finite, unmeasured, unbounded)


def _has_every_cost(one: Standing, measure: Measure) -> bool:
    scores = one.scores(measure).values()
    return all(s.cost is not None and not s.incomplete for s in scores if s.solved)
