"""The factor μ that a scheme multiplies its iterate by, to bring the spectrum around 1 at once.

Every scheme here is a sign iteration on some matrix W in disguise: X itself, [[0, X], [Xᴴ, 0]] for
the polar factor, or [[0, Y], [Z, 0]] for the roots. With |·| a measure of size,
μ = √(|W⁻¹|/|W|). It comes from plain matrices and is not differentiated.
"""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from matbench import Array, Matrix, Ops, norm

Scaling: TypeAlias = Literal["none", "determinantal", "spectral", "norm"]

_POWER_STEPS = 10


class Scaler:
    """The factors of one run. Inverses that the scheme does not pass are computed if needed."""

    def __init__(self, kind: Scaling | Literal["optimal"], ops: Ops) -> None:
        self._kind, self._ops = kind, ops
        self._next: float | None = None

    def sign(self, X: Matrix, inverse: Matrix | None = None) -> float:
        if self._kind == "none":
            return 1.0
        return self._factor(self._plain(X), self._plain(inverse))

    def polar(self, X: Matrix, inverse: Matrix | None = None) -> float:
        if self._kind == "none":
            return 1.0
        W, inverses = self._plain(X), self._plain(inverse)
        m, n = W[0].shape
        if m > n:  # R has the same singular values
            Ops.count(2 * n**2 * (m - n / 3), W[0])
            W = [scipy.linalg.qr(W[0], mode="r", check_finite=False)[0][:n]]
        if self._kind == "spectral":
            inverses = inverses or _inverses(W)
            W, inverses = [W[0], W[0].conj().T], [inverses[0].conj().T, inverses[0]]
        return self._factor(W, inverses)

    def roots(self, Y: Matrix, Z: Matrix, *inverses: Matrix) -> float:
        if self._kind == "none":
            return 1.0
        return self._factor(self._plain(Y, Z), self._plain(*inverses))

    def _plain(self, *matrices: Matrix | None) -> list[Array]:
        return [self._ops.plain(X) for X in matrices if X is not None]

    def _factor(self, W: Sequence[Array], inverses: Sequence[Array]) -> float:
        """μ for the W that has these blocks."""
        if self._kind == "determinantal":
            return math.exp(-float(np.mean([_log_size(X) for X in W])))
        if self._next is not None:
            mu, self._next = self._next, math.sqrt(2 / (self._next + 1 / self._next))
            return mu
        size = _spectral_radius if self._kind == "spectral" else _mean_norm
        large, small = size(W), 1 / size(inverses or _inverses(W))
        if self._kind == "optimal":
            # Byers and Xu: bounds on the first spectrum fix all later factors. The first step
            # maps [small, large] into [1, (r + 1/r)/2] with r = √(large/small).
            ratio = math.sqrt(large) / math.sqrt(small)
            self._next = math.sqrt(2 / (ratio + 1 / ratio))
        return 1 / (math.sqrt(large) * math.sqrt(small))


def _inverses(matrices: Sequence[Array]) -> list[Array]:
    ops = Ops()
    return [ops.plain(ops.inv(ops.constant(X))) for X in matrices]


def _log_size(X: Array) -> float:
    """The logarithm of |det X|^(1/n), which does not overflow."""
    Ops.count(2 * len(X) ** 3 / 3, X)
    LU, _, info = (lapack.zgetrf if X.dtype.kind == "c" else lapack.dgetrf)(X)
    if info:
        raise np.linalg.LinAlgError("a matrix to be scaled is singular")
    return float(np.log(abs(LU.diagonal())).mean())


def _mean_norm(blocks: Sequence[Array]) -> float:
    return _usable(math.prod(norm(X) ** (1 / len(blocks)) for X in blocks))


def _spectral_radius(blocks: Sequence[Array]) -> float:
    """The power method's mean rate of growth, which also settles for a complex pair."""
    v = np.cos(np.arange(1.0, len(blocks[0]) + 1) ** 2)[:, None]
    growth = []
    for X in [*blocks] * (2 * _POWER_STEPS):
        v = Ops.matmul(X, v)
        growth.append(_usable(norm(v)))
        v = v / growth[-1]
    return math.exp(float(np.log(growth[len(growth) // 2 :]).mean()))


def _usable(size: float) -> float:
    if not 0 < size < math.inf:
        raise np.linalg.LinAlgError("a matrix to be scaled is singular or has overflowed")
    return size
