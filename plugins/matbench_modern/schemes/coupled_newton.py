"""The coupled Newton iteration of Guo and Higham for A^(−1/p), as Shampoo uses it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.linalg

from matbench import UNIT_ROUNDOFF, Array, Matrix, Ops, Scheme, norm
from matbench_linalg.powers import power

_TRIAL_STEPS = 1000  # an eigenvalue at least doubles at each, so these reach 1 from 1e-300


@dataclass(frozen=True)
class CoupledNewton(Scheme):
    """Shampoo's inverse-free iteration for A^(−1/p), of order 2 or 3. It gives the roots too.

    It converges for positive eigenvalues, and for others near enough to the positive axis. It has
    nothing to do with the derivative method coupled.
    """

    name = "coupled-newton"

    order: int = 2

    def __post_init__(self) -> None:
        if self.order not in (2, 3):
            raise ValueError("order must be 2 or 3")

    def skip(self, function: str, A: Array, p: int = 2) -> str | None:
        """Each eigenvalue follows the scalar iteration, which must end at its principal root."""
        if np.array_equal(A, A.conj().T) or not 0 < norm(A) < math.inf:
            return None
        p = p if function in ("root", "invroot") else 2
        m = scipy.linalg.eigvals(A / norm(A), check_finite=False) * (p + 1) / 2
        m = m[abs(m) > len(A) * p * UNIT_ROUNDOFF]  # the others may be anywhere, so let it try
        x = m ** (1 / p)  # the iterate over its limit
        with np.errstate(all="ignore"):
            for step in range(_TRIAL_STEPS):
                r = 1 - x**p
                if np.allclose(x, 1) or not np.isfinite(r).all():
                    break
                x = x * (1 + r / p + (self._quadratic(p) * r * r if step else 0))
        if np.allclose(x, 1):
            return None
        return f"{self.name} needs a spectrum nearer the positive real axis"

    def invroot(self, A: Matrix, ops: Ops, p: int) -> Iterator[Matrix]:
        z = (p + 1) / (2 * _size(A, ops))
        return self.steps(z ** (1 / p) * ops.eye(len(A)), z * A, ops, p)

    def root(self, A: Matrix, ops: Ops, p: int) -> Iterator[Callable[[], Matrix]]:
        def formed(X: Matrix) -> Matrix:
            return A @ power(X, p - 1) if p > 1 else A

        return (partial(formed, X) for X in self.invroot(A, ops, p))

    def invsqrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        return self.invroot(A, ops, 2)

    def sqrt(self, A: Matrix, ops: Ops) -> Iterator[Callable[[], Matrix]]:
        return self.root(A, ops, 2)

    def steps(self, X: Matrix, M: Matrix, ops: Ops, p: int) -> Iterator[Matrix]:
        """XM^(−1/p) is the same at every step, and M tends to I.

        T is the series of M^(−1/p) in R = I − M, cut after the linear or the quadratic term. The
        first step is always the linear one, which takes eigenvalues below p + 1 into (0, 1]. The
        quadratic one can diverge from those above 1.
        """
        I, quadratic = ops.eye(len(M)), 0.0
        while True:
            R = I - M
            T = I + (ops.addmm(R, R, R, 1 / p, quadratic) if quadratic else R / p)
            X = X @ T
            yield X
            M, quadratic = power(T, p) @ M, self._quadratic(p)

    def _quadratic(self, p: int) -> float:
        return (p + 1) / (2 * p * p) if self.order == 3 else 0.0


def _size(A: Matrix, ops: Ops) -> float:
    size = ops.norm(A)
    if isinstance(size, float) and not size:  # a stack's zero member comes back here alone
        raise np.linalg.LinAlgError("a matrix to be scaled is zero")
    return size
