"""How often to halve A, so that an approximant of exp is accurate in value and derivative.

If the approximant's error starts with cA^(m+1), that of its derivative starts with cΣAʲEA^(m−j).
The norms of A's powers bound this far more sharply than ‖A‖ᵐ does (Al-Mohy and Higham, 2009), and
the bound is relative to ‖E‖, so the direction never changes the choice.
"""

import functools
import math
import operator
from collections.abc import Mapping
from typing import TypeVar

from matbench import UNIT_ROUNDOFF, Array, Ops, norm
from matbench_linalg.scaling import balance

Size = TypeVar("Size", float, Array)


def taylor_radius(degree: int, roundoff: float = UNIT_ROUNDOFF) -> float:
    """The effective norm θ up to which Taylor's polynomial is accurate: θᵐ/m! = roundoff."""
    return math.exp((math.log(roundoff) + math.lgamma(degree + 1)) / degree)


def effective_norm(norms: Mapping[int, Size], degree: int) -> Size:
    """An η with ‖Aʲ‖‖A^(m−j)‖ ≤ ηᵐ for all j, from the norms of A and some of its powers."""
    factors: list[Size] = [norms[p] ** share for p, share in _shares(tuple(norms), degree)]
    return functools.reduce(operator.mul, factors)


def balanced_norm(A: Array, degree: int) -> float:
    """The effective norm of A once it is balanced, from three products in double precision."""
    B = balance(A)[0]
    if not (size := norm(B)):
        return 0.0
    norms, B = {1: 1.0}, B / size
    for p in (1, 2, 4):
        B = Ops.matmul(B, B)
        norms[2 * p] = max(norm(B), UNIT_ROUNDOFF * norms[p] ** 2)  # no smaller than its rounding
    return size * effective_norm(norms, degree)


def squarings(size: float, radius: float) -> int:
    """The least s ≥ 0 with size/2ˢ ≤ radius."""
    return math.ceil(math.log2(size) - math.log2(radius)) if size > radius else 0


@functools.cache
def _shares(powers: tuple[int, ...], degree: int) -> list[tuple[int, float]]:
    """Write m as a sum of the given powers, such that some of the terms add up to any j ≤ m.

    That holds if no term exceeds the sum of those before it by more than 1. Returns each power
    with its number of terms over m.
    """
    terms: list[int] = []
    while (total := sum(terms)) < degree:
        terms.append(max(p for p in powers if p <= min(total + 1, degree - total)))
    return [(p, terms.count(p) / degree) for p in sorted(set(terms))]
