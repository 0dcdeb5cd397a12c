"""Iterations by odd rational functions that change from step to step: QDWH's and Zolotarev's.

Each function maps an interval [ℓ, 1] into a much shorter one, for which the next is chosen.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from matbench import Array, Matrix, Ops, Scheme
from matbench_modern.schemes import bounds
from matbench_modern.schemes.spectrum import unless_real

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
    bounds: Literal["estimate", "exact"] = field(default="estimate", kw_only=True)

    def steps(self, l: float) -> Iterator[tuple[float, PartialFractions]]:
        """The lower end ℓ of each step's interval, from the first, and that step's function."""
        raise NotImplementedError(f"{type(self).__name__} must define steps(l)")

    def skip(self, function: str, A: Array) -> str | None:
        return unless_real(self.name, function, A)

    def sign(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        find = bounds.exact_eigenvalue_bounds if self._exact else bounds.eigenvalue_bounds
        alpha, l = find(ops.plain(X))
        X = X / alpha
        for _, f in self.steps(l):
            X = _by_inverses(f, X, X, ops)
            yield X

    def polar(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return self._polar_by_qr(X, ops) if self.form == "qr" else self._polar_by_inverses(X, ops)

    @property
    def _exact(self) -> bool:
        return self.bounds == "exact"

    def _polar_by_qr(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        # Without column pivoting, backward stability is lost where neighbouring columns are nearly
        # dependent. Every iterate has the singular vectors of A, so its order serves throughout.
        alpha, first, P = bounds.pivoted_bounds(ops.plain(X))
        if self._exact:
            alpha, first = bounds.exact_singular_value_bounds(ops.plain(X))
        blocks = X.shape[1] // len(P)  # under the block method, the plain matrix is one block of X
        X, pivots = X / alpha, ops.constant(np.kron(np.eye(blocks), P))
        for k, (l, f) in enumerate(self.steps(first)):
            # The first step always takes QR, so that what can differentiate it never depends on A.
            easy = k > 0 and _gram_suffices(f, l)
            X = _by_gram(f, X, ops) if easy else _by_qr(f, X, pivots, ops)
            yield X

    def _polar_by_inverses(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        find = bounds.exact_singular_value_bounds if self._exact else bounds.singular_value_bounds
        alpha, first = find(ops.plain(X))
        (m, n), X = X.shape, X / alpha
        for l, f in self.steps(first):
            gram = m > n or _gram_suffices(f, l)
            X = _by_gram(f, X, ops) if gram else _by_inverses(f, X, ops.adjoint(X), ops)
            yield X


def _gram_suffices(f: PartialFractions, l: float) -> bool:
    return all((1 + t) / (l * l + t) <= _WELL_CONDITIONED for _, t in f.terms)


def _by_qr(f: PartialFractions, X: Matrix, P: Matrix, ops: Ops) -> Matrix:
    """If [X; √t I]P = [Q₁; Q₂]R, then X(XᴴX + tI)⁻¹ = Q₁Q₂ᴴ/√t, with no inverse at all."""
    m, XP, total = len(X), X @ P, f.c * X
    for w, t in f.terms:
        Q, _ = ops.qr(ops.block([[XP], [math.sqrt(t) * P]]))
        total = total + w / math.sqrt(t) * (Q[:m, :] @ ops.adjoint(Q[m:, :]))
    return total


def _by_inverses(f: PartialFractions, X: Matrix, Y: Matrix, ops: Ops) -> Matrix:
    """X(YX + tI)⁻¹ = (Y + tX⁻¹)⁻¹, which does not square the condition number. Y is X or Xᴴ."""
    inverse = ops.inv(X)
    return sum((w * ops.inv(Y + t * inverse) for w, t in f.terms), f.c * X)


def _by_gram(f: PartialFractions, X: Matrix, ops: Ops) -> Matrix:
    Xh = ops.adjoint(X)
    G, I = Xh @ X, ops.eye(len(Xh))
    return sum((w * ops.adjoint(ops.solve(G + t * I, Xh)) for w, t in f.terms), f.c * X)
