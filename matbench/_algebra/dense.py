"""The plain algebra: double-precision arrays, real or complex.

Every O(n³) operation goes to SciPy's BLAS. NumPy's wheel carries a second OpenBLAS, and a loop
that alternates between the two has their thread pools fight over the cores.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

from matbench._algebra import flops
from matbench._algebra.matrix import Matrix, number, own
from matbench._arrays import Array, read_only

_BLOCK_SIZE = 64  # LAPACK's getri falls back to unblocked code without this much workspace a row

# glibc returns freed memory to the system beyond twice the largest block, up to 32 MiB, that it has
# seen freed. Until it has seen a large one, every step faults its temporaries in afresh, so a time
# would depend on what ran before. This block is never touched.
np.empty(31 * 2**20, np.uint8)


class Dense(Matrix):
    __slots__ = ("_array",)

    def __init__(self, array: Array) -> None:
        self._array = array

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self._array.shape
        return rows, columns

    def __add__(self, other: Matrix) -> Matrix:
        return Dense(self._array + self._alike(other))

    def __sub__(self, other: Matrix) -> Matrix:
        return Dense(self._array - self._alike(other))

    def __matmul__(self, other: Matrix) -> Matrix:
        return Dense(Ops.matmul(self._array, own(other, Dense)._array))

    def __mul__(self, scalar: float) -> Matrix:
        return self if (c := number(scalar)) == 1 else Dense(self._array * c)

    def __truediv__(self, scalar: float) -> Matrix:
        return self if (c := number(scalar)) == 1 else Dense(self._array / c)

    def _part(self, rows: slice, columns: slice) -> Matrix:
        return Dense(self._array[rows, columns])

    def _alike(self, other: Matrix) -> Array:
        array = own(other, Dense)._array
        if array.shape != self._array.shape:  # NumPy would broadcast a single row or column
            raise ValueError(f"cannot add matrices of shapes {self.shape} and {array.shape}")
        return array


class Ops:
    """The operations a scheme needs beyond `+ - @`.

    This class is the plain algebra. A derivative method hands a scheme another one: `DualOps`, or
    a subclass of its own. A singular matrix raises `numpy.linalg.LinAlgError`.
    """

    def constant(self, C: Array) -> Matrix:
        """A NumPy array as a matrix of this algebra, with derivative zero."""
        C = np.asarray(C)
        return Dense(C.astype(complex if C.dtype.kind == "c" else float, copy=False))

    def plain(self, X: Matrix) -> Array:
        """X as a read-only NumPy array without its derivative, for choosing scalars."""
        return read_only(own(X, Dense)._array)

    def eye(self, n: int) -> Matrix:
        """The n×n identity."""
        return self.constant(np.eye(n, order="F"))

    def adjoint(self, X: Matrix) -> Matrix:
        """Xᴴ."""
        return Dense(own(X, Dense)._array.conj().T)

    def inv(self, X: Matrix) -> Matrix:
        """X⁻¹."""
        LU, pivots = _lu(own(X, Dense)._array)
        n, is_complex = len(LU), LU.dtype.kind == "c"
        flops.add(4 * n**3 / 3, is_complex)
        getri = lapack.zgetri if is_complex else lapack.dgetri
        return Dense(getri(LU, pivots, _BLOCK_SIZE * n, True)[0])

    def solve(self, A: Matrix, B: Matrix) -> Matrix:
        """A⁻¹B."""
        return self.solver(A)(B)

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        """The map B ↦ A⁻¹B, with A factorized once."""
        LU, pivots = _lu(own(A, Dense)._array)

        def solve(B: Matrix) -> Matrix:
            right = own(B, Dense)._array
            is_complex = "c" in (LU.dtype.kind, right.dtype.kind)
            flops.add(2 * len(LU) * right.size, is_complex)
            return Dense((lapack.zgetrs if is_complex else lapack.dgetrs)(LU, pivots, right)[0])

        return solve

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """The thin factorization X = QR of a tall or square X."""
        array = own(X, Dense)._array
        m, n = array.shape
        flops.add(4 * n**2 * (m - n / 3), array.dtype.kind == "c")
        Q, R = scipy.linalg.qr(array, mode="economic", check_finite=False)
        return Dense(Q), Dense(R)

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        """The matrix with these blocks, as in `numpy.block`."""
        return Dense(np.asfortranarray(np.block([[own(X, Dense)._array for X in r] for r in rows])))

    def _mask(self, X: Matrix, weights: Array) -> Matrix:
        """The entrywise product with constant real weights. The derivative of QR needs it."""
        return Dense(own(X, Dense)._array * weights)

    @staticmethod
    def count(operations: float, like: Array) -> None:
        """Add work done outside the algebra to the flop count, four times over on complex data."""
        flops.add(operations, like.dtype.kind == "c")

    @staticmethod
    def matmul(A: Array, B: Array) -> Array:
        """A @ B for NumPy arrays: counted, and in the same BLAS as SciPy's factorizations."""
        if A.shape[1] != B.shape[0]:
            raise ValueError(f"cannot multiply matrices of shapes {A.shape} and {B.shape}")
        if A.size == 0 or B.size == 0:
            return A @ B
        is_complex = A.dtype.kind == "c" or B.dtype.kind == "c"
        flops.add(2 * A.size * B.shape[1], is_complex)
        # BLAS reads columns. A row-major operand is passed as its transpose, to spare a copy.
        flip_a, flip_b = A.strides[0] > A.strides[1], B.strides[0] > B.strides[1]
        gemm = blas.zgemm if is_complex else blas.dgemm
        A, B = A.T if flip_a else A, B.T if flip_b else B
        product: Array = gemm(1.0, A, B, 0.0, None, flip_a, flip_b)  # keywords are slow to parse
        return product


def _lu(A: Array) -> tuple[Array, Array]:
    if A.shape[0] != A.shape[1]:
        raise ValueError(f"cannot invert a matrix of shape {A.shape}")
    is_complex = A.dtype.kind == "c"
    flops.add(2 * len(A) ** 3 / 3, is_complex)
    LU, pivots, info = (lapack.zgetrf if is_complex else lapack.dgetrf)(A)
    if info > 0:
        raise np.linalg.LinAlgError("a matrix to be inverted is singular")
    return LU, pivots
