"""Grouping, averages, ratios and the sign test."""

import math
import statistics
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from matbench._results.records import Better

CHANCE = 0.01
"""The probability that a test separates two equal methods."""
LEAST_GAP = 1.02
"""Equal methods can differ by this factor for good, as their memory happens to lie."""
LARGEST_RATIO = 1e60
"""Stands for a change of sign or from zero, which has no factor."""

_Item = TypeVar("_Item")


def gather(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> list[list[_Item]]:
    """Group the items that share a key, in the order first met."""
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def median(values: Iterable[float]) -> float:
    """Return the median, without overflow in the sum of the middle two."""
    ordered = sorted(values)
    low, high = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
    return low if len(ordered) % 2 else low / 2 + high / 2


def geometric_mean(values: Sequence[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, values)))


def worsening(old: float, new: float, better: Better, floor: float = 0.0) -> float:
    """Return the factor by which `new` is worse than `old`. Sizes below `floor` count as `floor`.

    A change of sign, or from zero, counts as larger than any other.
    """
    if better == "lower" and old > floor and new > floor:  # the usual case, made quick
        return min(max(new / old, 1 / LARGEST_RATIO), LARGEST_RATIO)
    if better == "zero":
        old, new = abs(old), abs(new)
    elif better == "higher":
        old, new = -old, -new
    if old == new or max(abs(old), abs(new)) <= floor:
        return 1.0
    small, large = sorted((max(abs(old), floor), max(abs(new), floor)))
    same_sign = not min(old, new) < 0 < max(old, new)
    factor = min(large / small, LARGEST_RATIO) if small and same_sign else LARGEST_RATIO
    return factor if new > old else 1 / factor


def sign_test(ratios: Sequence[float]) -> bool:
    """Whether more of the ratios exceed 1 than chance explains. Ties are left out."""
    won, lost = sum(ratio > 1 for ratio in ratios), sum(ratio < 1 for ratio in ratios)
    if won <= lost:
        return False
    as_lopsided = 2 * sum(math.comb(won + lost, k) for k in range(lost + 1))
    return as_lopsided / (1 << (won + lost)) <= CHANCE
