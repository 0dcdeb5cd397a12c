"""Products of arrays in SciPy's BLAS, with half the work where the result is symmetric.

NumPy's wheel carries a second OpenBLAS, and a loop that alternates between the two has their thread
pools fight over the cores.

Symmetry is read from the entries, so it holds whatever algebra the arrays stand for. Such a product
is counted as a general one, which keeps counts comparable.
"""

import numpy as np
from scipy.linalg import blas

from matbench._algebra import flops
from matbench._algebra.arrays import Array

LETTERS = {"f": "s", "d": "d", "F": "c", "D": "z"}  # NumPy's name for each type, and LAPACK's
COMMON = {a + b: LETTERS[np.result_type(a, b).char] for a in LETTERS for b in LETTERS}
GEMM = {types: getattr(blas, letter + "gemm") for types, letter in COMMON.items()}

# With a smaller result or fewer terms, testing and filling the triangle costs what it saves.
_LEAST_ORDER, _LEAST_TERMS = 128, 256
_PANEL = 64  # columns that are transposed together, few enough to stay in the cache
_ABOVE_DIAGONAL = ~np.tri(_PANEL, dtype=bool)


def product(
    A: Array,
    B: Array,
    alpha: float = 1.0,
    beta: float = 0.0,
    C: Array | None = None,
    is_product: bool = True,
) -> Array:
    """αAB + βC, for real α and β. `is_product` says whether it counts as a matrix product."""
    (m, k), (rows, n) = A.shape, B.shape
    if k != rows:
        raise ValueError(f"cannot multiply matrices of shapes {A.shape} and {B.shape}")
    size = m * k * n
    if size == 0:
        return A @ B if C is None else beta * C
    if C is not None and k >= _LEAST_TERMS and C.strides[0] > C.strides[1]:
        return product(B.T, A.T, alpha, beta, C.T, is_product).T  # copying C by columns is slow
    types = A.dtype.char + B.dtype.char
    is_real = types.islower()
    flops.add(2 * size, not is_real, is_product)
    if k >= _LEAST_TERMS and m == n >= _LEAST_ORDER and A.dtype == B.dtype:
        for conjugate in (False,) if is_real else (True, False):
            if _is_symmetric(A, B, C, conjugate):
                return _symmetric_product(A, B, alpha, beta, C, conjugate)
    # BLAS reads columns. A row-major operand is passed as its transpose, to spare a copy.
    (a_down, a_across), (b_down, b_across) = A.strides, B.strides
    flip_a, flip_b = a_down > a_across, b_down > b_across
    A, B = A.T if flip_a else A, B.T if flip_b else B
    result: Array = GEMM[types](alpha, A, B, beta, C, flip_a, flip_b)  # keywords parse slowly
    return result


def _is_symmetric(A: Array, B: Array, C: Array | None, conjugate: bool) -> bool:
    """Whether αAB + βC is symmetric by its form, or Hermitian if `conjugate`."""
    if not _is_mirror(A, B, conjugate):
        return False
    return C is None or (C is A and A is B) or _is_mirror(C, C, conjugate)


def _is_mirror(A: Array, B: Array, conjugate: bool) -> bool:
    """Whether B is exactly Aᵀ, or Aᴴ if `conjugate`."""
    entry = A.item(0, 1)
    if B.item(1, 0) != (entry.conjugate() if conjugate else entry):
        return False
    if not conjugate and A.T.strides == B.strides and A.ctypes.data == B.ctypes.data:
        return True
    for j in range(0, len(A), _PANEL):
        start = j if A is B else 0  # one triangle is enough
        mirrored = _mirrored(A[j : j + _PANEL, start:], conjugate)
        if not (mirrored == B[start:, j : j + _PANEL]).all():
            return False
    return True


def _symmetric_product(
    A: Array, B: Array, alpha: float, beta: float, C: Array | None, conjugate: bool
) -> Array:
    """The lower triangle from the BLAS, and the upper one from that."""
    syrk = getattr(blas, LETTERS[A.dtype.char] + ("herk" if conjugate else "syrk"))
    factor, trans = (A, 0) if A.strides[0] < A.strides[1] else (B, 2 if conjugate else 1)
    G: Array = syrk(alpha, factor, beta, C, trans, lower=True)
    for j in range(0, len(G), _PANEL):
        panel, rest = slice(j, j + _PANEL), slice(j + _PANEL, None)
        block = G[panel, panel]
        above = _ABOVE_DIAGONAL[: len(block), : len(block)]
        np.copyto(block, _mirrored(block, conjugate), where=above)
        G[panel, rest] = _mirrored(G[rest, panel], conjugate)
    return G


def _mirrored(X: Array, conjugate: bool) -> Array:
    return X.conj().T if conjugate else X.T
