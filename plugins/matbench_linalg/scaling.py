"""Factorizations and tests for badly scaled matrices, such as data in mixed units.

The entries determine their small eigenvalues and singular values well, though these lie below the
rounding errors of an ordinary factorization, which are relative to the largest entry.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from matbench import UNIT_ROUNDOFF, Array, Ops, norm
from matbench_linalg.rounding import rounding_level
from matbench_linalg.schur import Schur

BAD_SPREAD = 1e3
_TRULY_SMALL = 1e-8  # an entry this far below the largest is not taken for a result of cancellation
_NEUMANN_TERMS = 60


class Graded(NamedTuple):
    form: Schur
    null_size: float
    """The size of the root of what was taken for zero, at most."""


def spread(A: Array, axis: int) -> float:
    """The ratio of the largest column (axis 0) or row (axis 1) to the smallest that is not zero."""
    sizes = abs(A).max(axis=axis)
    return float(sizes.max()) / float(sizes.min(where=sizes > 0, initial=np.inf))


def is_badly_scaled(A: Array) -> bool:
    return max(spread(A, 0), spread(A, 1)) > BAD_SPREAD


def uncertainty(A: Array) -> Array:
    """How far rounding may have moved each entry.

    That is relative to the entry. But in a well-scaled matrix a smallish entry is likely to be a
    difference of large ones, and to carry their errors.
    """
    sizes = abs(A)
    if not is_badly_scaled(A):
        sizes[sizes > _TRULY_SMALL * sizes.max()] = sizes.max()
    return np.asarray(rounding_level(len(A), 1) * sizes)


def balance(A: Array) -> tuple[Array, Array]:
    """B and the powers of two d with A = DBD⁻¹, such that B's rows are like its columns in size."""
    B, _, _, d, _ = (lapack.zgebal if A.dtype.kind == "c" else lapack.dgebal)(A, scale=1, permute=0)
    return B, d


def equilibrate(A: Array, axis: int) -> Array:
    """A with its columns (axis 0) or rows (axis 1) scaled to like size, by powers of two."""
    exponents = np.frexp(abs(A).max(axis=axis, keepdims=True))[1]
    return np.asarray(A * np.ldexp(1.0, -exponents.clip(min=-1000)))


def graded_schur(A: Array) -> Schur:
    """The Schur form, with the large rows and columns first, where the QR algorithm wants them."""
    order = np.argsort(-np.sqrt(abs(A).max(axis=0)) * np.sqrt(abs(A).max(axis=1)), kind="stable")
    Ops.count(25 * len(A) ** 3, A)
    T, Q = scipy.linalg.schur(A[np.ix_(order, order)], check_finite=False)
    return Schur(T, np.asfortranarray(Q[np.argsort(order)]))


def graded_svd(A: Array) -> tuple[Array, Array, Array]:
    """The SVD of a tall or square A, accurate under any scaling of its rows and columns.

    QR with sorted rows and pivoted columns leaves a graded triangle, whose small singular values
    the QR algorithm keeps, though divide and conquer would not (Drmač, 2017).
    """
    (m, n), rows = A.shape, np.argsort(-abs(A).max(axis=1), kind="stable")
    Ops.count(6 * m * n**2 + 20 * n**3, A)
    Q, R, columns = scipy.linalg.qr(A[rows], mode="economic", pivoting=True, check_finite=False)
    V, sigma, Uh = scipy.linalg.svd(R.conj().T, lapack_driver="gesvd", check_finite=False)
    return Ops.matmul(Q, Uh.conj().T)[np.argsort(rows)], sigma, V[np.argsort(columns)].conj().T


def graded_semidefinite(A: Array, tolerance: float = 0.0) -> Graded | None:
    """A's eigenvalues and vectors, if it is semidefinite once it is scaled to unit diagonal.

    That scaling tells diag(1, 1e-20), which is definite, from a matrix of ones, whose small
    eigenvalues are noise. They come back as zeros, and may have been `tolerance` times the largest
    below that. With A = GGᴴ, the rest are the squares of G's singular values.
    """
    diagonal = A.diagonal().real
    if diagonal.min() < 0 or A[diagonal == 0].any() or A[:, diagonal == 0].any():
        return None
    d = np.sqrt(diagonal)
    divisor = np.where(d > 0, d, 1)
    H = A / divisor[:, None] / divisor
    if not norm(H - H.conj().T) <= max(tolerance, 8 * UNIT_ROUNDOFF) * norm(H):
        return None
    Ops.count(9 * len(A) ** 3, A)
    values, V = scipy.linalg.eigh((H + H.conj().T) / 2, driver="evd", check_finite=False)
    level = rounding_level(len(A), values[-1])
    if values[0] < -max(level, tolerance * values[-1]):
        return None
    null, G = values <= max(level, -2 * values[0]), d[:, None] * V
    null_size = norm(G[:, null] * np.sqrt(np.maximum(abs(values[null]), UNIT_ROUNDOFF)))
    U, sigma, _ = graded_svd(G * np.sqrt(np.where(null, 0, values)))
    return Graded(Schur(sigma[::-1] ** 2, np.asfortranarray(U[:, ::-1])), null_size)


def inverse(A: Array) -> Array:
    ops = Ops()
    return ops.plain(ops.inv(ops.constant(A)))


def is_singular(A: Array, bounds: Array) -> bool:
    """Whether changing each entry of the square A by at most its bound could make it singular.

    It cannot while |A⁻¹|·bounds has spectral radius below 1, which no scaling of A affects.
    """
    rows = np.ldexp(1.0, -np.frexp(bounds.max(axis=1, keepdims=True))[1].clip(min=-1000))
    try:
        sizes, bounds = abs(inverse(A * rows)), bounds * rows
    except np.linalg.LinAlgError:
        return True
    return not is_contraction(lambda x: Ops.matmul(sizes, Ops.matmul(bounds, x)), len(A))


def is_contraction(M: Callable[[Array], Array], n: int) -> bool:
    """Whether a nonnegative matrix, given by its products, has spectral radius safely below 1.

    A positive x with Mx < x proves it, and partial sums of Σ(2M)ᵏ1 find one if the radius is
    below ½. Nothing is subtracted, so entries of any size are safe.
    """
    x = np.ones((n, 1))
    for _ in range(_NEUMANN_TERMS):
        image = M(x)
        if not image.max() < 1e300:
            return False
        if (image < 0.75 * x).all():
            return True
        x = 1 + 2 * image
    return False
