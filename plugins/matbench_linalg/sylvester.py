"""Sylvester equations whose coefficients are in Schur form.

A coefficient is upper quasi-triangular, or a vector that stands for a diagonal matrix.
"""

import numpy as np
from scipy.linalg import lapack

from matbench import Array, Ops

# LAPACK's trsyl is unblocked. Above this size, halving the equation turns its work into products.
_LEAF = 48


def sylvester(A: Array, B: Array, C: Array, sign: int = 1) -> Array:
    """The X with AX + sign·XB = C. Raises LinAlgError if the equation is singular."""
    if A.ndim == 1:
        return np.asarray(C / (A[:, None] + sign * B))
    if C.dtype.kind == "c" and A.dtype.kind != "c":  # complex trsyl would ignore the 2×2 blocks
        return sylvester(A, B, C.real, sign) + 1j * sylvester(A, B, C.imag, sign)
    if not C.size:
        return np.array(C, A.dtype)
    if max(C.shape) <= _LEAF and (X := _trsyl(A, B, C, sign)) is not None:
        return X
    X = np.array(C, A.dtype, order="F")
    _overwrite(A, B, X, sign)
    return X


def _middle(T: Array) -> int:
    """Where to halve T without cutting through a 2×2 block."""
    k = len(T) // 2
    return k + 1 if T[k, k - 1] else k


def _is_one_block(T: Array) -> bool:
    return len(T) == 1 or (len(T) == 2 and bool(T[1, 0]))


def _trsyl(A: Array, B: Array, C: Array, sign: int) -> Array | None:
    """LAPACK's solution, or None if it had to perturb the equation."""
    X: Array
    trsyl = lapack.ztrsyl if A.dtype.kind == "c" else lapack.dtrsyl
    X, scale, info = trsyl(A, B, C, "N", "N", sign)
    if info:
        return None
    Ops.count(C.size * (len(A) + len(B)), A)
    return X if scale == 1 else X / scale


def _overwrite(A: Array, B: Array, C: Array, sign: int) -> None:
    """Overwrite C with the solution, by halving the larger coefficient."""
    m, n = C.shape
    if max(m, n) <= _LEAF:
        if (X := _trsyl(A, B, C, sign)) is not None:
            C[...] = X
            return
        # trsyl takes whatever is below the rounding of its largest entry for zero. The parts of a
        # graded equation are each judged at their own size.
        m, n = (0 if _is_one_block(T) else len(T) for T in (A, B))
        if not m and not n:
            raise np.linalg.LinAlgError("a Sylvester equation is singular to working precision")
    if m >= n:
        k = _middle(A)
        _overwrite(A[k:, k:], B, C[k:], sign)
        C[:k] -= Ops.matmul(A[:k, k:], C[k:])
        _overwrite(A[:k, :k], B, C[:k], sign)
    else:
        k = _middle(B)
        _overwrite(A, B[:k, :k], C[:, :k], sign)
        C[:, k:] -= sign * Ops.matmul(C[:, :k], B[:k, k:])
        _overwrite(A, B[k:, k:], C[:, k:], sign)
