"""What stored timings prove. A problem's cells take turns, so they are compared round by round.

A cell that was added later ran beside one stored cell, its anchor. Scaling by the anchor's times
puts the new rounds on the clock of the stored ones.
"""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matbench._analysis.stats import CHANCE, LEAST_GAP, sign_test
from matbench._results.records import Record, Timing, succeeded

TIME = "time"

# Below this size, calling the BLAS from Python takes longer than the BLAS itself.
_SMALL_SIZE = 40


class Caveats(NamedTuple):
    """Why a set of times may mislead."""

    apart: bool
    """Whether some rivals were timed in different rounds, with no anchor."""
    anchored: bool
    overhead: float
    """The share of the times that are mostly Python's overhead."""
    shared_machine: bool
    emulated: Sequence[str]
    """The precisions that have no times."""


def seconds(record: Record) -> float | None:
    """Return a cell's time, on the clock of its problem's first rounds."""
    timing = record["timing"]
    if timing and "anchor" in timing and (rounds := _rounds(timing)):
        return statistics.median(rounds)
    return record["metrics"].get(TIME)


def together(records: Iterable[Record]) -> bool:
    """Whether all of these that have a time were timed on the same clock."""
    clocks = [_clock(r["timing"]) for r in records if r["metrics"].get(TIME) is not None]
    return len(clocks) < 2 or (None not in clocks and len(set(clocks)) == 1)


def beats(a: Record, b: Record) -> bool:
    """Whether `a` is faster than `b` beyond chance."""
    ours, theirs = _paired(a, b)
    ratios = [y / x for x, y in zip(ours, theirs, strict=False) if x > 0]
    if not ratios or statistics.median(ratios) < LEAST_GAP:
        return False
    if max(ours) < min(theirs):  # this decides from five rounds, where the sign test needs eight
        return 2 / math.comb(2 * len(ratios), len(ratios)) <= CHANCE
    return sign_test(ratios)


def caveats(records: Sequence[Record], apart: bool) -> Caveats:
    """Collect the caveats. `apart` says that some rivals among the records had different clocks."""
    timed = [record for record in records if record["metrics"].get(TIME) is not None]
    due = (r for r in records if succeeded(r) and r["settings"]["repeats"] and not r["timing"])
    native = {"float64", *(record["precision"] for record in timed)}
    return Caveats(
        apart,
        any("anchor" in (record["timing"] or ()) for record in timed),
        statistics.fmean(map(_is_small, timed)) if timed else 0.0,
        any(record["provenance"]["shared_machine"] for record in timed),
        list(dict.fromkeys(r["precision"] for r in due if r["precision"] not in native)),
    )


def _paired(a: Record, b: Record) -> tuple[list[float], list[float]]:
    """Return the rounds of two cells on one clock, or none if they share no clock."""
    first, second = a["timing"], b["timing"]
    if not first or not second:
        return [], []
    if first["rivals"] == second["rivals"]:
        return first["seconds"], second["seconds"]
    if _clock(first) != _clock(second):
        return [], []
    if "anchor" in first and first["anchor"]["key"] == b["key"]:
        return first["seconds"], first["anchor"]["seconds"]
    if "anchor" in second and second["anchor"]["key"] == a["key"]:
        return second["anchor"]["seconds"], second["seconds"]
    return _rounds(first), _rounds(second)


def _clock(timing: Timing | None) -> str | None:
    """Identify the rounds on whose scale these times are given."""
    if timing is None:
        return None
    return timing["anchor"]["rivals"] if "anchor" in timing else timing["rivals"]


def _rounds(timing: Timing) -> list[float]:
    """Return the seconds of each round, scaled by the anchor's if there is one."""
    if "anchor" not in timing:
        return timing["seconds"]
    pairs = zip(timing["seconds"], timing["anchor"]["seconds"], strict=False)
    return [own * timing["anchor"]["time"] / anchor for own, anchor in pairs if anchor > 0]


def _is_small(record: Record) -> bool:
    m, n = record["problem"]["shape"] if record["problem"] else (math.inf, math.inf)
    return m * n * min(m, n) < _SMALL_SIZE**3
