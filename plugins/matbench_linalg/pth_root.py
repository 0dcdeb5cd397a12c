"""The p-th root of a triangular matrix, and its derivatives.

A matrix here is complex upper triangular, or a positive vector that stands for a diagonal one.
"""

import cmath
from collections.abc import Sequence

import numpy as np

from matbench import Array
from matbench_linalg import jets
from matbench_linalg.powers import power
from matbench_linalg.sylvester import sylvester


def root(T: Array, p: int) -> Array:
    """The root, by halving T. The p-th power of [[A, X], [0, B]] has the corner Σ AʲXB^(p−1−j)."""
    if T.ndim == 1 or len(T) == 1:
        return np.asarray(T ** (1 / p))
    k = len(T) // 2
    R = np.zeros_like(T, order="F")
    R[:k, :k], R[k:, k:] = root(T[:k, :k], p), root(T[k:, k:], p)
    R[:k, k:] = solve(R[:k, :k], R[k:, k:], T[:k, k:], p)
    return R


def solve(A: Array, B: Array, C: Array, p: int) -> Array:
    """The X with Σ AʲXB^(p−1−j) = C, where A and B are principal p-th roots.

    Σ aʲb^(p−1−j) = Π (a − ωᵏb) over the p-th roots of unity other than 1, so it takes p − 1
    Sylvester equations. No factor is a − b, so eigenvalues may repeat.
    """
    if A.ndim == 1:
        return np.asarray(C / sum(np.outer(A**j, B ** (p - 1 - j)) for j in range(p)))
    # In bit-reversed order the factors so far are spread round the circle. In their own order
    # their product would vary exponentially with p, and magnify rounding errors as much.
    for k in sorted(range(1, p), key=lambda k: f"{k:b}"[::-1]):
        C = sylvester(A, cmath.exp(2j * cmath.pi * k / p) * B, C, -1)
    return C


def jet(R: Array, directions: Sequence[Array], p: int) -> list[Array]:
    """The root R and its derivatives, from Xᵖ = T + ε₁E₁ + … + εₖEₖ."""
    first = {2**i: E for i, E in enumerate(directions)}
    X = [np.diag(R) if R.ndim == 1 else R]
    for S in range(1, 2 ** len(directions)):
        C = first[S] if S in first else -power([*X, np.zeros_like(X[0])], p, jets.product)[S]
        X.append(solve(R, R, C, p))
    return X
