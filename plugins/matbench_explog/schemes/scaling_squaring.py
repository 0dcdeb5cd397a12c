"""Scaling and squaring: exp(A) ≈ r(A/2ˢ)^(2ˢ), for an approximant r of degree m.

The choice of m and s follows Higham (2005) and Al-Mohy and Higham (2009). The thresholds θ are
those for the derivative, which are a little lower than those for the value.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from matbench import Matrix, Ops, Scheme, norm, unit_roundoff
from matbench_explog.schemes.approximants import Approximant, BaderBlanesCasas, Pade, Taylor
from matbench_explog.schemes.sizes import LEAST_SIZE, Rule, size_by
from matbench_explog.squarings import squarings

APPROXIMANTS: dict[str, Approximant] = {
    "pade": Pade(),
    "taylor": Taylor(),
    "bader-blanes-casas": BaderBlanesCasas(),
}
_MOST_DEGREE, _MOST_SQUARINGS = 100, 1000


@dataclass(frozen=True)
class ScalingSquaring(Scheme):
    """exp(A) ≈ r(A/2ˢ)^(2ˢ), with the cheapest degree and s that are accurate in the precision.

    r is the diagonal Padé approximant, or Taylor's polynomial: by Paterson and Stockmeyer's rule,
    or in Bader, Blanes and Casas's fewer products. degree fixes its degree, and squarings fixes s.
    scaling takes the size of A from the norms of its powers, or from its 1-norm alone.
    expm1=false squares r and not r − I, as libraries do. history=true makes a step of each degree.
    """

    name = "scaling-squaring"

    approximant: Literal["pade", "taylor", "bader-blanes-casas"] = "pade"
    degree: int | None = None
    scaling: Rule = "powers"
    squarings: int | None = None
    expm1: bool = True
    history: bool = False

    def __post_init__(self) -> None:
        if self.degree is not None:
            if not 1 <= self.degree <= _MOST_DEGREE:
                raise ValueError(f"degree must be from 1 to {_MOST_DEGREE}")
            if self.degree not in self._r.degrees_up_to(self.degree):
                raise ValueError("degree must be 8, 12 or 18. For any other use approximant=taylor")
        if self.squarings is not None and not 0 <= self.squarings <= _MOST_SQUARINGS:
            raise ValueError(f"squarings must be from 0 to {_MOST_SQUARINGS}")

    @property
    def preserves_structure(self) -> bool:
        return self.approximant == "pade"  # since r(−x)r(x) = 1

    def exp(self, A: Matrix, ops: Ops) -> Iterator[Callable[[], Matrix]]:
        r, u, size = self._r, unit_roundoff(ops), size_by(self.scaling, ops.plain(A))
        m, s = self._degree_and_squarings(size, u)
        for k in r.degrees_up_to(m)[:-1] if self.history else ():
            # The squarings multiply r's error by η, so a low degree may need more not to overflow.
            eta = size(r.order(k))
            enough = squarings(eta, r.radius(k, max(u, 4 / max(eta, 8))))
            s_k = max(s, enough) if self.squarings is None else s
            yield functools.partial(self._evaluate, A, ops, k, s_k)
        yield functools.partial(self._evaluate, A, ops, m, s)

    def _degree_and_squarings(self, size: Callable[[int], float], u: float) -> tuple[int, int]:
        r = self._r
        degrees = r.best_degrees if self.degree is None else [self.degree]
        least = LEAST_SIZE if self.degree is None else 0.0
        needed = {m: squarings(max(size(r.order(m)), least), r.radius(m, u)) for m in degrees}
        if self.squarings is not None:
            sufficient = [m for m in degrees if needed[m] <= self.squarings]
            return (sufficient[0] if sufficient else degrees[-1]), self.squarings
        cheapest = min(degrees, key=lambda m: (r.products(m) + needed[m], needed[m]))
        return cheapest, needed[cheapest]

    def _evaluate(self, A: Matrix, ops: Ops, m: int, s: int) -> Matrix:
        I = ops.eye(len(A))
        Y = self._r.expm1(A * 2.0**-s, ops, m)
        # Adding I would round off a small part of Y. But once X = I + Y is small, Y cancels.
        while s and self.expm1 and norm(ops.plain(I + Y)) > 0.5:
            Y, s = ops.addmm(Y, Y, Y, beta=2), s - 1
        X = I + Y
        for _ in range(s):
            X = X @ X
        return X

    @property
    def _r(self) -> Approximant:
        return APPROXIMANTS[self.approximant]
