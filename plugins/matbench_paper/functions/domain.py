"""Whether a rounding error in A could put an eigenvalue where a function is not defined."""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg

from matbench import UNIT_ROUNDOFF, Array, norm
from matbench_paper.functions.schur import eigenvalues
from matbench_paper.functions.sylvester import sylvester

REMEDY = "Shift A, or balance it if it is badly scaled"

_PROBES = 24
_SUSPECT = 1e3  # a probe is taken up if it comes within this factor of the tolerance


def rounding_level(n: int, size: float) -> float:
    """How far factorizing a matrix of this order and norm may move it."""
    return 2 * UNIT_ROUNDOFF * (4 + math.sqrt(n)) * size


def forbidden_eigenvalue(A: Array, T: Array, project: Callable[[Array], Array]) -> complex | None:
    """A point of the forbidden set that is an eigenvalue of A to within rounding, if there is one.

    T is A's Schur form, and `project` maps numbers to the nearest points of the set.
    """
    values = eigenvalues(T)
    level = rounding_level(len(A), float(abs(T).max()) if T.ndim == 1 else norm(T))
    distances = abs(values - project(values))
    nearest = project(values[np.argsort(distances, kind="stable")[:_PROBES]])
    if distances.min() <= level:
        return 0j if abs(nearest[0]) <= level else complex(nearest[0])
    # Rounding moves a defective eigenvalue by far more than `level`, so a computed one may look
    # harmless. What tells is the smallest singular value of T − zI. Hermitian matrices have no such
    # eigenvalues, and those of a triangular matrix are exact.
    if T.ndim == 1 or not np.tril(A, -1).any() or not np.triu(A, 1).any():
        return None
    points = np.unique([0, *(nearest if T.dtype.kind == "c" else _upper(nearest))])
    gaps = _estimate_gaps(T, points)
    suspects = [i for i in np.argsort(gaps)[:3] if gaps[i] <= _SUSPECT * level]
    for z in sorted(points[suspects], key=abs):
        shifted = T - (z if z.imag else z.real) * np.eye(len(T))
        if scipy.linalg.svdvals(shifted, check_finite=False)[-1] <= level:
            return complex(z)
    return None


def number_text(z: complex) -> str:
    return f"{z.imag:.6g}i" if z.imag else f"{z.real + 0:.6g}"


def _upper(points: Array) -> Array:
    """A real matrix behaves alike at conjugate points."""
    return np.asarray(points.real + 1j * abs(points.imag))


def _estimate_gaps(T: Array, points: Array) -> Array:
    """Roughly the smallest singular value of each T − zI, from one solve with a random vector."""
    if T.dtype.kind == "c":
        shifts = np.diag(points)
    else:  # z as a real 2×2 block
        shifts = np.kron(np.diag(points.real), np.eye(2))
        shifts += np.kron(np.diag(points.imag), [[0, 1], [-1, 0]])
    right = np.random.default_rng(0).standard_normal((len(T), len(shifts)))
    try:
        X = sylvester(T, shifts, right, -1)
    except np.linalg.LinAlgError:
        if len(points) == 1:
            return np.zeros(1)
        return np.concatenate([_estimate_gaps(T, z[None]) for z in points])
    sizes = [norm(columns) for columns in np.split(X, len(points), axis=1)]
    return np.asarray(np.nan_to_num(1 / np.array(sizes)))
