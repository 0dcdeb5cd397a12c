"""Which methods are ranked together, on which problems, and by what measure."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from matbench._analysis import measures
from matbench._analysis.grouping import summarise
from matbench._analysis.measures import ERROR, FLOPS, Measure
from matbench._analysis.rows import DOUBLE, Group, Row
from matbench._analysis.standings import Contest, Standing, Task
from matbench._analysis.stats import gather
from matbench._analysis.timings import TIME
from matbench._results.records import Record, succeeded


class _Run(NamedTuple):
    problem: tuple[Group, int]
    row: Row
    record: Record


def contests(
    groups: Sequence[Group],
    metrics: dict[str, Measure],
    rank_by: str | None = None,
    by: Callable[[Record], object] = lambda record: None,
) -> list[Contest]:
    """Hold a contest for each task, the hardest of each function first."""
    rows = [(group, row) for group in groups for row in group.ran]
    # By name, as a row that crashed does not show what it would have computed.
    without_derivative = {row.derivative for _, row in rows if row.value_only}
    tasks: dict[Task, list[_Run]] = {}
    for group, row in rows:
        tol = row.tolerance if group.fixed_steps is None else None
        value_only = row.derivative in without_derivative
        shared = group.function, value_only, group.fixed_steps, tol, group.settings
        for record in row.records:
            if record["status"] != "skipped":
                run = _Run((group, record["seed"]), row, record)
                tasks.setdefault(Task(*shared, by(record)), []).append(run)
    found = [
        _contest(task, measures.named(name, metrics), rivals)
        for task, runs in tasks.items()
        for name, rivals in _by_precision(task, runs, rank_by)
    ]
    functions = list(dict.fromkeys(group.function for group in groups))
    return sorted(found, key=lambda one: (functions.index(one.task.function), _place(one)))


def leader(records: Sequence[Record]) -> Record | None:
    """Find the solved record that ranks first by time among those of one problem and task."""
    found = contests(summarise(records), {}, TIME)
    return next(iter(found[0].standings[0].solutions), None) if found else None


def _by_precision(
    task: Task, runs: list[_Run], rank_by: str | None
) -> Iterator[tuple[str, list[_Run]]]:
    """Yield the name of a measure with the runs that it ranks.

    Each precision is ranked by itself unless it can race the others for time. A lower precision
    cannot win on error, and an emulated one has no time. One that cannot reach the tolerance does
    an easier job, although a miss at its limit counts as solved.
    """
    if task.steps is not None and len({(r.row.scheme, r.row.derivative) for r in runs}) == 1:
        yield rank_by or ERROR.name, runs  # with one method, the study compares precisions
        return
    racing = []
    for same in gather(runs, lambda run: run.row.precision):
        timed = any(run.record["metrics"].get(TIME) for run in same)
        name = rank_by or _default_measure(task, timed)
        if name == TIME and timed and _reach_the_tolerance(same):
            racing += same
        else:
            yield name, same
    if racing:
        yield TIME, racing


def _default_measure(task: Task, timed: bool) -> str:
    if task.steps is not None:
        return ERROR.name
    return TIME if timed else FLOPS


def _reach_the_tolerance(runs: Sequence[_Run]) -> bool:
    """Whether some run succeeded on each problem."""
    return {run.problem for run in runs} == {run.problem for run in runs if succeeded(run.record)}


def _contest(task: Task, measure: Measure, runs: Sequence[_Run]) -> Contest:
    """Leave out the problems whose derivative is zero, unless there are no others."""
    every = dict.fromkeys(run.problem for run in runs)
    trivial = {run.problem for run in runs if _has_zero_derivative(run.record)}
    all_trivial = len(trivial) == len(every)
    left_out = set() if all_trivial else trivial
    entrants = []
    for same in gather(runs, lambda run: run.row.method):
        own = {run.problem: run.record for run in same if run.problem not in left_out}
        entrants.append(Standing(list(dict.fromkeys(run.row for run in same)), own))
    problems = [problem for problem in every if problem not in left_out]
    return Contest(task, measure, entrants, problems, len(trivial), all_trivial)


def _has_zero_derivative(record: Record) -> bool:
    return record["reference"] is not None and record["reference"]["zero_derivative"]


def _place(contest: Contest) -> tuple[object, ...]:
    """Order a function's contests: by target, then by slice, with double precision first."""
    task = contest.task
    tol, precision = min((one.row.tolerance, one.row.precision) for one in contest.entrants)
    target = task.value_only, task.steps or 0, tol
    if isinstance(task.group, int | float):
        slice_ = task.group, ""
    else:
        slice_ = math.inf, "" if task.group == DOUBLE else str(task.group)
    return target, slice_, task.settings, precision != DOUBLE, precision
