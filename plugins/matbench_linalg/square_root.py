"""The principal square root of a Schur form's T, and its derivatives."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
import scipy.linalg

from matbench import Array, Ops
from matbench_linalg.jets import cross_terms
from matbench_linalg.schur import Schur
from matbench_linalg.sensitivity import random_matrix
from matbench_linalg.sylvester import sylvester

# SciPy 1.17's sqrtm runs the recursion below in C, and keeps the real Schur structure. It is not
# blocked, and it perturbs the equations of a graded or nearly singular T.
_COMPILED_UP_TO = 100 if np.lib.NumpyVersion(scipy.__version__) >= "1.17.0" else 0
_WELL_CONDITIONED = 1e-9


def square_root(T: Array, error: float | None) -> Array:
    """The root of T. `error` is that to expect from T's distance to the negative axis, if known."""
    if T.ndim == 1:
        return np.asarray(np.sqrt(T))
    if len(T) <= _COMPILED_UP_TO and error is not None and error <= _WELL_CONDITIONED:
        Ops.count(len(T) ** 3 / 3, T)
        return np.asfortranarray(scipy.linalg.sqrtm(T))
    R = T.copy(order="F")
    _join_roots(R, _root_diagonal_blocks(R))
    return R


def jet(form: Schur, R: Array, directions: Sequence[Array]) -> list[Array]:
    """The root R and its derivatives, in the Schur basis. By X² = A each solves RX + XR = C."""
    X = [R]
    for E in directions:
        X.append(sylvester(R, R, form.to_basis(E)))
        for S in range(len(X), 2 * len(X) - 2):  # the subsets that add E to earlier directions
            X.append(sylvester(R, R, -np.asarray(cross_terms(X, X, S))))
    return X


def typical_derivative(R: Array) -> Array:
    """The derivative of the root R in a direction with entries of size 1, in the Schur basis."""
    return 1 / (R[:, None] + R) if R.ndim == 1 else sylvester(R, R, random_matrix(*R.shape))


def _root_diagonal_blocks(R: Array) -> list[int]:
    """Overwrite the 1×1 and 2×2 diagonal blocks with their roots, and return their edges."""
    # On a small matrix, Python's numbers are quicker than arrays.
    diagonal, below, edges = R.diagonal().tolist(), [*R.diagonal(-1).tolist(), 0], [0]
    while (i := edges[-1]) < len(R):
        if c := below[i]:
            # With eigenvalues θ ± iμ and √(θ + iμ) = α + iβ, the root is αI + (T − θI)/(2α).
            b = R.item(i, i + 1)
            alpha = cmath.sqrt(complex(diagonal[i], math.sqrt(abs(b)) * math.sqrt(abs(c)))).real
            R[i, i] = R[i + 1, i + 1] = alpha
            R[i, i + 1], R[i + 1, i] = b / (2 * alpha), c / (2 * alpha)
            edges.append(i + 2)
        else:
            R[i, i] = np.sqrt(diagonal[i])
            edges.append(i + 1)
    return edges


def _join_roots(R: Array, edges: list[int]) -> None:
    """Overwrite what lies above the roots of the diagonal blocks, which have these edges."""
    if len(edges) > 2:
        half = len(edges) // 2
        _join_roots(R, edges[: half + 1])
        _join_roots(R, edges[half:])
        top, bottom = slice(edges[0], edges[half]), slice(edges[half], edges[-1])
        R[top, bottom] = sylvester(R[top, top], R[bottom, bottom], R[top, bottom])
