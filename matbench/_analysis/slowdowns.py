"""Whether a cell's time differs between two studies, beyond what the machine did to it."""

import statistics
from collections.abc import Sequence

from matbench._analysis.timings import TIME
from matbench._results.records import Record, machine_of

RAW_FACTOR = 2.0
"""For seconds as they are, which move with the machine's load."""

_FEWEST_ROUNDS = 5
_UNSTEADY_SPREAD, _UNSTEADY_SHARE = 1.5, 0.1
# Seconds below which one disturbance can cover every repeat of a cell, so that its spread hides it.
_BRIEF, BRIEF_IF_UNSTEADY = 0.01, 0.1


def is_calibrated(record: Record) -> bool:
    """Whether it was timed often enough beside the fixed workload."""
    return record["timing"] is not None and len(record["timing"]["seconds"]) >= _FEWEST_ROUNDS


def calibrated_ratio(old: Record, new: Record, factor: float) -> float | None:
    """New over old, in units of the workload of the same round, if the change is beyond doubt."""
    if not (is_calibrated(old) and is_calibrated(new)):
        return None
    before, after = _quartiles(old), _quartiles(new)
    (_, fast, fast_at_worst), (slow_at_best, slow, _) = sorted((before, after), key=lambda q: q[1])
    return after[1] / before[1] if slow >= factor * fast and slow_at_best > fast_at_worst else None


def raw_ratio(old: Record, new: Record, factor: float, unsteady: bool) -> float | None:
    """New over old in seconds, for when the workload is missing or was slowed by the BLAS too."""
    before, after = (record["metrics"][TIME] or 0.0 for record in (old, new))
    faster, slower = (old, new) if before <= after else (new, old)
    fast, slow = sorted((before, after))
    slow_at_best = slower["spread"].get(TIME, [slow])[0]
    fast_at_worst = faster["spread"].get(TIME, [fast])[-1]
    if slow < factor * fast or slow_at_best <= fast_at_worst:
        return None
    if slow < (BRIEF_IF_UNSTEADY if unsteady else _BRIEF) and slow_at_best < factor**2 * fast:
        return None
    return after / before


def doubt(old: Record, new: Record) -> str | None:
    """Why these two times prove nothing, if they do not."""
    if machine_of(old) != machine_of(new):
        return "the machines differ"
    if old["settings"]["threads"] != new["settings"]["threads"]:
        return "the thread counts differ"
    if any(record["provenance"]["shared_machine"] for record in (old, new)):
        return "a run shared its machine"
    if not all(TIME in record["spread"] for record in (old, new)):
        return "a single repeat has no spread"
    return None


def unsteady(records: Sequence[Record]) -> bool:
    """Whether the repeats of many cells disagree, as they do when the machine has other work."""
    spreads = [record["spread"][TIME] for record in records if TIME in record["spread"]]
    wide = sum(high > _UNSTEADY_SPREAD * low for low, high in spreads)
    return wide > _UNSTEADY_SHARE * len(spreads)


def _quartiles(record: Record) -> list[float]:
    timing = record["timing"]
    pairs = zip(timing["seconds"], timing["workload"], strict=False) if timing else ()
    return statistics.quantiles([seconds / workload for seconds, workload in pairs], n=4)
