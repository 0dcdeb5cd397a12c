"""`matbench.load_matrix`."""

import os
from pathlib import Path

import numpy as np

from matbench._algebra.arrays import Array
from matbench._errors import UsageError
from matbench._matrices.checking import as_matrix
from matbench._matrices.files import variables
from matbench._matrices.files.formats import explained, opened
from matbench._matrices.files.options import Options


def load_matrix(
    path: str | os.PathLike[str],
    variable: str | None = None,
    *,
    header: bool | None = None,
    index: bool | None = None,
    decimal: str | None = None,
    symmetry: str | None = None,
    flatten: bool | None = None,
) -> Array:
    """Read one matrix from a file, whose format is recognised from its content.

    The options are needed only where the file is ambiguous, and the error then names the option.

    Parameters
    ----------
    path
        A Matrix Market, Harwell-Boeing, NumPy, safetensors, MATLAB, Octave or text file.
    variable
        Which of several matrices to read, as "A", "Problem.A", or "W.3" in a stack W.
    header, index
        Whether the first row, or the first column, of a text table holds labels.
    decimal
        The decimal mark of a text table: "point" or "comma".
    symmetry
        For a Matrix Market file that lacks its banner: "general", "symmetric", "skew-symmetric"
        or "hermitian".
    flatten
        Whether a tensor is one matrix, of shape (first axis, all the others), and not a stack.
        A vector is then a column.

    Returns
    -------
    numpy.ndarray
        The matrix, dense, in float64 or complex128.

    Raises
    ------
    UsageError
        If the file is missing, damaged, ambiguous or too large.
    DomainError
        If an entry is missing or not finite, or the array is not a matrix.

    Examples
    --------
    >>> import pathlib, tempfile, matbench
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "A.csv")
    ...     _ = path.write_text("x,y\\n4.5,1\\n1,3\\n")
    ...     matbench.load_matrix(path).tolist()
    [[4.5, 1.0], [1.0, 3.0]]
    """
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"expected the path of a matrix file, but got {type(path).__name__}")
    with explained(os.fspath(path)):
        options = Options(variable, header, index, decimal, symmetry, flatten)
        with opened(Path(path).expanduser(), options) as contents:
            found = contents.choose(variable)
            if len(found) > 1:
                raise variables.several(found)
            data = variables.read(found[0].variable, found[0].at)
        if not found[0].variable.name and not found[0].variable.shape:
            return np.asfortranarray(data)  # text, whose readers have checked every entry
        matrix = as_matrix(data, "the matrix")
    matrix.flags.writeable = True
    return matrix
