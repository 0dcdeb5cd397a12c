"""Singular value decompositions, and the rank that they show."""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

from matbench import UNIT_ROUNDOFF, Array, Ops
from matbench_linalg import scaling
from matbench_linalg.rounding import rounding_level

matmul = Ops.matmul

_FEWEST_COLUMNS = 32  # with fewer, there is little to gain from AᴴA
_CONDITION = 256  # of AᴴA, at most. It keeps the error below about 1e-13


class Svd(NamedTuple):
    U: Array
    sigma: Array
    Vh: Array

    def adjoint(self) -> "Svd":
        return Svd(self.Vh.conj().T, self.sigma, self.U.conj().T)


def thin_svd(A: Array) -> Svd:
    """The SVD of a tall or square A."""
    m, n = A.shape
    Ops.count(min(14 * m * n**2 + 8 * n**3, 6 * m * n**2 + 20 * n**3), A)
    # SciPy does not check that the workspace of complex divide and conquer fits in 32 bits.
    overflows = np.iscomplexobj(A) and n * max(5 * n + 7, 2 * m + 2 * n + 1) >= 2**31
    driver = "gesvd" if overflows else "gesdd"
    try:
        U, sigma, Vh = scipy.linalg.svd(
            A, full_matrices=False, check_finite=False, lapack_driver=driver
        )
    except np.linalg.LinAlgError:  # divide and conquer can fail where the QR algorithm does not
        U, sigma, Vh = scipy.linalg.svd(A, full_matrices=False, lapack_driver="gesvd")
    return Svd(U, sigma, Vh)


def gram_eigenvectors(A: Array, rtol: float | None) -> tuple[Array, Array] | None:
    """σ, descending, and V, from the eigendecomposition of AᴴA.

    That takes a fraction of an SVD's time, but squares the condition number. So the result is None
    unless A is tall, well conditioned, and of full rank by rtol.
    """
    (m, n), is_complex = A.shape, A.dtype.kind == "c"
    if m < 2 * n or n < _FEWEST_COLUMNS:
        return None
    Ops.count(m * n**2 + n**3 / 3, A)
    G = (blas.zherk if is_complex else blas.dsyrk)(1.0, A, trans=2)
    # No diagonal entry exceeds the largest eigenvalue, so a Cholesky factorization can turn most
    # other matrices away before they cost an eigendecomposition.
    floor = G.diagonal().real.max() / _CONDITION
    potrf = lapack.zpotrf if is_complex else lapack.dpotrf
    if not 1e-100 < floor < 1e100 or potrf(G - floor * np.eye(n, order="F"), overwrite_a=True)[1]:
        return None
    Ops.count(9 * n**3, A)
    values, V, info = (lapack.zheevd if is_complex else lapack.dsyevd)(G, overwrite_a=True)
    if info or not values[0] > max(1 / _CONDITION, 2 * (rtol or 0) ** 2) * values[-1]:
        return None
    return np.sqrt(values[::-1]), np.asfortranarray(V[:, ::-1])


def certain_rank(A: Array) -> int:
    """The rank that rounding the entries of a tall or square A cannot lower.

    Scaling rows and columns changes neither the rank nor the entries' relative errors.
    """
    (m, n), rank = A.shape, 0
    if m == n and not scaling.is_singular(A, scaling.uncertainty(A)):
        return len(A)
    for axis in (0, 1):
        B = scaling.equilibrate(scaling.equilibrate(A, axis), 1 - axis)
        sigma = scipy.linalg.svdvals(B, check_finite=False)
        rank = max(rank, int((sigma > rounding_level(m, sigma[0])).sum()))
    return rank


def signs_are_certain(A: Array, svd: Svd) -> bool:
    """Whether no singular vector can have the wrong sign.

    None has if all matrices between Σ and UᴴAV are nonsingular.
    """
    U, Sigma, V = svd.U, np.diag(svd.sigma), svd.Vh.conj().T
    noise = 4 * UNIT_ROUNDOFF * matmul(abs(U).T, matmul(abs(A), abs(V)))
    bounds = abs(matmul(U.conj().T, matmul(A, V)) - Sigma) + noise
    return not scaling.is_singular(Sigma, bounds)
