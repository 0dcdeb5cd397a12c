"""Performance profiles, after Dolan and Moré. They share the standings' solutions and costs."""

from typing import NamedTuple

from matbench._analysis.measures import STEPS, Measure
from matbench._analysis.rows import solved
from matbench._analysis.standings import Contest, Standing


class Profile(NamedTuple):
    contest: Contest
    measure: Measure
    ratios: dict[Standing, list[float]]
    """For each method, its costs over the best on the problems that it solved, in rising order."""
    unmeasured: list[Standing]
    """The methods that are left out, because their costs are missing or incomplete."""


def profile(contest: Contest, steps_otherwise: bool) -> Profile:
    """Profile a contest by its measure or, if that is allowed and no method has it, by steps."""
    measure = contest.measure
    if steps_otherwise and not any(one.figure(measure) for one in contest.entrants):
        measure = STEPS
    unmeasured = [
        one
        for one in contest.entrants
        if any(measure.cost(r) is None or measure.is_incomplete(r) for r in one.solutions)
    ]
    ratios: dict[Standing, list[float]] = {o: [] for o in contest.entrants if o not in unmeasured}
    for problem in contest.problems:
        runs = {one: run for one in ratios if (run := one.runs.get(problem)) and solved(run)}
        costs = {one: cost for one, run in runs.items() if (cost := measure.cost(run)) is not None}
        for one, cost in costs.items():
            ratios[one].append(max(measure.ratio(other, cost) for other in costs.values()))
    return Profile(contest, measure, {one: sorted(own) for one, own in ratios.items()}, unmeasured)
