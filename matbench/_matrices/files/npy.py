"""NumPy's .npy and .npz, and the .npz of scipy.sparse.save_npz. Nothing is ever unpickled."""

import io
import math
import zipfile
from functools import partial
from typing import IO, Any

import numpy as np
import scipy.sparse
from numpy.lib import format as npy_format

from matbench._algebra.arrays import Array
from matbench._errors import UsageError
from matbench._matrices.files.variables import Variable

_PICKLED = (
    "holds pickled Python objects, which could run code when loaded. "
    "Save a numeric array with numpy.save, or a sparse one with scipy.sparse.save_npz"
)
_UNTYPED = (
    "has entries whose type is not recorded, as numpy.save writes bfloat16 and other types that "
    "NumPy lacks. Save A.astype('float32') instead, or 'complex64' if it is complex. If the file "
    "holds bfloat16, .view(ml_dtypes.bfloat16) of what numpy.load returns is A"
)


def variable(stream: IO[bytes]) -> Variable:
    """The array of a .npy file."""
    shape, by_columns, dtype = _header(stream)
    start = stream.tell()
    _require_readable(dtype)

    def read_at(at: tuple[int, ...]) -> Array:
        stack = np.memmap(stream, dtype, "r", start, shape, "F" if by_columns else "C")
        _require_end(stream, start + math.prod(shape) * dtype.itemsize)
        return np.array(stack[at])

    compressed = not isinstance(stream, io.BufferedReader)
    return Variable("", shape, partial(_read, stream), None if compressed else read_at)


def archived(stream: IO[bytes]) -> list[Variable]:
    """The arrays of a .npz file."""
    archive = zipfile.ZipFile(stream)  # it holds nothing open but the stream
    names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise UsageError(
            "is a spreadsheet workbook or a zip archive, with no NumPy array in it. "
            "Save the sheet as CSV, or unpack the archive"
        )

    def read(name: str) -> Array:
        with archive.open(f"{name}.npy") as member:
            return _read(member)

    def read_sparse() -> Any:
        stream.seek(0)
        return scipy.sparse.load_npz(stream)

    if {"format", "shape", "data"} <= set(names):
        return [Variable("", tuple(read("shape").tolist()), read_sparse)]
    variables = []
    for name in names:
        with archive.open(f"{name}.npy") as member:
            shape, _, dtype = _header(member)
        if dtype.hasobject:  # let `_read` refuse it as a pickle, rather than for its shape
            shape = shape if len(shape) == 2 else (1, 1)
        if dtype.kind in "biufcO" or _is_untyped(dtype):
            variables.append(Variable(name, shape, partial(read, name)))
    return variables


def _read(stream: IO[bytes]) -> Array:
    _require_readable(_header(stream)[2])
    stream.seek(0)
    array = npy_format.read_array(stream, allow_pickle=False)
    _require_end(stream, stream.tell())
    return array


def _is_untyped(dtype: np.dtype[Any]) -> bool:
    return dtype.kind == "V" and dtype.names is None


def _require_readable(dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise UsageError(_PICKLED)
    if _is_untyped(dtype):
        raise UsageError(_UNTYPED)


def _require_end(stream: IO[bytes], end: int) -> None:
    stream.seek(end)
    if stream.read(1):
        raise UsageError(
            "has more data after its first array, as from repeated numpy.save. "
            "Save one array to a file, or several with numpy.savez"
        )


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    stream.seek(0)
    try:
        if npy_format.read_magic(stream) == (1, 0):
            return npy_format.read_array_header_1_0(stream)
        return npy_format.read_array_header_2_0(stream)
    except ValueError as error:
        if "not a valid dtype" in str(error):  # float8_e5m2 is written as <f1
            raise UsageError(_UNTYPED) from None
        raise
