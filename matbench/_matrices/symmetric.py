"""Symmetric and Hermitian problems, for code that is meant for no others."""

import numpy as np
import scipy.linalg

from matbench._algebra.arrays import Array, norm
from matbench._errors import Unsupported
from matbench._interfaces import Sample

_ROUNDING = 1e-13  # of a matrix that was formed in double precision, relative to its norm
_STORED_ROUNDING = 1e-6  # and of one that may have been formed in single precision


def is_hermitian(X: Array, tolerance: float = _STORED_ROUNDING) -> bool:
    return X.shape[0] == X.shape[1] and norm(X - X.conj().T) <= tolerance * norm(X)


def hermitian_part(X: Array) -> Array:
    """Return (X + Xᴴ)/2 for a matrix or a stack, whose entries need not be finite."""
    with np.errstate(all="ignore"):
        return np.asarray(X / 2 + X.conj().mT / 2)


def symmetric(sample: Sample, seed: int, domain: str) -> Sample:
    """Make a drawn matrix and its directions Hermitian, and definite if the domain needs that.

    A matrix that is not so already keeps its singular values, and so its norm and condition number,
    and gets random eigenvectors. Where the domain allows, its eigenvalues alternate in sign.
    """
    A, (m, n) = sample.matrix, sample.matrix.shape
    if m != n:
        raise Unsupported(f"a {m}×{n} matrix cannot be symmetric. Leave out --symmetric")
    definite, directions = domain == "principal", tuple(map(hermitian_part, sample.directions))
    if is_hermitian(A, _ROUNDING) and (not definite or _is_semidefinite(A)):
        return Sample(hermitian_part(A), sample.form, directions, sample.note)
    eigenvalues = scipy.linalg.svdvals(A)
    if not definite:
        eigenvalues[1::2] *= -1
    rng = np.random.default_rng([seed, 0, 1])
    G: Array = rng.standard_normal((n, n))
    if np.iscomplexobj(A):
        G = G + 1j * rng.standard_normal((n, n))
    Q, _ = scipy.linalg.qr(G)  # the phases of its columns, which LAPACK chooses, cancel below
    kind = "definite" if definite else "indefinite"
    note = f"{kind}, with the singular values of the generator's matrix"
    return Sample(hermitian_part((Q * eigenvalues) @ Q.conj().T), None, directions, note)


def with_symmetric_directions(sample: Sample) -> Sample:
    """Make the directions of the user's own matrix Hermitian. The matrix is never changed."""
    if not is_hermitian(sample.matrix):
        raise Unsupported(
            "it is not symmetric, and only matrices that are drawn are made so. Leave out "
            "--symmetric, or give (A + Aᴴ)/2"
        )
    directions = tuple(map(hermitian_part, sample.directions))
    return Sample(sample.matrix, sample.form, directions, sample.note)


def _is_semidefinite(A: Array) -> bool:
    return bool(scipy.linalg.eigvalsh(A)[0] >= -_ROUNDING * norm(A))
