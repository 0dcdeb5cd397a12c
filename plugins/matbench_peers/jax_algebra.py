"""The plain algebra on JAX's arrays.

JAX has no factorizations in 16 bits. They are done in float32, and their results rounded once.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.scipy import linalg

from matbench import Array, Matrix, Ops, Unsupported
from matbench_peers.library import mixed_with, number

_COMPLEX = {"float64": "complex128", "float32": "complex64"}


class JaxMatrix(Matrix):
    __slots__ = ("array", "ops")

    def __init__(self, array: Any, ops: JaxOps) -> None:
        self.array, self.ops = array, ops

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.array.shape
        return rows, columns

    def __add__(self, other: Matrix) -> Matrix:
        return self.ops.apply(operator.add, self, self._alike(other))

    def __sub__(self, other: Matrix) -> Matrix:
        return self.ops.apply(operator.sub, self, self._alike(other))

    def __matmul__(self, other: Matrix) -> Matrix:
        product = self.ops.apply(operator.matmul, self, other)
        Ops.count(2 * self.array.size * other.shape[1], product.array, products=1)
        return product

    def __mul__(self, scalar: float) -> Matrix:
        return self.ops.apply(lambda X: X * number(scalar), self)

    def __truediv__(self, scalar: float) -> Matrix:
        return self.ops.apply(lambda X: X / number(scalar), self)

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        return self.ops.apply(lambda X: X[rows, columns], self)

    def _alike(self, other: Matrix) -> Matrix:
        if _array(other).shape != self.shape:  # JAX would broadcast a single row or column
            raise ValueError(f"cannot add matrices of shapes {self.shape} and {other.shape}")
        return other


class JaxOps(Ops):
    """JAX has the type `dtype` only inside the context that `types` returns."""

    def __init__(self, dtype: str, types: Callable[[], AbstractContextManager[object]]) -> None:
        self._dtype, self._types = dtype, types

    def apply(self, operation: Callable[..., Any], *operands: Matrix) -> JaxMatrix:
        """Apply an operation to the operands' arrays, and round its result to this type."""
        with self._types():
            result = operation(*map(_array, operands))
            if result.dtype.kind != "c":
                return JaxMatrix(jnp.asarray(result, self._dtype), self)
            if self._dtype not in _COMPLEX:
                raise Unsupported(f"JAX has no complex {self._dtype}. The emulated one has")
            return JaxMatrix(jnp.asarray(result, _COMPLEX[self._dtype]), self)

    def constant(self, C: Array) -> Matrix:
        return self.apply(lambda: np.array(C))

    def plain(self, X: Matrix) -> Array:
        array: Array = _widened(np.asarray(_array(X)))  # this waits for the computation to finish
        array.flags.writeable = False
        return array

    def adjoint(self, X: Matrix) -> Matrix:
        return self.apply(lambda X: X.conj().T, X)

    def inv(self, X: Matrix) -> Matrix:
        inverse = self.apply(lambda X: jnp.linalg.inv(_widened(X)), X)
        Ops.count(2 * X.shape[0] ** 3, inverse.array)
        return inverse

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        with self._types():
            LU, pivots = linalg.lu_factor(_widened(_array(A)))
        Ops.count(2 / 3 * len(LU) ** 3, LU)

        def substitute(B: Any) -> Any:
            common = jnp.result_type(LU, B)
            X = linalg.lu_solve((LU.astype(common), pivots), B.astype(common))
            Ops.count(2 * len(LU) * B.size, X)
            return X

        return lambda B: self.apply(substitute, B)

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        m, n = X.shape
        with self._types():
            Q, R = jnp.linalg.qr(_widened(_array(X)))
        Ops.count(4 * n**2 * (m - n / 3), Q)
        return self.apply(lambda: Q), self.apply(lambda: R)

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        return self.apply(lambda: jnp.block([[_array(X) for X in row] for row in rows]))

    def mask(self, X: Matrix, weights: Array) -> Matrix:
        return self.apply(operator.mul, X, self.constant(weights))

    def unwrap(self, X: Matrix) -> Any:
        return _array(X)

    def wrap(self, result: Any) -> Matrix:
        inexact = jnp.issubdtype(result.dtype, jnp.inexact)
        if inexact and jnp.finfo(result.dtype).eps < jnp.finfo(self._dtype).eps:
            wider = jnp.finfo(result.dtype).dtype.name
            raise Unsupported(f"given {self._dtype}, it answers in {wider}. Use jax[dtype={wider}]")
        return self.apply(lambda: result)


def _array(X: object) -> Any:
    if not isinstance(X, JaxMatrix):
        raise mixed_with(X)
    return X.array


def _widened(array: Any) -> Any:
    return array.astype(np.float32) if array.dtype.itemsize < 4 else array
