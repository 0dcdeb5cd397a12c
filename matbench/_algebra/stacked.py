"""A stack of matrices as one matrix: each operation acts on all its members, and on each alone.

No member can disturb another, so none raises an error. A singular one becomes NaN instead.
Products go to NumPy's BLAS, which alone takes a stack. Small members do not wake its threads.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
import scipy.linalg

from matbench._algebra import flops
from matbench._algebra.arrays import Array, norms, read_only
from matbench._algebra.dense import Dense, Ops
from matbench._algebra.matrix import Matrix, number, own
from matbench._algebra.scalars import NotStackable, Scalars

# The operations that give a scheme no way to tell a stack from one matrix.
_SAFE = (
    "constant",
    "eye",
    "adjoint",
    "addmm",
    "norm",
    "inv",
    "solve",
    "solver",
    "qr",
    "block",
    "mask",
)


class Stacked(Matrix):
    """An array of shape (members, m, n). A constant has one member, which broadcasts."""

    __slots__ = ("members",)

    def __init__(self, members: Array) -> None:
        self.members = members

    @property
    def shape(self) -> tuple[int, int]:
        return self.members.shape[1:]

    def __add__(self, other: Matrix) -> Matrix:
        return Stacked(self.members + _shaped(other, self.shape))

    def __sub__(self, other: Matrix) -> Matrix:
        return Stacked(self.members - _shaped(other, self.shape))

    def __matmul__(self, other: Matrix) -> Matrix:
        A, B = self.members, _array(other)
        if A.shape[2] != B.shape[1]:
            raise ValueError(f"cannot multiply matrices of shapes {self.shape} and {other.shape}")
        if A.shape[2] == 1:
            product = A * B
        elif A.strides[2] > A.strides[1]:  # keep A's layout, for adding the two is then quick
            product = (B.mT @ A.mT).mT
        else:
            product = A @ B
        flops.add(2 * product.size * A.shape[2], product.dtype.kind == "c", len(product))
        return Stacked(product)

    def __mul__(self, scalar: float) -> Matrix:
        return self._scaled(np.multiply, scalar)

    def __truediv__(self, scalar: float) -> Matrix:
        return self._scaled(np.divide, scalar)

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        return Stacked(self.members[:, rows, columns])

    def _scaled(self, operation: np.ufunc, scalar: float | Scalars) -> Matrix:
        if not isinstance(scalar, Scalars):
            c = number(scalar)
            return self if c == 1 else Stacked(operation(self.members, c))
        c = _in_precision(scalar.numbers, np.finfo(self.members.dtype).dtype)
        return Stacked(operation(self.members, c[:, None, None]))


class StackOps(Ops):
    """The algebra of stacks, in double or single precision.

    `constant` takes a matrix or a stack, `plain` gives a stack, and `norm` gives `Scalars`.
    """

    def __init__(self, dtype: Any = np.float64) -> None:
        self._dtype = np.dtype(dtype)

    def constant(self, C: Array) -> Matrix:
        C = _in_precision(np.asarray(C), self._dtype)
        return Stacked(C[None] if C.ndim == 2 else C)

    def plain(self, X: Matrix) -> Array:
        return read_only(_array(X))

    def adjoint(self, X: Matrix) -> Matrix:
        return Stacked(_array(X).conj().mT)

    def addmm(self, C: Matrix, A: Matrix, B: Matrix, beta: float = 1, alpha: float = 1) -> Matrix:
        total, addend = _array((A @ B) * alpha), _array(C * beta)
        if (total.shape, total.dtype) != (addend.shape, addend.dtype):
            return Stacked(total + _shaped(Stacked(addend), total.shape[1:]))
        total += addend  # the product is new, so it may be overwritten
        return Stacked(total)

    def norm(self, X: Matrix) -> Any:
        return Scalars(norms(_array(X)))

    def inv(self, X: Matrix) -> Matrix:
        A = _array(X)
        flops.add(2 * A.size * len(X), A.dtype.kind == "c")
        return Stacked(_solve(A, np.eye(len(X), dtype=A.dtype)[None]))

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        """NumPy keeps no factors, so each solve makes them again. They are counted once."""
        left = _array(A)
        flops.add(2 / 3 * left.size * len(A), left.dtype.kind == "c")

        def solve(B: Matrix) -> Matrix:
            X = _solve(left, _array(B))
            flops.add(2 * X.size * len(A), X.dtype.kind == "c")
            return Stacked(X)

        return solve

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        dense = Ops()
        factors = [dense.qr(Dense(member)) for member in _array(X)]
        Q, R = (np.stack([dense.plain(F) for F in column]) for column in zip(*factors, strict=True))
        return Stacked(Q), Stacked(R)

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        members = max(len(_array(X)) for row in rows for X in row)
        blocks = [[np.broadcast_to(_array(X), (members, *X.shape)) for X in row] for row in rows]
        return Stacked(np.block(blocks))

    def mask(self, X: Matrix, weights: Array) -> Matrix:
        return Stacked(np.multiply(_array(X), weights, dtype=_array(X).dtype))


class Sealed(Ops):
    """An algebra over stacks as a scheme gets it: with no way to the entries.

    `plain` would give the whole stack, which a scheme would mistake for one matrix.
    """

    def __init__(self, ops: Ops) -> None:
        vars(self).update({name: getattr(ops, name) for name in _SAFE})

    def plain(self, X: Matrix) -> NoReturn:
        raise NotStackable("it reads the entries of its matrix")


def _array(X: Matrix) -> Array:
    return own(X, Stacked).members


def _shaped(X: Matrix, shape: tuple[int, int]) -> Array:
    array = _array(X)
    if X.shape != shape:  # NumPy would broadcast a single row or column
        raise ValueError(f"cannot add matrices of shapes {shape} and {X.shape}")
    return array


def _in_precision(X: Array, real: np.dtype[Any]) -> Array:
    return X.astype(np.result_type(real, 1j) if X.dtype.kind == "c" else real, copy=False)


def _solve(A: Array, B: Array) -> Array:
    """A⁻¹B for each member, and NaN for a singular one."""
    _, m, n = A.shape
    if not m == n == B.shape[1]:
        raise ValueError(f"cannot solve with matrices of shapes {A.shape[1:]} and {B.shape[1:]}")
    if n == 1:
        return np.asarray(B / np.where(A == 0, np.nan, A))
    if A.dtype.char in "fF":  # NumPy would work in double precision
        return _solve_each(A, B)
    try:
        return np.linalg.solve(A, B)
    except np.linalg.LinAlgError:
        with np.errstate(invalid="ignore"):
            singular = (np.linalg.slogdet(A).logabsdet == -np.inf)[:, None, None]
        return np.where(singular, np.nan, np.linalg.solve(np.where(singular, np.eye(n), A), B))


def _solve_each(A: Array, B: Array) -> Array:
    gesv = scipy.linalg.get_lapack_funcs("gesv", (A, B))
    members = max(len(A), len(B))
    X = np.empty((members, *B.shape[1:]), gesv.dtype)
    A, B = np.broadcast_to(A, (members, *A.shape[1:])), np.broadcast_to(B, X.shape)
    for i, (_, _, solution, info) in enumerate(map(gesv, A, B)):
        X[i] = np.nan if info else solution
    return X
