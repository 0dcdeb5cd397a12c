"""Inverse scaling and squaring: log(A) ≈ 2ˢ r(A^(1/2ˢ) − I), for a Padé approximant r of degree m.

This is the method of Al-Mohy and Higham (2012) that needs no Schur form.
"""

import collections
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from matbench import MatbenchError, Matrix, Ops, Scheme, iterates, unit_roundoff
from matbench_explog.pade import log_degree, log_fractions
from matbench_explog.schemes.sizes import LEAST_SIZE, Rule, size_by

_MOST_DEGREE, _MOST_ROOTS = 100, 200
_LARGEST_SIZE = 0.7  # beyond this, one more root costs less than the degrees that it saves


@dataclass(frozen=True)
class InverseScalingSquaring(Scheme):
    """log(A) ≈ 2ˢ r(A^(1/2ˢ) − I), with a Padé degree and s that are accurate in the precision.

    inner is the installed scheme that takes the s square roots. degree fixes the degree of r, and
    roots fixes s. For scaling and history, see scaling-squaring.
    """

    name = "inverse-scaling-squaring"

    inner: str = "denman-beavers[scaling=determinantal]"
    degree: int | None = None
    scaling: Rule = "powers"
    roots: int | None = None
    history: bool = False

    def __post_init__(self) -> None:
        if self.degree is not None and not 1 <= self.degree <= _MOST_DEGREE:
            raise ValueError(f"degree must be from 1 to {_MOST_DEGREE}")
        if self.roots is not None and not 0 <= self.roots <= _MOST_ROOTS:
            raise ValueError(f"roots must be from 0 to {_MOST_ROOTS}")
        if self.inner != type(self).inner:  # the default is made before any scheme can be found
            _require_square_roots(self.inner)

    @property
    def preserves_structure(self) -> bool:
        return True  # since r(1/x − 1) = −r(x − 1)

    def log(self, A: Matrix, ops: Ops) -> Iterator[Callable[[], Matrix]]:
        u = unit_roundoff(ops)
        for s, Y in enumerate(self._roots_less_identity(A, ops)):
            m = self._sufficient_degree(size_by(self.scaling, ops.plain(Y)), u)
            if s == self.roots or (m and self.roots is None):
                break
        m = m or self.degree or log_degree(_LARGEST_SIZE, u)
        for k in range(1 if self.history else m, m + 1):
            yield functools.partial(_approximant, Y, ops, k, s)

    def _roots_less_identity(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        """Yₛ = Rₛ − I for Rₛ = A^(1/2ˢ). Near I that cancels, and Yₛ = (I + Rₛ)⁻¹Yₛ₋₁ does not."""
        I, R = ops.eye(len(A)), A
        yield (Y := A - I)
        for s in range(1, _MOST_ROOTS + 1):
            (R,) = collections.deque(iterates("sqrt", R, ops, self.inner), 1)
            # An eigenvalue of A near −1 has a root near i, so only the first is taken directly.
            Y = R - I if s == 1 else ops.solve(I + R, Y)
            yield Y
        raise np.linalg.LinAlgError("the square roots do not come near I")

    def _sufficient_degree(self, size: Callable[[int], float], u: float) -> int | None:
        """The degree to use for a Y of this size, or None if it needs another root."""
        if self.degree is not None:
            eta = size(2 * self.degree)
            return self.degree if eta < 1 and log_degree(eta, u) <= self.degree else None
        for m in range(log_degree(LEAST_SIZE, u), log_degree(_LARGEST_SIZE, u) + 1):
            if (eta := size(2 * m)) < 1 and log_degree(eta, u) <= m:
                return m
        return None


def _require_square_roots(scheme: str) -> None:
    ops = Ops()
    try:
        next(iterates("sqrt", ops.eye(1), ops, scheme))
    except MatbenchError as error:
        raise ValueError(f"inner must be a scheme that iterates to sqrt: {error}") from None


def _approximant(Y: Matrix, ops: Ops, m: int, s: int) -> Matrix:
    """2ˢ r(Y) = 2ˢ Σ wⱼ(I + xⱼY)⁻¹Y, for the Gauss-Legendre nodes xⱼ and weights wⱼ."""
    I = ops.eye(len(Y))
    terms = (ops.solve(I + Y * x, Y) * w for x, w in zip(*log_fractions(m), strict=True))
    total: Matrix = sum(terms, next(terms))
    return total * 2.0**s
