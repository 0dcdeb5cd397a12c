"""Small matrices so tame that any error on them is the component's own.

At the default spread ‖I − A²‖ and ‖I − AᴴA‖ are below 1, so an iteration that converges only
locally converges too. None is so special that a wrong formula could come out right on all.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from matbench._algebra.arrays import Array, norm
from matbench._interfaces import MatrixFunction, Sample, traits_of
from matbench._matrices.groups import indefinite_forms

_N = 6
SPREAD = 1.25


def tame(function: MatrixFunction, spread: float = SPREAD) -> Iterator[tuple[str, Sample]]:
    """Named matrices with two directions each, and eigenvalues of size 1/spread to spread."""
    rng = np.random.default_rng(0)
    sizes = np.geomspace(1 / spread, spread, _N)
    mixed = sizes * np.resize([1, 1, -1, 1, -1], _N)

    def gaussian(is_complex: bool, rows: int = _N) -> Array:
        G: Array = rng.standard_normal((rows, _N))
        return G + 1j * rng.standard_normal(G.shape) if is_complex else G

    def general(values: Array, is_complex: bool) -> Sample:
        T = np.diag(values) + 0.05 * sizes[0] * np.triu(gaussian(is_complex), 1)
        T[0, 1], T[1, 0] = 0.2 * sizes[1], -0.2 * sizes[1]  # a pair off the real axis
        Q = np.linalg.qr(gaussian(is_complex))[0]
        return Sample(Q @ T @ Q.conj().T, directions=[gaussian(is_complex) for _ in range(2)])

    def hermitian(values: Array, is_complex: bool) -> Sample:
        Q = np.linalg.qr(gaussian(is_complex))[0]
        parts = (Q * values) @ Q.conj().T, gaussian(is_complex), gaussian(is_complex)
        A, *directions = ((X + X.conj().T) / 2 for X in parts)
        return Sample(A, directions=directions)

    values = sizes if function.domain == "principal" else mixed
    yield "a real matrix", general(values, False)
    yield "a complex matrix", general(values, True)
    yield "a symmetric matrix", hermitian(values, False)
    yield "a positive definite complex matrix", hermitian(sizes, True)
    if not function.primary:
        U, V = (np.linalg.qr(gaussian(False, rows))[0] for rows in (_N + 2, _N))
        directions = [gaussian(False, _N + 2) for _ in range(2)]
        yield "a tall matrix", Sample((U * sizes) @ V.T, directions=directions)


def structure_defect(function: MatrixFunction, X: Array, M: Array) -> float:
    """How far the real X is, relatively, from the group or algebra that f(A) should lie in."""
    if traits_of(function).value_in == "algebra":
        return norm(X.conj().T @ M + M @ X) / (norm(X) or 1)
    return norm(X.conj().T @ M @ X - M) / (norm(X) ** 2 or 1)


def in_groups(function: MatrixFunction) -> Iterator[tuple[str, Sample]]:
    """Small members of the groups' Lie algebras {K : KᵀM + MK = 0}, or their exponentials."""
    rng = np.random.default_rng(0)
    for group, M in indefinite_forms(_N).items():
        G, E = rng.standard_normal((2, _N, _N))
        K = G - M.T @ G.T @ M
        for kind, logarithm in ((group, K), (f"symmetric {group}", K + K.T)):
            A = 0.5 * logarithm / norm(logarithm)
            if traits_of(function).argument_in == "group":
                A = scipy.linalg.expm(A)
            A = A if logarithm is K else (A + A.T) / 2
            yield f"a {kind} matrix", Sample(A, M, [E])
