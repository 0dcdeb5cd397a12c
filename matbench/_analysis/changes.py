"""What changed between two studies, beyond rounding errors and the noise of timings."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from matbench._analysis import measures, slowdowns
from matbench._analysis.measures import ERRORS, GROUP_ERROR, ROUNDING, STEPS, Measure, is_by_design
from matbench._analysis.regressions import change_in
from matbench._analysis.rows import solved
from matbench._analysis.stats import gather
from matbench._analysis.timings import TIME
from matbench._results.descriptions import BYTES
from matbench._results.records import CRASHED, PARTS, Record, cell_of, machine_of, succeeded

_SLACK_BY_DESIGN = 1.25  # for an error that comes from cutting an iteration short
_PYTHONS_BYTES = 16_384  # memory moves this much with Python's own objects
_SEVERITY = {"converged": 0, "completed": 0, "stagnated": 2, "max-iter": 2, "diverged": 3}
_SEVERITY |= dict.fromkeys(CRASHED, 4)
_AT_LIMIT, _FAILED = 1, 2

Verdict = Literal["regression", "improvement", "change"]


class Pair(NamedTuple):
    """One cell in both studies."""

    old: Record
    new: Record


class Change(NamedTuple):
    """`quantity` is "status", "iterations" or the name of a metric."""

    pair: Pair
    quantity: str
    old: str | float | None
    new: str | float | None
    verdict: Verdict
    note: str | None = None
    measure: Measure | None = None


@dataclass(frozen=True)
class Difference:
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
    pairs, metrics = _match(old, new), measures.metrics_of([*old, *new])
    raw = [pair for pair in pairs if _timed(pair) and not all(map(slowdowns.is_calibrated, pair))]
    unsteady = any(map(slowdowns.unsteady, zip(*raw, strict=True)))
    judged = [m for m in metrics.values() if m.better and m.name not in (TIME, STEPS.name)]
    changes = []
    for pair in pairs:
        changes += [*_status(pair), *_steps(pair)]
        for measure in judged:
            if all(measure.name in record["metrics"] for record in pair):
                changes += _metric(pair, measure, error_factor)
        if _timed(pair):
            changes += _time(pair, metrics[TIME], time_factor, unsteady)
    warnings = list(dict.fromkeys(warning for pair in pairs for warning in _warnings(pair)))
    if unsteady:
        warnings.append(
            f"the timings are unsteady, so one under {slowdowns.BRIEF_IF_UNSTEADY:g} s counts only "
            f"if it changed {(time_factor or slowdowns.RAW_FACTOR) ** 2:g}-fold. For a finer test, "
            "measure both studies with the default --repeats"
        )
    matched_old, matched_new = {id(p.old) for p in pairs}, {id(p.new) for p in pairs}
    return Difference(
        len(pairs),
        changes,
        [record for record in old if id(record) not in matched_old],
        [record for record in new if id(record) not in matched_new],
        warnings,
    )


def _match(old: Sequence[Record], new: Sequence[Record]) -> list[Pair]:
    """Pair the cells. Where a file holds one more than once, like goes with like, the latest first.

    The steps and the tolerance may differ between partners, unless a study swept them.
    """
    swept = any(
        len({_target(record) for record in same}) > 1
        for records in (old, new)
        for same in gather(records, cell_of)
    )
    likenesses: list[Callable[[Record], object]] = [
        lambda r: (r["settings"], r["parameters"], machine_of(r)),
        lambda r: (r["settings"], r["parameters"]),
        lambda r: r["settings"],
        lambda r: _target(r) if swept else None,
    ]
    partners: dict[int, int] = {}  # from a position in new to one in old
    for likeness in likenesses:
        waiting: dict[str, list[int]] = {}
        for i in sorted(set(range(len(old))).difference(partners.values())):
            waiting.setdefault(_key(old[i], likeness), []).append(i)
        for j in reversed(range(len(new))):
            if j not in partners and (candidates := waiting.get(_key(new[j], likeness))):
                partners[j] = candidates.pop()
    return [Pair(old[i], new[j]) for j, i in sorted(partners.items())]


def _key(record: Record, likeness: Callable[[Record], object]) -> str:
    problem = cell_of(record), record["settings"]["scale"]
    return json.dumps([problem, likeness(record)], sort_keys=True)


def _target(record: Record) -> tuple[int | None, float]:
    return record["settings"]["steps"], record["settings"]["tol"]


def _verdict(worse: bool) -> Verdict:
    return "regression" if worse else "improvement"


def _status(pair: Pair) -> Iterator[Change]:
    old, new = pair.old["status"], pair.new["status"]
    limited = [record["at_limit"] and not succeeded(record) for record in pair]
    if old == new and limited[0] == limited[1]:
        return
    # Being skipped is as bad as failing, and neither better nor worse than a particular failure.
    before = _SEVERITY.get(old, _SEVERITY[new] if new == "diverged" else _FAILED)
    after = _SEVERITY.get(new, max(before, _FAILED))
    before, after = (_AT_LIMIT if limited[0] else before), (_AT_LIMIT if limited[1] else after)
    verdict = "change" if before == after else _verdict(after > before)
    note = "no longer at the matrix's limit" if old == new and limited[0] else pair.new["reason"]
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
    both_solved = all(map(solved, pair))
    if old is None or new is None:
        if old != new and both_solved and measure.is_error:
            yield change._replace(note="one run has no finite value")
        return
    # Failed runs still have errors to compare. Those of exploding iterates mean nothing.
    exploded = measure.name not in ERRORS and any(r["status"] == "diverged" for r in pair)
    if not both_solved and (exploded or not measure.is_error):
        return
    if measure.unit == BYTES and abs(new - old) <= _PYTHONS_BYTES:
        return
    slack = measure.slack
    if measure.is_error:
        by_design = is_by_design(pair.old, old) and is_by_design(pair.new, new)
        slack = error_factor or (min(slack, _SLACK_BY_DESIGN) if by_design else slack)
    floor = max(_floor(record, measure) for record in pair)
    if (verdict := change_in(old, new, measure.better, slack, floor)) is None:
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


def _was_as_good(record: Record, metric: str, error: float) -> bool:
    """Which step a failed run reports depends on rounding, and format 1 kept each least error."""
    errors = [e for e in record["history"].get(metric, ()) if e is not None]
    return not succeeded(record) and metric in ERRORS and min(errors, default=math.inf) <= 2 * error


def _floor(record: Record, measure: Measure) -> float:
    """The size below which a figure is rounding, or more than the reference can tell."""
    if measure.name == GROUP_ERROR and record["problem"]:  # it is absolute, and grows with n
        return ROUNDING * max([1, *record["problem"]["shape"]])
    return max(ROUNDING, measures.reference_error(record, measure.name))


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
    doubt, note = slowdowns.doubt(*pair), None
    ratio = None if doubt else slowdowns.calibrated_ratio(*pair, factor or measure.slack)
    if ratio is not None:
        note = f"{ratio:.2f}×, allowing for the machine's speed"
    else:
        raw_factor = factor or slowdowns.RAW_FACTOR
        if all(map(slowdowns.is_calibrated, pair)) and not doubt:
            # The workload says that the machine changed, so only a far larger change counts.
            raw_factor, unsteady = max(raw_factor, slowdowns.RAW_FACTOR), True
        ratio = slowdowns.raw_ratio(*pair, raw_factor, unsteady)
    if ratio is not None:
        old, new = map(measure.value, pair)
        verdict = "change" if doubt else _verdict(ratio > 1)
        yield Change(pair, TIME, old, new, verdict, doubt or note, measure)


def _timed(pair: Pair) -> bool:
    return all(record["metrics"].get(TIME) for record in pair)


def _warnings(pair: Pair) -> Iterator[str]:
    old, new = pair
    if machine_of(old) != machine_of(new):
        machines = f"{_machine(old)}, then {_machine(new)}"
        yield f"the machines differ ({machines}), so times are not judged"
    elif _timed(pair) and (doubt := slowdowns.doubt(old, new)):
        yield f"{doubt}, so times are not judged"
    for name, before in old["settings"].items():
        if (after := new["settings"].get(name)) != before:
            yield f"the settings differ: {name.replace('_', '-')} was {before} and is {after}"
    for part in PARTS:
        then, now = (record["parameters"][part] or {} for record in pair)
        if any(now.get(name, value) != value for name, value in then.items()):  # some are new
            yield f"the parameters of {new[part]} differ"
    if old["problem"] and new["problem"] and old["problem"]["digest"] != new["problem"]["digest"]:
        yield f"the entries of {new['matrix']} or its directions differ, if only by rounding"
    if unshared := sorted(old["metrics"].keys() ^ new["metrics"].keys()):
        yield f"only one file has {', '.join(unshared)}"


def _machine(record: Record) -> str:
    return f"{record['provenance']['machine']['cpu']} {machine_of(record)[:6]}"
