"""The iteration of Nakatsukasa and Freund, by Zolotarev's best approximations to the sign."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from matbench import UNIT_ROUNDOFF
from matbench_modern.schemes.rational import PartialFractions, RationalScheme

_MAX_R = 100
_ENOUGH_R = 8  # two steps of it serve every ℓ down to 1e-16
_TARGET = 1e-15


@dataclass(frozen=True)
class Zolotarev(RationalScheme):
    """Zolotarev's functions of type (2r + 1, 2r): 2 steps to the polar factor.

    By default r is the least, up to 8, for which two steps are enough. r=1 is qdwh, and form and
    bounds are as for qdwh. The sign iteration needs a real spectrum.
    """

    name = "zolotarev"

    r: int | None = None

    def __post_init__(self) -> None:
        if self.r is not None and not 1 <= self.r <= _MAX_R:
            raise ValueError(f"r must be between 1 and {_MAX_R}")

    @property
    def order(self) -> float | None:
        return None if self.r is None else 2 * self.r + 1

    def steps(self, l: float) -> Iterator[tuple[float, PartialFractions]]:
        r = self.r or two_step_degree(l)
        while True:
            f = approximant(l, r)
            yield l, f
            l = min(f(l), 1.0)


def approximant(l: float, r: int) -> PartialFractions:
    """Mx Π (x² + c₂ⱼ)/(x² + c₂ⱼ₋₁) in partial fractions, with the M that maps 1 to 1."""
    c = coefficients(l, r)
    poles, zeros = c[::2], c[1::2]
    terms = []
    for j, t in enumerate(poles):
        others = ((zeros[k] - t) / (poles[k] - t) for k in range(r) if k != j)
        terms.append(((zeros[j] - t) * math.prod(others), t))
    M = 1 / PartialFractions(1, terms)(1)
    return PartialFractions(M, [(M * w, t) for w, t in terms])


def coefficients(l: float, r: int) -> list[float]:
    """cᵢ = ℓ² sc²(iK′/(2r + 1); ℓ′) for i = 1…2r, where ℓ′ = √(1 − ℓ²) and K′ = K(ℓ′).

    Below ℓ = 1e-8 the modulus ℓ′ rounds to 1, and library routines lose every digit. So this works
    with ℓ itself: sc(u; ℓ′) = −i sn(iu; ℓ), and Landen's transformation takes that modulus down to
    0, where the function is sinh.
    """
    fractions = [i / (2 * r + 1) for i in range(1, 2 * r + 1)]
    if l == 1:
        return [math.tan(math.pi / 2 * t) ** 2 for t in fractions]
    moduli, k, complement = [], l, _complement(l)
    while k > UNIT_ROUNDOFF * l:
        k, complement = (k / (1 + complement)) ** 2, 2 * math.sqrt(complement) / (1 + complement)
        moduli.append(k)
    angle = math.pi / 2 / _period_ratio(l)
    sc = [math.sinh(angle * t) for t in fractions]
    for k in reversed(moduli):
        sc = [(1 + k) * s / (1 - k * s * s) for s in sc]
    return [(l * s) ** 2 for s in sc]


def two_step_degree(l: float) -> int:
    """Two steps compose to Zolotarev's function of degree (2r + 1)², and that of degree p leaves
    an error of 8 exp(−pπK/K′).
    """
    if l == 1:
        return 1
    degree = math.log(8 / _TARGET) / (math.pi * _period_ratio(l))
    return min(max(math.ceil((math.sqrt(degree) - 1) / 2), 1), _ENOUGH_R)


def _period_ratio(l: float) -> float:
    """K/K′, by Gauss's formula K(ℓ) = π/(2 agm(1, ℓ′))."""
    return _agm(1, l) / _agm(1, _complement(l))


def _complement(l: float) -> float:
    return math.sqrt((1 - l) * (1 + l))


def _agm(a: float, b: float) -> float:
    while abs(a - b) > 1e-9 * a:  # the last mean squares this gap
        a, b = (a + b) / 2, math.sqrt(a * b)
    return (a + b) / 2
