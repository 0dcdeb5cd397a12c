"""Bounds on singular values and eigenvalues, which are part of a scheme's timed work.

They come from norms of the plain matrix, so up to rounding they are true bounds, not estimates:
a polynomial iteration diverges from a value above its interval.
"""

import math

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from matbench import Array, Ops, norm

# A smaller ℓ describes nothing that double precision can hold, and its powers would underflow.
SMALLEST_RATIO = 1e-40


def norm_bound(A: Array) -> float:
    """An upper bound on ‖A‖₂, too large by at most √rank(A)."""
    sizes = abs(A)
    bound = min(
        norm(A),
        math.sqrt(sizes.sum(axis=0, dtype=float).max())
        * math.sqrt(sizes.sum(axis=1, dtype=float).max()),
    )
    if not 0 < bound < math.inf:
        raise np.linalg.LinAlgError("a matrix to be scaled is singular or has overflowed")
    return bound


def radius_bound(A: Array) -> float:
    """‖A²‖^½, an upper bound on the spectral radius.

    Unlike ‖A‖ it stays sharp for [[0, A], [I, 0]], whose eigenvalues are the roots of those of A.
    """
    size = norm_bound(A)
    unit = A / size
    return size * math.sqrt(norm_bound(Ops.matmul(unit, unit)))


def singular_value_bounds(A: Array) -> tuple[float, float]:
    """α and ℓ such that the singular values of a tall or square A/α lie in [ℓ, 1]."""
    return _from_triangle(A, scipy.linalg.qr(A, mode="r", check_finite=False)[0])


def exact_singular_value_bounds(A: Array) -> tuple[float, float]:
    """The sharpest α and ℓ, from the singular values themselves."""
    m, n = A.shape
    Ops.count(4 * n**2 * (m - n / 3), A)
    return _extremes(scipy.linalg.svdvals(A, check_finite=False))


def exact_eigenvalue_bounds(A: Array) -> tuple[float, float]:
    """The sharpest α and ℓ, from the eigenvalues themselves."""
    Ops.count(10 * len(A) ** 3, A)
    return _extremes(abs(scipy.linalg.eigvals(A, check_finite=False)))


def _extremes(sizes: Array) -> tuple[float, float]:
    smallest, largest = float(sizes.min()), float(sizes.max())
    if not 0 < smallest <= largest < math.inf:
        raise np.linalg.LinAlgError("a matrix to be scaled is singular or has overflowed")
    return largest, _ratio(largest / smallest)


def pivoted_bounds(A: Array) -> tuple[float, float, Array]:
    """The same bounds, and from the same factorization the permutation P of AP = QR."""
    R, order = scipy.linalg.qr(A, mode="r", pivoting=True, check_finite=False)
    return *_from_triangle(A, R), np.eye(len(order))[:, order]


def eigenvalue_bounds(A: Array) -> tuple[float, float]:
    """α and ℓ such that the moduli of the eigenvalues of A/α lie in [ℓ, 1]."""
    alpha, ops = radius_bound(A), Ops()
    return alpha, _ratio(radius_bound(ops.plain(ops.inv(ops.constant(A / alpha)))))


def _from_triangle(A: Array, R: Array) -> tuple[float, float]:
    """The least singular value of A = QR is 1/‖R⁻¹‖₂."""
    (m, n), alpha = A.shape, norm_bound(A)
    Ops.count(2 * n**2 * (m - n / 3) + n**3 / 3, A)
    inverse, info = (lapack.ztrtri if R.dtype.kind == "c" else lapack.dtrtri)(R[:n] / alpha)
    if info:
        raise np.linalg.LinAlgError("a matrix to be scaled is singular")
    return alpha, _ratio(norm_bound(inverse))


def _ratio(inverse_bound: float) -> float:
    return min(max(1 / inverse_bound, SMALLEST_RATIO), 1.0)
