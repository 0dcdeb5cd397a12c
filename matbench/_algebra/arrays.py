"""Plain arrays: measuring and scaling them without overflow."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

Array: TypeAlias = NDArray[Any]

UNIT_ROUNDOFF = 2.0**-53
_DOUBLE = np.dtype(float)
_SAFE_TO_SQUARE = 1e140


def as_double(A: Array) -> Array:
    if A.dtype is _DOUBLE:
        return A
    return A.astype(complex if A.dtype.kind == "c" else float, copy=False)


def norm(A: Array) -> float:
    """The Frobenius norm, without overflow or underflow on entries near 1e±200.

    Parameters
    ----------
    A : numpy.ndarray
        A real or complex array. In a scheme, pass `ops.plain(X)`.

    Returns
    -------
    float
        The root of the sum of the entries' squared moduli.

    Examples
    --------
    >>> import matbench, numpy as np
    >>> f"{matbench.norm(np.array([[3e200, 0], [0, 4e200]])):g}"
    '5e+200'
    """
    entries = np.asarray(A).ravel("K")
    if not entries.size:
        return 0.0
    size: float = (blas.dznrm2 if entries.dtype.kind == "c" else blas.dnrm2)(entries)
    return size


def norms(stack: Array) -> Array:
    """The `norm` of each member of a stack of shape (…, m, n)."""
    *leading, m, n = stack.shape
    if m == n == 1:
        return np.asarray(abs(as_double(stack[..., 0, 0])))
    if stack.strides[-1] > stack.strides[-2]:  # spare a copy
        stack = stack.mT
    rows = as_double(stack).reshape(math.prod(leading), m * n)
    with np.errstate(all="ignore"):
        sizes = np.sqrt(np.vecdot(rows, rows).real)
    extreme = np.flatnonzero(~((sizes > 1 / _SAFE_TO_SQUARE) & (sizes < _SAFE_TO_SQUARE)))
    for i in extreme[rows[extreme].any(axis=1)]:
        sizes[i] = norm(rows[i])
    return np.asarray(sizes.reshape(leading))


def distance(X: Array, target: Array, size: float | None = None) -> float:
    """‖X − target‖ over ‖target‖ or `size`, with infinity for NaN so that every test fails."""
    gap = norm(X - target) / ((norm(target) if size is None else size) or 1)
    return gap if math.isfinite(gap) else math.inf


def ldexp(A: Array, exponent: int) -> Array:
    """A·2^exponent, exactly, even where 2^exponent itself is not a float."""
    if exponent == 0:
        return A
    with np.errstate(all="ignore"):
        if A.dtype.kind != "c":
            return np.asarray(np.ldexp(A, exponent))
        scaled = np.empty_like(A)
        scaled.real, scaled.imag = np.ldexp(A.real, exponent), np.ldexp(A.imag, exponent)
    return scaled


def read_only(A: Array) -> Array:
    """A view through which a plugin cannot change A."""
    view = A.view()
    view.setflags(False)  # type: ignore[call-arg]  # `write`, which is slow to parse as a keyword
    return view
