"""Matrices of floating-point numbers with 256 bits or more, on python-flint.

FLINT's numbers are balls. Only midpoints are kept, because the radii of an iteration grow far
faster than its error.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import flint
import numpy as np

from matbench._algebra.arrays import Array
from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix, number, own

BITS = 256

_LOCK = threading.RLock()


class Precise(Matrix):
    __slots__ = ("balls",)

    def __init__(self, balls: Any) -> None:
        self.balls = balls.mid()

    @property
    def shape(self) -> tuple[int, int]:
        return self.balls.nrows(), self.balls.ncols()

    def __add__(self, other: Matrix) -> Matrix:
        return Precise(self.balls + own(other, Precise).balls)

    def __sub__(self, other: Matrix) -> Matrix:
        return Precise(self.balls - own(other, Precise).balls)

    def __matmul__(self, other: Matrix) -> Matrix:
        return Precise(self.balls * own(other, Precise).balls)

    def __mul__(self, scalar: float) -> Matrix:
        return Precise(self.balls * number(scalar))

    def __truediv__(self, scalar: float) -> Matrix:
        return Precise(self.balls / number(scalar))

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        return Precise(type(self.balls)([row[columns] for row in self.balls.tolist()[rows]]))


class PreciseOps(Ops):
    """The algebra of such matrices, all real or all complex. Use it inside `high_precision`."""

    def __init__(self, is_complex: bool) -> None:
        self._complex = is_complex
        self._matrix = flint.acb_mat if is_complex else flint.arb_mat

    def constant(self, C: Array) -> Matrix:
        return Precise(self._matrix(np.asarray(C).tolist()))

    def plain(self, X: Matrix) -> Array:
        convert = complex if self._complex else float
        return np.reshape([convert(x) for x in own(X, Precise).balls.entries()], X.shape)

    def adjoint(self, X: Matrix) -> Matrix:
        transposed = own(X, Precise).balls.transpose()
        return Precise(transposed.conjugate() if self._complex else transposed)

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        def solve(B: Matrix) -> Matrix:
            try:
                left, right = own(A, Precise).balls, own(B, Precise).balls
                return Precise(left.solve(right, algorithm="approx"))
            except ZeroDivisionError:
                raise np.linalg.LinAlgError("a matrix to be inverted is singular") from None

        return solve

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        parts = [[np.array(own(X, Precise).balls.tolist(), object) for X in row] for row in rows]
        return Precise(self._matrix(np.block(parts).tolist()))


def log_size(X: Matrix) -> float:
    """The logarithm of the largest entry's modulus, which may be far too small for a float."""
    largest = max(abs(x).mid() for x in own(X, Precise).balls.entries())
    return float(largest.log()) if largest != 0 else -math.inf


@contextmanager
def high_precision(is_complex: bool, bits: int = BITS) -> Iterator[Ops]:
    """The algebra with this many bits.

    FLINT has one precision for the whole process. So threads take turns, which costs nothing as
    it holds the interpreter's lock anyway, and the caller's precision is put back afterwards.
    """
    with _LOCK:
        previous, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield PreciseOps(is_complex)
        finally:
            flint.ctx.prec = previous
