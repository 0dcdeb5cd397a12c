"""Matrices of 256-bit floating-point numbers, on python-flint.

FLINT's numbers are balls. Only midpoints are kept, because the radii of an iteration grow far
faster than its error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import flint
import numpy as np

from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix, number, own
from matbench._arrays import Array
from matbench._errors import Unsupported

BITS = 256


class Precise(Matrix):
    __slots__ = ("_balls",)

    def __init__(self, balls: Any) -> None:
        self._balls = balls.mid()

    @property
    def shape(self) -> tuple[int, int]:
        return self._balls.nrows(), self._balls.ncols()

    def __add__(self, other: Matrix) -> Matrix:
        return Precise(self._balls + own(other, Precise)._balls)

    def __sub__(self, other: Matrix) -> Matrix:
        return Precise(self._balls - own(other, Precise)._balls)

    def __matmul__(self, other: Matrix) -> Matrix:
        return Precise(self._balls * own(other, Precise)._balls)

    def __mul__(self, scalar: float) -> Matrix:
        return Precise(self._balls * number(scalar))

    def __truediv__(self, scalar: float) -> Matrix:
        return Precise(self._balls / number(scalar))

    def _part(self, rows: slice, columns: slice) -> Matrix:
        return Precise(type(self._balls)([row[columns] for row in self._balls.tolist()[rows]]))


class PreciseOps(Ops):
    """The algebra of 256-bit matrices, all real or all complex. Use it inside `high_precision`."""

    def __init__(self, is_complex: bool) -> None:
        self._complex = is_complex
        self._matrix = flint.acb_mat if is_complex else flint.arb_mat

    def constant(self, C: Array) -> Matrix:
        return Precise(self._matrix(np.asarray(C).tolist()))

    def plain(self, X: Matrix) -> Array:
        convert = complex if self._complex else float
        return np.reshape([convert(x) for x in own(X, Precise)._balls.entries()], X.shape)

    def adjoint(self, X: Matrix) -> Matrix:
        transposed = own(X, Precise)._balls.transpose()
        return Precise(transposed.conjugate() if self._complex else transposed)

    def inv(self, X: Matrix) -> Matrix:
        return self.solve(X, self.eye(X.shape[0]))

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        def solve(B: Matrix) -> Matrix:
            try:
                left, right = own(A, Precise)._balls, own(B, Precise)._balls
                return Precise(left.solve(right, algorithm="approx"))
            except ZeroDivisionError:
                raise np.linalg.LinAlgError("a matrix to be inverted is singular") from None

        return solve

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        raise Unsupported("there is no QR factorization in high precision")

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        parts = [[np.array(own(X, Precise)._balls.tolist(), object) for X in row] for row in rows]
        return Precise(self._matrix(np.block(parts).tolist()))


@contextmanager
def high_precision(is_complex: bool) -> Iterator[Ops]:
    """The 256-bit algebra. FLINT's precision is global, so the caller's is put back afterwards."""
    previous, flint.ctx.prec = flint.ctx.prec, BITS
    try:
        yield PreciseOps(is_complex)
    finally:
        flint.ctx.prec = previous
