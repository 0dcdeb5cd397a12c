"""Dual matrices X + εE with ε² = 0, over any algebra.

A scheme run on (A, E) carries its own derivative: this is the coupled iteration. Duals over duals
give higher derivatives. The tangent of a constant is None, so that no work is spent on zeros.

On a small matrix Python's calls cost as much as the arithmetic, so the commonest operations go
straight to the arrays when the base algebra is the plain one.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from matbench._algebra.arrays import Array
from matbench._algebra.dense import Dense, Ops, SingleOps, inverse_and_tangent
from matbench._algebra.matrix import Matrix, own


class Dual(Matrix):
    __slots__ = ("tangent", "value")

    def __init__(self, X: Matrix, E: Matrix | None) -> None:
        self.value, self.tangent = X, E

    @property
    def shape(self) -> tuple[int, int]:
        X = self.value
        return X.array.shape if type(X) is Dense else X.shape

    def __add__(self, other: Matrix) -> Matrix:
        other = other if type(other) is Dual else own(other, Dual)
        X, E, Y, F = self.value, self.tangent, other.value, other.tangent
        if type(X) is type(E) is type(Y) is type(F) is Dense and X.array.shape == Y.array.shape:
            return Dual(Dense(X.array + Y.array), Dense(E.array + F.array))
        return Dual(X + Y, _plus(E, F))

    def __sub__(self, other: Matrix) -> Matrix:
        other = other if type(other) is Dual else own(other, Dual)
        return Dual(self.value - other.value, _minus(self.tangent, other.tangent))

    def __matmul__(self, other: Matrix) -> Matrix:
        other = other if type(other) is Dual else own(other, Dual)
        return Dual(
            self.value @ other.value,
            _plus(_times(self.tangent, other.value), _times(self.value, other.tangent)),
        )

    def __mul__(self, scalar: float) -> Matrix:
        if type(scalar) is float and scalar == 1:  # a scheme's scaling, when it is turned off
            return self
        return Dual(self.value * scalar, None if (E := self.tangent) is None else E * scalar)

    __rmul__ = __mul__

    def __truediv__(self, scalar: float) -> Matrix:
        X, E = self.value, self.tangent
        if type(scalar) is float or type(scalar) is int:
            if scalar == 1:
                return self
            if scalar and type(X) is type(E) is Dense and X.array.dtype is E.array.dtype:
                c = _as_array(scalar, X.array.dtype)
                return Dual(Dense(X.array / c), Dense(E.array / c))
        return Dual(X / scalar, None if E is None else E / scalar)

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        return self.linear(lambda X: X[rows, columns])

    def linear(self, f: Callable[[Matrix], Matrix]) -> Matrix:
        """A linear map is its own derivative."""
        return Dual(f(self.value), None if self.tangent is None else f(self.tangent))


class DualOps(Ops):
    """The algebra of pairs (X, E) of matrices from `base`, with the product and inverse rules."""

    def __init__(self, base: Ops) -> None:
        self.base = base

    def pair(self, X: Matrix, E: Matrix) -> Matrix:
        """X + εE, from two matrices of the base algebra."""
        return Dual(X, E)

    def parts(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """The value and the tangent of X, as matrices of the base algebra."""
        X = own(X, Dual)
        return X.value, self.base.constant(np.zeros(X.shape)) if X.tangent is None else X.tangent

    @classmethod
    def lift(cls, base: Ops, A: Array, directions: Sequence[Array]) -> tuple[Matrix, Ops]:
        """A + ε₁E₁ + … + εₖEₖ, and the algebra it lives in: one level of duals a direction."""
        X, ops = base.constant(A), base
        for E in directions:
            X, ops = Dual(X, ops.constant(E)), cls(ops)
        return X, ops

    @staticmethod
    def lower(X: Matrix, ops: Ops) -> tuple[Matrix, Matrix]:
        """The coefficients of 1 and of ε₁⋯εₖ in X: its value and its k-th derivative."""
        if type(X) is Dual and type(X.value) is type(X.tangent) is Dense:  # the usual case
            return X.value, X.tangent
        value = derivative = X
        while isinstance(ops, DualOps):
            value, derivative, ops = own(value, Dual).value, ops.parts(derivative)[1], ops.base
        return value, derivative

    def constant(self, C: Array) -> Matrix:
        return Dual(self.base.constant(C), None)

    def eye(self, n: int) -> Matrix:
        return Dual(self.base.eye(n), None)

    def plain(self, X: Matrix) -> Array:
        return self.base.plain(own(X, Dual).value)

    def adjoint(self, X: Matrix) -> Matrix:
        return own(X, Dual).linear(self.base.adjoint)

    def addmm(self, C: Matrix, A: Matrix, B: Matrix, beta: float = 1, alpha: float = 1) -> Matrix:
        C, A, B = own(C, Dual), own(A, Dual), own(B, Dual)
        tangent, is_weighted = C.tangent, False
        for left, right in ((A.tangent, B.value), (A.value, B.tangent)):
            if left is not None and right is not None:
                if tangent is None:
                    tangent = (left @ right) * alpha
                else:
                    weight = 1 if is_weighted else beta
                    tangent = self.base.addmm(tangent, left, right, weight, alpha)
                is_weighted = True
        value = self.base.addmm(C.value, A.value, B.value, beta, alpha)
        return Dual(value, tangent if tangent is None or is_weighted else tangent * beta)

    def norm(self, X: Matrix) -> float:
        return self.base.norm(own(X, Dual).value)

    def mask(self, X: Matrix, weights: Array) -> Matrix:
        return own(X, Dual).linear(lambda Y: self.base.mask(Y, weights))

    def inv(self, X: Matrix) -> Matrix:
        X = X if type(X) is Dual else own(X, Dual)
        if type(X.value) is type(X.tangent) is Dense and type(self.base) in (Ops, SingleOps):
            return Dual(*inverse_and_tangent(X.value.array, X.tangent.array))
        Y = self.base.inv(X.value)
        return Dual(Y, None if X.tangent is None else -(Y @ X.tangent @ Y))

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        dual = own(A, Dual)
        base_solve = self.base.solver(dual.value)

        def solve(B: Matrix) -> Matrix:
            B = own(B, Dual)
            Y = base_solve(B.value)
            right = _minus(B.tangent, _times(dual.tangent, Y))  # from A dY + dA Y = dB
            return Dual(Y, None if right is None else base_solve(right))

        return solve

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        X, base = own(X, Dual), self.base
        Q, R = base.qr(X.value)
        if X.tangent is None:
            return Dual(Q, None), Dual(R, None)
        # Qᴴ dX R⁻¹ = C is the skew-Hermitian Qᴴ dQ plus the upper triangular U = dR R⁻¹,
        # so U is the upper triangle of C + Cᴴ with its diagonal halved.
        W = base.adjoint(base.solve(base.adjoint(R), base.adjoint(X.tangent)))
        C = base.adjoint(Q) @ W
        n = R.shape[0]
        U = base.mask(C + base.adjoint(C), np.triu(np.ones((n, n))) - np.eye(n) / 2)
        return Dual(Q, W - Q @ U), Dual(R, U @ R)

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        parts = [[self.parts(X) for X in row] for row in rows]
        X, E = (self.base.block([[part[i] for part in row] for row in parts]) for i in (0, 1))
        return Dual(X, E)


# NumPy takes half as long again to divide by a Python number, which it converts every time.
_as_array = functools.lru_cache(maxsize=64)(np.array)


def _plus(E: Matrix | None, F: Matrix | None) -> Matrix | None:
    return F if E is None else E if F is None else E + F


def _minus(E: Matrix | None, F: Matrix | None) -> Matrix | None:
    return E if F is None else -F if E is None else E - F


def _times(E: Matrix | None, F: Matrix | None) -> Matrix | None:
    return None if E is None or F is None else E @ F
