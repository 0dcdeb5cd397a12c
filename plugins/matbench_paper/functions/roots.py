"""The principal square root and its inverse."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from matbench import Array, DomainError, Matrix, MatrixFunction, Ops, Route, Solution, norm
from matbench_paper.functions import routes
from matbench_paper.functions.domain import (
    REMEDY,
    forbidden_eigenvalue,
    number_text,
    rounding_level,
)
from matbench_paper.functions.jets import cross_terms
from matbench_paper.functions.schur import Schur, eigenvalues, schur
from matbench_paper.functions.sylvester import middle, sylvester
from matbench_paper.schemes.denman_beavers import DenmanBeavers

matmul = Ops.matmul


@dataclass(frozen=True)
class Sqrt(MatrixFunction):
    """The principal square root, for a square A with no eigenvalue on (−∞, 0].

    A singular positive semidefinite matrix has a root too, but no derivative.
    """

    name = "sqrt"
    domain = "principal"
    degree = 0.5

    def solve(self, A: Array) -> Solution:
        form = schur(A)
        if form.T.ndim == 1:
            level = rounding_level(len(A), float(abs(form.T).max()))
            if abs(form.T[0]) <= level:
                roots = np.sqrt(np.where(level < form.T, form.T, 0))
                return Solution(form.from_basis(roots), _no_derivative)
        R = _root_in_basis(self.name, A, form)
        return Solution(
            form.from_basis(R), lambda directions: form.from_basis(_jet(form, R, directions)[-1])
        )

    def residual(self, A: Array, X: Array) -> float:
        return norm(matmul(X, X) - A) / (norm(A) or 1)

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return DenmanBeavers(scaling="norm").sqrt(X, ops)

    def routes(self) -> Mapping[str, Route]:
        return {
            "sqrt": routes.itself,
            "sign": routes.sqrt_by_sign,
            "invsqrt": routes.sqrt_by_invsqrt,
        }


@dataclass(frozen=True)
class InvSqrt(MatrixFunction):
    """The inverse of the principal square root, for a square A with no eigenvalue on (−∞, 0]."""

    name = "invsqrt"
    domain = "principal"
    degree = -0.5

    def solve(self, A: Array) -> Solution:
        form, ops = schur(A), Ops()
        R = _root_in_basis(self.name, A, form)
        Z0 = 1 / R if R.ndim == 1 else ops.plain(ops.inv(ops.constant(R)))

        def derivative(directions: Sequence[Array]) -> Array:
            X, Z = _jet(form, R, directions), [Z0]
            for S in range(1, len(X)):  # XZ = I
                if R.ndim == 1:
                    Z.append(-Z0[:, None] * (X[S] * Z0 + cross_terms(X, Z, S)))
                else:
                    Z.append(-matmul(Z0, matmul(X[S], Z0) + cross_terms(X, Z, S)))
            return form.from_basis(Z[-1])

        return Solution(form.from_basis(Z0), derivative)

    def residual(self, A: Array, X: Array) -> float:
        return norm(matmul(X, matmul(A, X)) - np.eye(len(A))) / math.sqrt(len(A))

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return DenmanBeavers(scaling="norm").invsqrt(X, ops)

    def routes(self) -> Mapping[str, Route]:
        return {
            "invsqrt": routes.itself,
            "sign": routes.invsqrt_by_sign,
            "sqrt": routes.invsqrt_by_sqrt,
        }


def _root_in_basis(name: str, A: Array, form: Schur) -> Array:
    z = forbidden_eigenvalue(A, form.T, lambda z: np.minimum(z.real, 0) + 0j)
    if z is not None:
        raise DomainError(
            f"{name} is not defined: the eigenvalue {number_text(z)} is on the closed negative "
            f"real axis, to within rounding. {REMEDY}"
        )
    if form.T.ndim == 1:
        return np.asarray(np.sqrt(form.T))
    R = form.T.copy(order="F")
    _overwrite_with_root(R)
    return R


def _overwrite_with_root(T: Array) -> None:
    if len(T) == 1:
        T[0, 0] = np.sqrt(T[0, 0])
    elif len(T) == 2 and T[1, 0]:
        # With eigenvalues θ ± iμ and √(θ + iμ) = α + iβ, the root is αI + (T − θI)/(2α).
        alpha = cmath.sqrt(eigenvalues(T)[0]).real
        T /= 2 * alpha
        T[0, 0] = T[1, 1] = alpha
    else:
        k = middle(T)
        _overwrite_with_root(T[:k, :k])
        _overwrite_with_root(T[k:, k:])
        T[:k, k:] = sylvester(T[:k, :k], T[k:, k:], T[:k, k:])


def _jet(form: Schur, R: Array, directions: Sequence[Array]) -> list[Array]:
    """The root's derivatives in the Schur basis. X² = A makes each a Sylvester equation in R."""
    first = {2**i: form.to_basis(E) for i, E in enumerate(directions)}
    X = [R]
    for S in range(1, 2 ** len(directions)):
        X.append(sylvester(R, R, first[S] if S in first else -np.asarray(cross_terms(X, X, S))))
    return X


def _no_derivative(directions: Sequence[Array]) -> Array:
    raise DomainError(
        "sqrt has no derivative: the eigenvalue 0 makes A singular, to within rounding. "
        "Ask for the value alone, or add a multiple of I"
    )
