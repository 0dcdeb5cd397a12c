"""The QR-based dynamically weighted Halley iteration of Nakatsukasa, Bai and Gygi."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from matbench_modern.schemes.rational import PartialFractions, RationalScheme


@dataclass(frozen=True)
class Qdwh(RationalScheme):
    """The dynamically weighted Halley iteration: at most 6 steps to the polar factor.

    form=inverse avoids QR, so it takes every derivative method, but may lose backward stability.
    The sign iteration always uses inverses, and needs a real spectrum. bounds=exact starts from the
    true extremes of the spectrum, as published step counts assume, and is charged for them.
    """

    name = "qdwh"

    @property
    def order(self) -> float:
        return 3

    def steps(self, l: float) -> Iterator[tuple[float, PartialFractions]]:
        while True:
            a, b, c = weights(l)
            f = PartialFractions(b / c, [((a - b / c) / c, 1 / c)])  # x(a + bx²)/(1 + cx²)
            yield l, f
            l = min(f(l), 1.0)


def weights(l: float) -> tuple[float, float, float]:
    """The a, b and c that lift [ℓ, 1] nearest to 1. At ℓ = 1 they are Halley's 3, 1 and 3."""
    d = math.cbrt(4 * (1 - l) * (1 + l) / l**4)
    root = math.sqrt(1 + d)
    a = root + math.sqrt(2 - d + 2 * (2 - l**2) / (l**2 * root))
    b = (a - 1) ** 2 / 4
    return a, b, a + b - 1
