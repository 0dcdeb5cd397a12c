"""Turning what users pass into finite double-precision matrices, and measuring them safely."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.linalg import blas

from matbench._errors import DomainError
from matbench._memory import require_memory

Array: TypeAlias = NDArray[Any]

UNIT_ROUNDOFF = 2.0**-53


def as_matrix(data: object, what: str) -> Array:
    """A read-only float64 or complex128 copy of `data`, in Fortran order."""
    if scipy.sparse.issparse(data):
        sparse: Any = data
        require_memory(what, (sparse.shape[0], sparse.shape[-1]))
        data = sparse.toarray()
    if np.ma.is_masked(data):
        raise DomainError(f"{what} has masked entries. Fill them first")
    array = _numbers(data, what)
    if array.ndim != 2:
        raise DomainError(
            f"{what} must be a matrix, but has shape {array.shape}. Pass a two-dimensional array"
        )
    if array.size == 0:
        raise DomainError(f"{what} is empty (shape {array.shape}). Pass at least one entry")
    with np.errstate(over="ignore"):
        matrix = np.array(array, complex if array.dtype.kind == "c" else float, order="F")
    if not np.isfinite(matrix).all():
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        entry = "NaN" if np.isnan(matrix[i, j]) else "inf"
        raise DomainError(
            f"{what} has {entry} in row {i + 1}, column {j + 1}. Every entry must be finite"
        )
    matrix.flags.writeable = False
    return matrix


def _numbers(data: object, what: str) -> Array:
    try:
        array = np.asarray(data)
        if array.dtype.kind == "O":  # huge integers, fractions, mixed data frames
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (TypeError, ValueError, OverflowError) as error:
        raise DomainError(
            f"{what} is not a matrix of numbers ({error}). Pass rows of equal length"
        ) from None
    if array.dtype.kind not in "biufc":
        raise DomainError(f"{what} holds {array.dtype} entries. Pass real or complex numbers")
    return array


def norm(A: Array) -> float:
    """The Frobenius norm, without overflow or underflow on entries near 1e±200."""
    entries = np.asarray(A).ravel(order="K")
    if entries.size == 0:
        return 0.0
    return float((blas.dznrm2 if entries.dtype.kind == "c" else blas.dnrm2)(entries))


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
    view.flags.writeable = False
    return view
