"""exp and log in algebras with more digits than double precision, for references."""

import itertools
from collections.abc import Iterator

import numpy as np

from matbench import Matrix, Ops, norm
from matbench_explog.squarings import balanced_norm, squarings, taylor_radius
from matbench_explog.taylor import paterson_stockmeyer

_DEGREE = 30
# The truncation errors allowed in the algebra of two doubles, and in high precision.
_COMPENSATED, _HIGH = 1e-33, 1e-40
_COMPENSATED_ROUNDOFF = 2.0**-104
_EVALUATIONS = 6
_NEAR_IDENTITY = 0.1
_CONVERGED = 1e-30  # the step that follows squares this
_MOST_ROOTS, _MOST_STEPS = 1100, 200


def exp_twice(A: Matrix, ops: Ops) -> Iterator[Matrix]:
    """Two evaluations in the algebra of two doubles, with different numbers of squarings.

    The second is given one more rounding error. Their gap then shows what the squarings make of
    such an error, even where both have lost the same small term.
    """
    s = _squarings(A, ops, _COMPENSATED)
    yield _squared(_taylor(A, ops, s), s)
    T = _taylor(A, ops, s + 1)
    yield _squared(T + T * _COMPENSATED_ROUNDOFF, s + 1)


def exp_evaluations(A: Matrix, ops: Ops) -> Iterator[Matrix]:
    """Evaluations in high precision, each with more squarings than the last."""
    least = _squarings(A, ops, _HIGH)
    for k in range(_EVALUATIONS):
        yield _squared(_taylor(A, ops, least + 3 * k), least + 3 * k)


def log_residual(A: Matrix, X: Matrix, ops: Ops) -> Matrix:
    """A − exp(X) in the algebra of two doubles. For a small X, I is taken from both terms first."""
    if s := _squarings(X, ops, _COMPENSATED):
        return A - _squared(_taylor(X, ops, s), s)
    return A - ops.eye(len(A)) - paterson_stockmeyer(X, _DEGREE)


def log_series(A: Matrix, ops: Ops) -> Iterator[Matrix]:
    """Partial sums of log A = 2ˢ⁺¹ Σ Zᵏ/k over odd k, for Z = (R + I)⁻¹(R − I), R = A^(1/2ˢ)."""
    identity, roots = ops.eye(len(A)), 0
    while balanced_norm(ops.plain(A - identity), _DEGREE) > _NEAR_IDENTITY and roots < _MOST_ROOTS:
        A, roots = _square_root(A, ops), roots + 1
    Z = ops.solve(A + identity, A - identity)
    square = Z @ Z
    total = term = _doubled(Z, roots + 1)
    for k in itertools.count(3, 2):
        yield total
        term = term @ square
        total = total + term / k


def _squarings(A: Matrix, ops: Ops, roundoff: float) -> int:
    size = balanced_norm(ops.plain(A), _DEGREE)
    if not np.isfinite(size):
        raise np.linalg.LinAlgError("its norm overflows")
    return squarings(size, taylor_radius(_DEGREE, roundoff))


def _taylor(A: Matrix, ops: Ops, s: int) -> Matrix:
    return ops.eye(len(A)) + paterson_stockmeyer(_doubled(A, -s), _DEGREE)


def _squared(X: Matrix, times: int) -> Matrix:
    for _ in range(times):
        X = X @ X
    return X


def _doubled(X: Matrix, times: int) -> Matrix:
    """2^times X, in two steps since that power may not be a float."""
    half = times // 2
    return X * 2.0**half * 2.0 ** (times - half)


def _square_root(A: Matrix, ops: Ops) -> Matrix:
    """The product form of the Denman-Beavers iteration, in which M tends to I and Y to the root."""
    identity, M, Y = ops.eye(len(A)), A, A
    for _ in range(_MOST_STEPS):
        inverse, distance = ops.inv(M), norm(ops.plain(M - identity))
        if distance > _NEAR_IDENTITY:  # scale M and its inverse to the same norm
            mu = 2.0 ** round((np.log2(norm(ops.plain(inverse))) - np.log2(norm(ops.plain(M)))) / 4)
            M, inverse, Y = M * mu * mu, inverse / mu / mu, Y * mu
        M, Y = (identity + (M + inverse) / 2) / 2, Y @ (identity + inverse) / 2
        if distance < _CONVERGED:
            return Y
    raise np.linalg.LinAlgError("a square root does not converge")
