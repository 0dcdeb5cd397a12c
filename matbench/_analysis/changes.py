"""What changed between two studies, beyond rounding errors and the noise of timings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from matbench._analysis import measures, slowdowns
from matbench._analysis.matching import Pair, match, mismatches
from matbench._analysis.measures import ERRORS, STEPS, Measure, is_by_design
from matbench._analysis.regressions import change_in
from matbench._analysis.rows import solved
from matbench._analysis.timings import TIME
from matbench._results.descriptions import BYTES
from matbench._results.records import CRASHED, SUCCESSES, Record, Status, succeeded

_SLACK_BY_DESIGN = 1.25  # for an error that comes from cutting an iteration short
_PYTHONS_BYTES = 16_384  # memory moves this much with Python's own objects
_SUCCESS, _AT_LIMIT, _FAILED, _DIVERGED, _CRASH = range(5)
_SEVERITY: dict[Status, int] = {
    **dict.fromkeys(SUCCESSES, _SUCCESS),
    **dict.fromkeys(("stagnated", "max-iter", "skipped"), _FAILED),
    "diverged": _DIVERGED,
    **dict.fromkeys(CRASHED, _CRASH),
}

Verdict = Literal["regression", "improvement", "change"]


class Change(NamedTuple):
    """One difference in one cell. `quantity` is "status", "iterations" or the name of a metric."""

    pair: Pair
    quantity: str
    old: str | float | None
    new: str | float | None
    verdict: Verdict
    note: str | None = None
    measure: Measure | None = None


@dataclass(frozen=True)
class Difference:
    """All that differs between two studies. `compared` counts the cells that both have."""

    compared: int
    changes: Sequence[Change]
    only_old: Sequence[Record]
    only_new: Sequence[Record]
    warnings: Sequence[str]

    def count(self, verdict: Verdict) -> int:
        return sum(change.verdict == verdict for change in self.changes)


def compare(
    old: Sequence[Record],
    new: Sequence[Record],
    time_factor: float | None = None,
    error_factor: float | None = None,
) -> Difference:
    """Judge every metric with a direction. The factors replace the slack of times and errors."""
    pairs, metrics = match(old, new), measures.metrics_of([*old, *new])
    unsteady = slowdowns.unsteady(pairs)
    judged = [m for m in metrics.values() if m.better and m.name not in (TIME, STEPS.name)]
    changes = []
    for pair in pairs:
        changes += [*_status(pair), *_steps(pair)]
        for measure in judged:
            if all(measure.name in record["metrics"] for record in pair):
                changes += _metric(pair, measure, error_factor)
        if slowdowns.both_timed(*pair):
            changes += _time(pair, metrics[TIME], time_factor, unsteady)
    warnings = list(dict.fromkeys(warning for pair in pairs for warning in mismatches(*pair)))
    if unsteady:
        warnings.append(slowdowns.unsteady_warning(time_factor))
    matched_old, matched_new = {id(p.old) for p in pairs}, {id(p.new) for p in pairs}
    only_old = [record for record in old if id(record) not in matched_old]
    only_new = [record for record in new if id(record) not in matched_new]
    return Difference(len(pairs), changes, only_old, only_new, warnings)


def _verdict(worse: bool) -> Verdict:
    return "regression" if worse else "improvement"


def _status(pair: Pair) -> Iterator[Change]:
    old, new = pair.old["status"], pair.new["status"]
    was_at_limit, is_at_limit = (r["at_limit"] and not succeeded(r) for r in pair)
    if old == new and was_at_limit == is_at_limit:
        return
    before = _AT_LIMIT if was_at_limit else _SEVERITY[old]
    after = _AT_LIMIT if is_at_limit else _SEVERITY[new]
    # Being skipped is as bad as failing, and only a new crash is worse.
    skip_or_failure = "skipped" in (old, new) and min(before, after) >= _FAILED and after < _CRASH
    verdict = "change" if before == after or skip_or_failure else _verdict(after > before)
    note = "no longer at the matrix's limit" if old == new and was_at_limit else pair.new["reason"]
    yield Change(pair, "status", old, new, verdict, note)


def _steps(pair: Pair) -> Iterator[Change]:
    """Compare the steps to a solution. When a failing run is given up depends on rounding."""
    if not all(solved(record) and record["status"] != "completed" for record in pair):
        return
    old, new = (r["iterations"] if succeeded(r) else r["best_iteration"] for r in pair)
    if old is not None and new is not None and old != new:
        yield Change(pair, "iterations", old, new, _verdict(new > old), measure=STEPS)


def _metric(pair: Pair, measure: Measure, error_factor: float | None) -> Iterator[Change]:
    old, new = map(measure.value, pair)
    change = Change(pair, measure.name, old, new, "change", measure=measure)
    if old is None or new is None:
        if old != new and measure.is_error and all(map(solved, pair)):
            yield change._replace(note="one run has no finite value")
        return
    if not _comparable(pair, measure):
        return
    if measure.unit == BYTES and abs(new - old) <= _PYTHONS_BYTES:
        return
    slack = measure.slack
    if measure.is_error:
        if is_by_design(pair.old, old) and is_by_design(pair.new, new):
            slack = min(slack, _SLACK_BY_DESIGN)
        slack = error_factor or slack
    verdict = change_in(old, new, measure.better, slack, max(map(measure.floor, pair)))
    if verdict is None:
        return
    worse, better = (pair.new, pair.old) if verdict == "regression" else pair
    if measure.is_bound(worse) or _was_as_good(worse, measure.name, min(old, new)):
        return
    if measure.is_incomplete(better):
        yield change._replace(note="the smaller count is incomplete")
    elif _stopped_sooner(worse, better, measure, max(abs(old), abs(new))):
        yield change._replace(note="the shorter run met the tolerance")
    else:
        yield change._replace(verdict=verdict)


def _comparable(pair: Pair, measure: Measure) -> bool:
    """Whether the figures mean anything. A failed run has errors, and a diverged one only two."""
    if measure.name in ERRORS or all(map(solved, pair)):
        return True
    return measure.is_error and all(record["status"] != "diverged" for record in pair)


def _was_as_good(record: Record, metric: str, error: float) -> bool:
    """Whether a failed run came near this error at some step.

    Which step it reports depends on rounding, and format 1 kept the least of each error.
    """
    errors = [e for e in record["history"].get(metric, ()) if e is not None]
    return not succeeded(record) and metric in ERRORS and min(errors, default=math.inf) <= 2 * error


def _stopped_sooner(worse: Record, better: Record, measure: Measure, error: float) -> bool:
    """Whether the larger error is only that of an earlier iterate, which was good enough."""
    return (
        measure.is_error
        and worse["status"] == "converged"
        and (worse["iterations"] or 0) < (better["iterations"] or 0)
        and min(error, worse["settings"]["tol"]) <= better["settings"]["tol"]
        and (measure.name in ERRORS or _fell_after(worse["iterations"] or 0, better, measure))
    )


def _fell_after(step: int, record: Record, measure: Measure) -> bool:
    """Whether a run's later steps lowered its figure. They cannot lower a worst over all steps."""
    earlier = record["history"].get(measure.name, [])[step - 1 : step]
    return any(abs(value or 0) > abs(measure.value(record) or 0) for value in earlier)


def _time(pair: Pair, measure: Measure, factor: float | None, unsteady: bool) -> Iterator[Change]:
    if pair.old["status"] != pair.new["status"] and not all(map(solved, pair)):
        return
    if found := slowdowns.between(*pair, measure.slack, factor, unsteady):
        old, new = map(measure.value, pair)
        verdict = _verdict(found.ratio > 1) if found.proven else "change"
        yield Change(pair, TIME, old, new, verdict, found.note, measure)
