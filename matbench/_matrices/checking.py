"""Turning what users pass into finite double-precision matrices."""

import math
from typing import Any

import numpy as np
import scipy.sparse

from matbench._algebra.arrays import Array, read_only
from matbench._errors import DomainError
from matbench._matrices.memory import require_lapack, require_memory
from matbench._matrices.tensors import from_nested_tensors

_CACHED = 2**17  # entries


def as_matrix(data: object, what: str) -> Array:
    """A read-only float64 or complex128 copy of `data`, in Fortran order."""
    array = _numbers(data, what)
    if array.ndim != 2:
        raise DomainError(
            f"{what} must be a matrix, but has shape {array.shape}. Pass a two-dimensional array"
        )
    return _finite_double(array, what)


def as_matrices(data: object, what: str) -> Array:
    """A matrix as `as_matrix` gives it, or a stack of shape (…, m, n), which may be a view."""
    array = _numbers(data, what)
    if array.ndim < 2:
        raise DomainError(
            f"{what} must be a matrix or a stack of them, but has shape {array.shape}. "
            "Pass an array with at least two dimensions"
        )
    return _finite_double(array, what)


def _finite_double(array: Array, what: str) -> Array:
    shape = array.shape[-2:]
    if 0 in shape:
        raise DomainError(f"{what} is empty (shape {array.shape}). Pass at least one entry")
    if shape[0] * shape[1] >= _CACHED:
        require_lapack(what, shape)
    double = complex if array.dtype.kind == "c" else float
    if array.dtype.char in "gG":
        with np.errstate(over="ignore"):
            array = array.astype(double)
    array = _by_columns(array, double) if array.ndim == 2 else np.asarray(array, double)
    finite = np.isfinite(array)
    if np.count_nonzero(finite) < array.size:
        *index, i, j = place = tuple(np.argwhere(~finite)[0].tolist())
        entry = "NaN" if np.isnan(array[place]) else "inf"
        member = f"{place_in_stack(tuple(index))}: " if index else ""
        raise DomainError(
            f"{member}{what} has {entry} in row {i + 1}, column {j + 1}. Every entry must be finite"
        )
    return read_only(array)


def _by_columns(matrix: Array, dtype: type) -> Array:
    """A copy in Fortran order. Taking a large one a band of rows at a time keeps to the cache."""
    if matrix.size < _CACHED or matrix.strides[0] < matrix.strides[1]:
        return np.array(matrix, dtype, order="F")
    copy: Array = np.empty(matrix.shape, dtype, order="F")
    rows = max(32, _CACHED // 16 // matrix.shape[1])
    for i in range(0, len(matrix), rows):
        copy[i : i + rows] = matrix[i : i + rows]
    return copy


def place_in_stack(index: tuple[int, ...]) -> str:
    return f"at index {index[0] if len(index) == 1 else index} of the stack"


def _numbers(data: object, what: str) -> Array:
    if type(data) is np.ndarray and data.dtype.char in "dD":
        return data
    try:
        data = from_nested_tensors(data, what)
    except RecursionError:
        raise DomainError(f"{what} is a list nested without end. Pass rows of numbers") from None
    if scipy.sparse.issparse(data):
        sparse: Any = data
        require_memory(what, (math.prod(sparse.shape[:-1]), sparse.shape[-1]))
        data = sparse.toarray()
    if np.ma.is_masked(data):
        raise DomainError(f"{what} has masked entries. Fill them first")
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
