"""Iterations by odd rational functions that change from step to step: QDWH's and Zolotarev's.

Each function maps an interval [ℓ, 1] into a much shorter one, for which the next is chosen.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from matbench import Array, Matrix, Ops, Scheme
from matbench_extras.schemes.bounds import eigenvalue_bounds, singular_value_bounds
from matbench_extras.schemes.spectrum import unless_real

# Up to this condition number of XᴴX + tI, solving with it is as accurate as QR, and cheaper.
_WELL_CONDITIONED = 100


class PartialFractions(NamedTuple):
    """The function cx + Σ w x/(x² + t), from c and the pairs (w, t)."""

    c: float
    terms: Sequence[tuple[float, float]]

    def __call__(self, x: float) -> float:
        return self.c * x + math.fsum(w * x / (x * x + t) for w, t in self.terms)


@dataclass(frozen=True)
class RationalScheme(Scheme):
    """The evaluation of such functions at a matrix. A subclass says which functions."""

    form: Literal["qr", "inverse"] = "qr"

    def steps(self, l: float) -> Iterator[tuple[float, PartialFractions]]:
        """The lower end ℓ of each step's interval, from the first, and that step's function."""
        raise NotImplementedError(f"{type(self).__name__} must define steps(l)")

    def skip(self, function: str, A: Array) -> str | None:
        return unless_real(self.name, function, A)

    def sign(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        alpha, l = eigenvalue_bounds(ops.plain(X))
        X = X / alpha
        for _, f in self.steps(l):
            X = _by_inverses(f, X, X, ops)
            yield X

    def polar(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        alpha, first = singular_value_bounds(ops.plain(X))
        (m, n), X = X.shape, X / alpha
        for k, (l, f) in enumerate(self.steps(first)):
            worst = max((1 + t) / (l * l + t) for _, t in f.terms)
            # The first step always takes QR, so that what can differentiate it never depends on A.
            if self.form == "qr" and (k == 0 or worst > _WELL_CONDITIONED):
                X = _by_qr(f, X, ops)
            elif m == n and worst > _WELL_CONDITIONED:
                X = _by_inverses(f, X, ops.adjoint(X), ops)
            else:
                X = _by_gram(f, X, ops)
            yield X


def _by_qr(f: PartialFractions, X: Matrix, ops: Ops) -> Matrix:
    """If [X; √t I] = [Q₁; Q₂]R, then X(XᴴX + tI)⁻¹ = Q₁Q₂ᴴ/√t, with no inverse at all."""
    (m, n), total = X.shape, f.c * X
    for w, t in f.terms:
        Q, _ = ops.qr(ops.block([[X], [math.sqrt(t) * ops.eye(n)]]))
        total = total + w / math.sqrt(t) * (Q[:m, :] @ ops.adjoint(Q[m:, :]))
    return total


def _by_inverses(f: PartialFractions, X: Matrix, P: Matrix, ops: Ops) -> Matrix:
    """X(PX + tI)⁻¹ = (P + tX⁻¹)⁻¹, which does not square the condition number. P is X or Xᴴ."""
    inverse = ops.inv(X)
    return sum((w * ops.inv(P + t * inverse) for w, t in f.terms), f.c * X)


def _by_gram(f: PartialFractions, X: Matrix, ops: Ops) -> Matrix:
    Xh = ops.adjoint(X)
    G, I = Xh @ X, ops.eye(len(Xh))
    return sum((w * ops.adjoint(ops.solve(G + t * I, Xh)) for w, t in f.terms), f.c * X)
