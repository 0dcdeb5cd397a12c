"""The plain algebras: arrays in double or single precision, real or complex, on SciPy's BLAS."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from matbench._algebra import flops
from matbench._algebra.arrays import Array, as_double, norm, read_only
from matbench._algebra.matrix import Matrix, foreign, keep_alias, lacking, number, own
from matbench._algebra.products import COMMON, GEMM, LETTERS, product
from matbench._algebra.uncounted import watched
from matbench._errors import Unsupported

_BLOCK_SIZE = 64  # LAPACK's getri falls back to unblocked code without this much workspace a row

_GETRF = {char: getattr(lapack, letter + "getrf") for char, letter in LETTERS.items()}
_GETRI = {char: getattr(lapack, letter + "getri") for char, letter in LETTERS.items()}


class Dense(Matrix):
    __slots__ = ("array",)

    def __init__(self, array: Array) -> None:
        self.array = array

    @property
    def shape(self) -> tuple[int, int]:
        return self.array.shape

    def __add__(self, other: Matrix) -> Matrix:
        if type(other) is not Dense or self.array.shape != other.array.shape:
            other = self._alike(other)
        return Dense(self.array + other.array)

    def __sub__(self, other: Matrix) -> Matrix:
        if type(other) is not Dense or self.array.shape != other.array.shape:
            other = self._alike(other)
        return Dense(self.array - other.array)

    def __neg__(self) -> Matrix:
        return Dense(-self.array)

    def __matmul__(self, other: Matrix) -> Matrix:
        other = other if type(other) is Dense else own(other, Dense)
        return Dense(product(self.array, other.array))

    def __mul__(self, scalar: float) -> Matrix:
        c = scalar if type(scalar) is float else number(scalar)
        return self if c == 1 else Dense(self.array * c)

    __rmul__ = __mul__

    def __truediv__(self, scalar: float) -> Matrix:
        c = scalar if type(scalar) is float or type(scalar) is int else number(scalar)
        return self if c == 1 else Dense(self.array / c)

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        return Dense(self.array[rows, columns])

    def _alike(self, other: Matrix) -> Dense:
        other = own(other, Dense)
        if other.shape != self.shape:  # NumPy would broadcast a single row or column
            raise ValueError(f"cannot add matrices of shapes {self.shape} and {other.shape}")
        return other


class Ops:
    """The operations a scheme needs beyond `+ - @`.

    This class is the plain algebra, and the base of every other. A subclass with its own `Matrix`
    defines `constant`, `plain`, `adjoint`, one of `inv`, `solve` and `solver`, and `qr` if it can.
    The rest follow from them. A singular matrix raises `numpy.linalg.LinAlgError`.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        keep_alias(cls, "mask", "_mask")

    def constant(self, C: Array) -> Matrix:
        """A NumPy array as a matrix of this algebra, with derivative zero."""
        return Dense(as_double(np.asarray(C)))

    def plain(self, X: Matrix) -> Array:
        """X as a read-only NumPy array without its derivative, for choosing scalars."""
        return watched(read_only(X.array if type(X) is Dense else self.__array(X, "plain(X)")))

    def eye(self, n: int) -> Matrix:
        """The n×n identity."""
        return self.constant(np.eye(n, order="F"))

    def adjoint(self, X: Matrix) -> Matrix:
        """Xᴴ."""
        return Dense(self.__array(X, "adjoint(X)").conj().T)

    def addmm(self, C: Matrix, A: Matrix, B: Matrix, beta: float = 1, alpha: float = 1) -> Matrix:
        """βC + αAB, rounded once where the algebra can fuse it."""
        a, b = number(alpha), number(beta)
        if type(A) is type(B) is type(C) is Dense and C.shape == (A.shape[0], B.shape[1]):
            kinds = A.array.dtype, B.array.dtype, C.array.dtype
            if kinds[0] == kinds[1] == kinds[2] and complex not in (type(a), type(b)):
                return Dense(product(A.array, B.array, a, b, C.array))
        return C * beta + (A @ B) * alpha

    def norm(self, X: Matrix) -> float:
        """The Frobenius norm of X, rounded as this algebra would. It is not differentiated."""
        return norm(self.plain(X))

    def inv(self, X: Matrix) -> Matrix:
        """X⁻¹."""
        if not isinstance(X, Dense) and (self.__defines("solve") or self.__defines("solver")):
            return self.solve(X, self.eye(X.shape[0]))
        LU, pivots = _lu(self.__array(X, "inv(X)"), 2)
        return Dense(_GETRI[LU.dtype.char](LU, pivots, _BLOCK_SIZE * len(LU), True)[0])

    def solve(self, A: Matrix, B: Matrix) -> Matrix:
        """A⁻¹B."""
        return self.solver(A)(B)

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        """The map B ↦ A⁻¹B, with A factorized once."""
        if not isinstance(A, Dense):
            return partial(self.solve, A) if self.__defines("solve") else self.inv(A).__matmul__
        LU, pivots = _lu(A.array, 2 / 3)

        def solve(B: Matrix) -> Matrix:
            right = own(B, Dense).array
            is_complex = "c" in (LU.dtype.kind, right.dtype.kind)
            flops.add(2 * len(LU) * right.size, is_complex)
            getrs = getattr(lapack, COMMON[LU.dtype.char + right.dtype.char] + "getrs")
            return Dense(getrs(LU, pivots, right)[0])

        return solve

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """The thin factorization X = QR of a tall or square X."""
        array = self.__array(X, "qr(X)")
        m, n = array.shape
        flops.add(4 * n**2 * (m - n / 3), array.dtype.kind == "c")
        Q, R = scipy.linalg.qr(array, mode="economic", check_finite=False)
        return Dense(Q), Dense(R)

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        """The matrix with these blocks, as in `numpy.block`."""
        if all(isinstance(X, Dense) for row in rows for X in row):
            return Dense(
                np.asfortranarray(np.block([[own(X, Dense).array for X in r] for r in rows]))
            )

        def places(sizes: list[int]) -> list[Array]:  # columns of the identity, for each block
            return np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1], axis=1)

        placed = (
            self.constant(left) @ X @ self.constant(right.T)
            for row, left in zip(rows, places([row[0].shape[0] for row in rows]), strict=True)
            for X, right in zip(row, places([X.shape[1] for X in row]), strict=True)
        )
        return reduce(add, placed)

    def mask(self, X: Matrix, weights: Array) -> Matrix:
        """The entrywise product with constant real weights. The derivative of QR needs it."""
        if isinstance(X, Dense):
            return Dense(np.multiply(X.array, weights, dtype=X.array.dtype))
        rows = []
        for i, w in enumerate(weights):  # a row in runs of equal weight
            runs = itertools.pairwise([0, *(np.flatnonzero(np.diff(w)) + 1).tolist(), len(w)])
            rows.append([self.block([[X[i : i + 1, a:b] * float(w[a]) for a, b in runs]])])
        return self.block(rows)

    def unwrap(self, X: Matrix) -> Any:
        """X as the array that a library is given."""
        return self.plain(X)

    def wrap(self, result: Any) -> Matrix:
        """A library's result as a matrix of this algebra."""
        return self.constant(result)

    def __array(self, X: Matrix, operation: str) -> Array:
        if isinstance(X, Dense):
            return X.array
        raise lacking(self, operation) if isinstance(X, Matrix) else foreign(X)

    def __defines(self, operation: str) -> bool:
        return getattr(type(self), operation) is not getattr(Ops, operation)

    @staticmethod
    def count(operations: float, like: Array, products: int = 0) -> None:
        """Add work done outside the algebra to the flop count, four times over on complex data."""
        flops.add(operations, like.dtype.kind == "c", products)

    @staticmethod
    def matmul(A: Array, B: Array) -> Array:
        """A @ B for NumPy arrays: in double precision, counted, and in SciPy's BLAS."""
        return product(as_double(A), as_double(B), 1.0, 0.0, None, B.shape[1] > 1)


class SingleOps(Ops):
    """The plain algebra in single precision."""

    def constant(self, C: Array) -> Matrix:
        C = np.asarray(C)
        return Dense(C.astype(np.complex64 if C.dtype.kind == "c" else np.float32, copy=False))

    def eye(self, n: int) -> Matrix:
        return Dense(np.eye(n, dtype=np.float32, order="F"))

    def wrap(self, result: Any) -> Matrix:
        if np.asarray(result).dtype.char in "dD":
            raise Unsupported("given float32, it answers in double precision")
        return self.constant(result)


def inverse_and_tangent(X: Array, E: Array) -> tuple[Dense, Dense]:
    """X⁻¹ and −X⁻¹EX⁻¹. It is the commonest dual operation, so it has a short way to the BLAS."""
    n, types = len(X), X.dtype.char + E.dtype.char
    LU, pivots = _lu(X, 2)
    Y, gemm = _GETRI[types[0]](LU, pivots, _BLOCK_SIZE * n, True)[0], GEMM[types]
    flops.add(4 * n * n * n, not types.islower(), 2)
    return Dense(Y), Dense(gemm(-1.0, gemm(1.0, Y, E), Y))


def _lu(A: Array, cubes: float) -> tuple[Array, Array]:
    """The factors and pivots, counted as cubes·n³ flops."""
    (m, n), char = A.shape, A.dtype.char
    if m != n:
        raise ValueError(f"cannot invert a matrix of shape {A.shape}")
    flops.add(cubes * n * n * n, char in "FD")
    LU, pivots, info = _GETRF[char](A)
    if info > 0:
        raise np.linalg.LinAlgError("a matrix to be inverted is singular")
    return LU, pivots
