"""A quick estimate of the spectral norm."""

from scipy.linalg import blas

from matbench import Array, norm
from matbench_linalg.sensitivity import random_matrix

_SMALL = 64  # below this order the Frobenius norm is near enough, and takes one call


def spectral_norm(A: Array, steps: int = 2) -> float:
    """Roughly ‖A‖₂ for a square A, by the power method. A small A gets the upper bound ‖A‖_F."""
    if len(A) < _SMALL:
        return norm(A)
    A = A if A.flags.f_contiguous else A.T
    gemv = blas.zgemv if A.dtype.kind == "c" else blas.dgemv
    x = random_matrix(len(A), 1)[:, 0]
    size = norm(x)
    for trans in (0, 2) * steps:
        x = gemv(1.0, A, x / size, trans=trans)
        if not (size := norm(x)):
            return norm(A)
    return size
