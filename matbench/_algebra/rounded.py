"""A narrow format, emulated: each operation is done in a wider algebra and its result rounded.

So a product accumulates in the wider format, as it does on a GPU. Hardware has no factorizations in
narrow formats, and one is treated as a single operation. Scalars are not rounded.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from matbench._algebra.arrays import Array
from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix, own
from matbench._algebra.scalars import Scalars


class Rounded(Matrix):
    __slots__ = ("held", "ops")

    def __init__(self, held: Matrix, ops: RoundedOps) -> None:
        self.held, self.ops = held, ops

    @property
    def shape(self) -> tuple[int, int]:
        return self.held.shape

    def __add__(self, other: Matrix) -> Matrix:
        return self.ops.result(self.held + _held(other))

    def __sub__(self, other: Matrix) -> Matrix:
        return self.ops.result(self.held - _held(other))

    def __matmul__(self, other: Matrix) -> Matrix:
        return self.ops.result(self.ops.operand(self) @ self.ops.operand(other))

    def __mul__(self, scalar: float) -> Matrix:
        return self.ops.result(self.held * scalar)

    def __truediv__(self, scalar: float) -> Matrix:
        return self.ops.result(self.held / scalar)

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        return Rounded(self.held[rows, columns], self.ops)


class RoundedOps(Ops):
    """With `operands_only`, just what enters a product is rounded, and no result is."""

    def __init__(self, wide: Ops, rounding: Callable[[Array], Array], operands_only: bool) -> None:
        self._wide, self._rounding, self._operands_only = wide, rounding, operands_only

    def result(self, X: Matrix) -> Matrix:
        return Rounded(X if self._operands_only else self._round(X), self)

    def operand(self, X: Matrix) -> Matrix:
        return self._round(_held(X)) if self._operands_only else _held(X)

    def constant(self, C: Array) -> Matrix:
        return self.result(self._wide.constant(C))

    def plain(self, X: Matrix) -> Array:
        return self._wide.plain(_held(X))

    def adjoint(self, X: Matrix) -> Matrix:
        return Rounded(self._wide.adjoint(_held(X)), self)

    def addmm(self, C: Matrix, A: Matrix, B: Matrix, beta: float = 1, alpha: float = 1) -> Matrix:
        left, right = self.operand(A), self.operand(B)
        return self.result(self._wide.addmm(_held(C), left, right, beta, alpha))

    def norm(self, X: Matrix) -> Any:
        exact: float | Scalars = self._wide.norm(_held(X))
        if isinstance(exact, Scalars):
            return self._wide.norm(_held(self.constant(exact.numbers[:, None, None])))
        rounded = float(self.plain(self.constant(np.array([[exact]])))[0, 0])
        if np.isfinite(exact) and not np.isfinite(rounded):  # dividing by it would give zeros
            raise OverflowError(f"the norm {exact:.3g} overflows this precision")
        return rounded

    def inv(self, X: Matrix) -> Matrix:
        return self.result(self._wide.inv(_held(X)))

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        solve = self._wide.solver(_held(A))
        return lambda B: self.result(solve(_held(B)))

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        Q, R = self._wide.qr(_held(X))
        return self.result(Q), self.result(R)

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        return Rounded(self._wide.block([[_held(X) for X in row] for row in rows]), self)

    def mask(self, X: Matrix, weights: Array) -> Matrix:
        return self.result(self._wide.mask(_held(X), weights))

    def _round(self, X: Matrix) -> Matrix:
        entries = self._wide.plain(X)
        if entries.dtype.kind != "c":
            return self._wide.constant(self._rounding(entries))
        rounded = np.empty_like(entries)
        rounded.real, rounded.imag = self._rounding(entries.real), self._rounding(entries.imag)
        return self._wide.constant(rounded)


def _held(X: Matrix) -> Matrix:
    return own(X, Rounded).held
