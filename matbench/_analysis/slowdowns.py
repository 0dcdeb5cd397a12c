"""Whether a cell's time differs between two studies, beyond what the machine did to it."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from matbench._analysis.timings import TIME
from matbench._results.records import Record, machine_of

_RAW_FACTOR = 2.0  # for seconds as they are, which move with the machine's load
_FEWEST_ROUNDS = 5
_UNSTEADY_SPREAD, _UNSTEADY_SHARE = 1.5, 0.1
# Seconds below which one disturbance can cover every repeat of a cell, so that its spread hides it.
_BRIEF, _BRIEF_IF_UNSTEADY = 0.01, 0.1


class Slowdown(NamedTuple):
    ratio: float
    """The new time over the old."""
    proven: bool
    note: str | None


def between(
    old: Record, new: Record, slack: float, factor: float | None, unsteady: bool
) -> Slowdown | None:
    """Find a change in time beyond the metric's `slack`, or beyond the user's `factor`."""
    reason = doubt(old, new)
    raw_factor = factor or _RAW_FACTOR
    if reason is None and _calibrated(old, new):
        if ratio := _calibrated_ratio(old, new, factor or slack):
            return Slowdown(ratio, True, f"{ratio:.2f}×, allowing for the machine's speed")
        # If only the seconds differ, the machine changed. Then only a far larger change counts.
        raw_factor, unsteady = max(raw_factor, _RAW_FACTOR), True
    ratio = _raw_ratio(old, new, raw_factor, unsteady)
    return Slowdown(ratio, reason is None, reason) if ratio else None


def both_timed(old: Record, new: Record) -> bool:
    return bool(old["metrics"].get(TIME) and new["metrics"].get(TIME))


def doubt(old: Record, new: Record) -> str | None:
    """Say why these two times prove nothing, or return None if they can be compared."""
    if machine_of(old) != machine_of(new):
        return "the machines differ"
    if old["settings"]["threads"] != new["settings"]["threads"]:
        return "the thread counts differ"
    if any(record["provenance"]["shared_machine"] for record in (old, new)):
        return "a run shared its machine"
    if not all(TIME in record["spread"] for record in (old, new)):
        return "a single repeat has no spread"
    return None


def unsteady(pairs: Sequence[tuple[Record, Record]]) -> bool:
    """Whether, in either study, the repeats of many uncalibrated cells disagree.

    They do when the machine has other work.
    """
    raw = [pair for pair in pairs if both_timed(*pair) and not _calibrated(*pair)]
    for study in zip(*raw, strict=True):
        spreads = [record["spread"][TIME] for record in study if TIME in record["spread"]]
        wide = sum(high > _UNSTEADY_SPREAD * low for low, high in spreads)
        if wide > _UNSTEADY_SHARE * len(spreads):
            return True
    return False


def unsteady_warning(factor: float | None) -> str:
    return (
        f"the timings are unsteady, so one under {_BRIEF_IF_UNSTEADY:g} s counts only if it "
        f"changed {(factor or _RAW_FACTOR) ** 2:g}-fold. For a finer test, measure both studies "
        "with the default --repeats"
    )


def _calibrated(*records: Record) -> bool:
    """Whether each was timed often enough beside the fixed workload."""
    return all(r["timing"] and len(r["timing"]["seconds"]) >= _FEWEST_ROUNDS for r in records)


def _calibrated_ratio(old: Record, new: Record, factor: float) -> float | None:
    """Return new over old in units of each round's workload, if the change is beyond doubt."""
    before, after = _quartiles(old), _quartiles(new)
    (_, fast, fast_at_worst), (slow_at_best, slow, _) = sorted((before, after), key=lambda q: q[1])
    return after[1] / before[1] if slow >= factor * fast and slow_at_best > fast_at_worst else None


def _raw_ratio(old: Record, new: Record, factor: float, unsteady: bool) -> float | None:
    """Return new over old in seconds, for when the workload is missing or was slowed too."""
    before, after = old["metrics"][TIME] or 0.0, new["metrics"][TIME] or 0.0
    faster, slower = (old, new) if before <= after else (new, old)
    fast, slow = sorted((before, after))
    slow_at_best = slower["spread"].get(TIME, [slow])[0]
    fast_at_worst = faster["spread"].get(TIME, [fast])[-1]
    if slow < factor * fast or slow_at_best <= fast_at_worst:
        return None
    if slow < (_BRIEF_IF_UNSTEADY if unsteady else _BRIEF) and slow_at_best < factor**2 * fast:
        return None
    return after / before


def _quartiles(record: Record) -> list[float]:
    timing = record["timing"]
    pairs = zip(timing["seconds"], timing["workload"], strict=False) if timing else ()
    return statistics.quantiles([seconds / workload for seconds, workload in pairs], n=4)
