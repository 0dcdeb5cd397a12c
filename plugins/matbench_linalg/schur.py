"""The Schur form A = QTQᴴ, real for real A, and its reordering."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from matbench import UNIT_ROUNDOFF, Array, Ops, norm

# Eigenvalues are moved inside windows of this size, so that most of the work is matrix products.
_WINDOW = 96
_ADJOINT = 2  # as gemm is told to take it


class Schur(NamedTuple):
    T: Array
    """Upper quasi-triangular or, for Hermitian A, the vector of its eigenvalues, ascending."""
    Q: Array

    def to_basis(self, E: Array) -> Array:
        """QᴴEQ."""
        return _two_sided(self.Q, E, adjoint_first=True)

    def from_basis(self, X: Array) -> Array:
        """QXQᴴ. A vector stands for a diagonal matrix, and must not be negative."""
        if X.ndim == 2:
            return _two_sided(self.Q, X, adjoint_first=False)
        # As BBᴴ it takes half the work, and is exactly Hermitian.
        B = self.Q * np.sqrt(X)
        Ops.count(len(B) ** 3, B)
        upper = (blas.zherk if B.dtype.kind == "c" else blas.dsyrk)(1.0, B)
        whole: Array = upper + upper.conj().T
        whole.flat[:: len(B) + 1] = upper.diagonal()
        return whole


def _two_sided(Q: Array, X: Array, adjoint_first: bool) -> Array:
    """QᴴXQ or QXQᴴ. The BLAS takes the adjoints itself, which spares copies of a complex Q."""
    if not X.size:
        return np.zeros((Q.shape[adjoint_first],) * 2, np.result_type(Q, X))
    gemm = blas.zgemm if "c" in (Q.dtype.kind, X.dtype.kind) else blas.dgemm
    flip = not X.flags.f_contiguous  # a row-major X is passed as its transpose
    product: Array
    if adjoint_first:
        half = gemm(1.0, X.T if flip else X, Q, 0.0, None, flip)
        product = gemm(1.0, Q, half, 0.0, None, _ADJOINT)
    else:
        half = gemm(1.0, Q, X.T if flip else X, 0.0, None, False, flip)
        product = gemm(1.0, half, Q, 0.0, None, False, _ADJOINT)
    Ops.count(2 * half.size * (len(X) + len(product)), product, 2 if len(product) > 1 else 0)
    return product


def schur(A: Array) -> Schur:
    """Factorize A. LAPACK is called directly, as SciPy's wrappers are slow on a small matrix."""
    n, is_complex = len(A), A.dtype.kind == "c"
    if is_hermitian(A):
        Ops.count(9 * n**3, A)
        T, Q, info = (lapack.zheevd if is_complex else lapack.dsyevd)(A, 1, 1)
    else:
        Ops.count(25 * n**3, A)
        gees = lapack.zgees if is_complex else lapack.dgees
        T, *_, Q, _, info = gees(_unsorted, A, 1, 0, _workspace(gees, n))
    if info:
        raise np.linalg.LinAlgError("its eigenvalues did not converge")
    return Schur(T, Q)


def _unsorted(real: object, imaginary: object = None) -> None:
    """gees wants a way to select eigenvalues, even when it is not to sort them."""


@functools.lru_cache(maxsize=64)
def _workspace(gees: Any, n: int) -> int:
    return int(gees(_unsorted, np.zeros((n, n), order="F"), lwork=-1)[-2][0].real)


def is_hermitian(A: Array) -> bool:
    """Whether A differs from Aᴴ by less than a Schur decomposition would change it."""
    allowed = 4 * UNIT_ROUNDOFF * norm(A)
    corners = A.item(-1, 0) - A.item(0, -1).conjugate()  # which usually settle it
    return abs(corners) <= allowed and norm(A - A.conj().T) <= allowed


def eigenvalues(T: Array) -> Array:
    return np.array(eigenvalue_list(T), complex)


def eigenvalue_list(T: Array) -> list[complex]:
    """The eigenvalues as Python's numbers, which are quicker than arrays for a few operations."""
    values: list[complex] = (T if T.ndim == 1 else T.diagonal()).tolist()
    if T.ndim == 2:
        for i, c in enumerate(T.diagonal(-1).tolist()):
            if c:  # LAPACK gives these blocks equal diagonal entries
                mu = math.sqrt(abs(T.item(i, i + 1))) * math.sqrt(abs(c))
                values[i], values[i + 1] = complex(values[i], mu), complex(values[i + 1], -mu)
    return values


def in_left_half_plane(T: Array) -> Array:
    """Which eigenvalues have a negative real part."""
    return (T if T.ndim == 1 else T.diagonal()).real < 0


def sort_by_sign(form: Schur) -> int:
    """Move the eigenvalues of the left half-plane to the front, in place, and count them."""
    return move_to_front(form, in_left_half_plane(form.T))


def move_to_front(form: Schur, chosen: Array) -> int:
    """Move the chosen eigenvalues to the front, in place, and count them."""
    (T, Q), chosen = form, chosen.copy()
    while len(late := np.flatnonzero(chosen & np.logical_or.accumulate(~chosen))):
        if T.ndim == 1:
            order = np.argsort(~chosen, kind="stable")
            T[:], Q[:] = T[order], Q[:, order]
            break
        # Carry the next batch up to those already in place, one window at a time.
        done = int(np.argmin(chosen))
        end = int(late[: _WINDOW // 2][-1]) + 1
        if end < len(T) and T[end, end - 1]:  # a window must not cut through a 2×2 block
            end += 1
        while True:
            start = max(done, end - _WINDOW)
            if start > done and T[start, start - 1]:
                start -= 1
            moved = _sort_window(T, Q, chosen, slice(start, end))
            if start == done:
                break
            end = start + moved
    return int(chosen.sum())


def _sort_window(T: Array, Q: Array, chosen: Array, window: slice) -> int:
    """Move the window's chosen eigenvalues to its front, in place, and count them."""
    start, end = window.start, window.stop
    trsen = lapack.ztrsen if T.dtype.kind == "c" else lapack.dtrsen
    block, Z, *_, info = trsen(chosen[window], T[window, window], np.eye(end - start), job="N")
    if info:
        raise np.linalg.LinAlgError("eigenvalues that must be separated are too close to swap")
    T[window, window] = block
    T[window, end:] = Ops.matmul(Z.conj().T, T[window, end:])
    T[:start, window] = Ops.matmul(T[:start, window], Z)
    Q[:, window] = Ops.matmul(Q[:, window], Z)
    moved = int(chosen[window].sum())
    chosen[window] = np.arange(end - start) < moved
    return moved
