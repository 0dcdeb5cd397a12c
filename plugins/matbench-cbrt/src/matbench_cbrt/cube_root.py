"""The principal cube root and its derivatives, from the complex Schur form A = QTQᴴ."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import (
    UNIT_ROUNDOFF,
    Array,
    DomainError,
    Matrix,
    MatrixFunction,
    Ops,
    Solution,
    Unsupported,
    norm,
)

from .halley import Halley

_PROBES = 8
_MAX_STEPS = 200


@dataclass(frozen=True)
class CubeRoot(MatrixFunction):
    """The principal cube root, for a square A with no eigenvalue on (−∞, 0]."""

    name = "cbrt"
    domain = "principal"
    degree = 1 / 3

    def solve(self, A: Array) -> Solution:
        T, Q = scipy.linalg.schur(A, output="complex")
        _require_principal(T)
        R = _triangular_root(T)

        def from_basis(Y: Array, *inputs: Array) -> Array:
            X: Array = Q @ Y @ Q.conj().T
            return X if any(map(np.iscomplexobj, inputs)) else X.real

        def derivative(directions: Sequence[Array]) -> Array:
            L = _derivative(R, [Q.conj().T @ E @ Q for E in directions])
            return from_basis(L, A, *directions)

        return Solution(from_basis(R, A), derivative)

    def residual(self, A: Array, X: Array) -> float:
        return norm(X @ X @ X - A) / norm(A)

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        """((X^½)^⅓)². The square root's spectrum is in the right half-plane, as Halley needs."""
        return (Y @ Y for Y in Halley().cbrt(_square_root(X, ops), ops))


def _require_principal(T: Array) -> None:
    """Refuse a matrix that a rounding error could give an eigenvalue on (−∞, 0].

    A defective eigenvalue strays far from the axis, so the test is on singular values of T − zI.
    """
    eigenvalues, I = T.diagonal(), np.eye(len(T))
    left = eigenvalues[eigenvalues.real < 0]
    for z in (0, *np.unique(left.real[np.argsort(abs(left.imag / left.real))[:_PROBES]])):
        if scipy.linalg.svdvals(T - z * I)[-1] <= 10 * UNIT_ROUNDOFF * norm(T):
            raise DomainError(
                f"cbrt is not defined: the eigenvalue {z:.6g} is on the closed negative real "
                "axis, to within rounding. Shift A by a multiple of I"
            )


def _solve_column(R: Array, R2: Array, r: complex, right: Array) -> Array:
    """The x with (R² + rR + r²I)x = right, for triangular R."""
    shifted = R2 + r * R + r * r * np.eye(len(R))
    return np.asarray(scipy.linalg.solve_triangular(shifted, right, check_finite=False))


def _triangular_root(T: Array) -> Array:
    """Column by column: the cube of [[R, x], [0, r]] has (R² + rR + r²I)x in its corner."""
    R = np.diag(T.diagonal() ** (1 / 3))
    R2 = R * R
    for j in range(1, len(T)):
        R[:j, j] = _solve_column(R[:j, :j], R2[:j, :j], R[j, j], T[:j, j])
        R2[:j, j] = R[:j, : j + 1] @ R[: j + 1, j]
    return R


def _derivative(R: Array, directions: Sequence[Array]) -> Array:
    """Expand X³ = T + ε₁E₁ + … + εₖEₖ in products of distinct εᵢ.

    X[S] is the coefficient for the set S of directions, written as a bit mask. It solves
    R²L + RLR + LR² = C, where C comes from smaller sets.
    """
    first, X, R2 = {2**i: E for i, E in enumerate(directions)}, [R], R @ R
    for S in range(1, 2 ** len(directions)):
        C = first.get(S, np.zeros_like(R))
        for a, b in itertools.product(range(S), repeat=2):
            if a | b and not a & b and a | b | S == S:
                C = C - X[a] @ X[b] @ X[S - a - b]
        L = np.zeros_like(R)
        for j in range(len(R)):
            known = R @ (L[:, :j] @ R[:j, j]) + L[:, :j] @ R2[:j, j]
            L[:, j] = _solve_column(R, R2, R[j, j], C[:, j] - known)
        X.append(L)
    return X[-1]


def _square_root(A: Matrix, ops: Ops) -> Matrix:
    """Denman and Beavers's iteration, to rest in high precision."""
    Y, Z, steps_at_rest = A, ops.eye(len(A)), 0
    for _ in range(_MAX_STEPS):
        previous, Y, Z = Y, (Y + ops.inv(Z)) / 2, (Z + ops.inv(Y)) / 2
        steps_at_rest += norm(ops.plain(Y - previous)) <= 1e-30 * norm(ops.plain(Y))
        if steps_at_rest == 4:  # derivatives lag the value, and each step doubles the order reached
            return Y
    raise Unsupported("the square root does not converge in high precision")
