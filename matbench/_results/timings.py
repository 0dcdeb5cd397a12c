"""What stored timings prove. A problem's cells take turns, so they are compared round by round."""

import math
import statistics
from collections.abc import Iterable

from matbench._results.records import Record

_CHANCE = 0.01  # that either of two equal methods is called the faster
_LEAST_GAP = 1.02  # equal methods can differ this much for good, as their memory happens to lie
# Below this size, calling the BLAS from Python takes longer than the BLAS itself.
_SMALL_SIZE = 40


def together(records: Iterable[Record]) -> bool:
    """Whether all of these that have a time were timed in the same rounds."""
    timings = [r["timing"] for r in records if r["metrics"].get("time") is not None]
    return len(timings) < 2 or (all(timings) and len({t["rivals"] for t in timings if t}) == 1)


def beats(a: Record, b: Record) -> bool:
    """Whether `a` is faster than `b` beyond chance."""
    if not (a["timing"] and b["timing"] and a["timing"]["rivals"] == b["timing"]["rivals"]):
        return False
    ours, theirs = a["timing"]["seconds"], b["timing"]["seconds"]
    ratios = [y / x for x, y in zip(ours, theirs, strict=False) if x > 0]
    if not ratios or statistics.median(ratios) < _LEAST_GAP:
        return False
    rounds, won = len(ratios), sum(ratio > 1 for ratio in ratios)
    if max(ours) < min(theirs):  # this decides from five rounds, where the sign test needs eight
        return 2 / math.comb(2 * rounds, rounds) <= _CHANCE
    return 2 * sum(math.comb(rounds, k) for k in range(won, rounds + 1)) / (1 << rounds) <= _CHANCE


def mostly_overhead(record: Record) -> bool:
    """Whether its matrix is so small that its time says more of Python than of the method."""
    m, n = record["problem"]["shape"] if record["problem"] else (math.inf, math.inf)
    return record["metrics"].get("time") is not None and m * n * min(m, n) < _SMALL_SIZE**3
