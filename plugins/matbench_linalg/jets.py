"""Higher derivatives, by expanding f(A + ε₁E₁ + … + εₖEₖ) in the εᵢ.

The coefficient of a product of distinct εᵢ is the derivative in those directions. A set of
directions is a bit mask, so a jet is a list whose entry S belongs to the set S. Entry 0 belongs to
the value, and the last to the k-th derivative.
"""

from collections.abc import Sequence

import numpy as np

from matbench import Array, Ops

matmul = Ops.matmul


def members(S: int) -> list[int]:
    """The directions in the set S."""
    return [i for i in range(S.bit_length()) if S >> i & 1]


def cross_terms(X: Sequence[Array], Y: Sequence[Array], S: int) -> Array | int:
    """The coefficient of S in XY, less the two terms with entry S itself. 0 at first order."""
    return sum(matmul(X[T], Y[S - T]) for T in range(1, S) if T & S == T)


def product(X: Sequence[Array], Y: Sequence[Array]) -> list[Array]:
    """The jet of XY."""
    sets = range(len(X))
    return [np.asarray(sum(matmul(X[T], Y[S - T]) for T in sets if T & S == T)) for S in sets]


def inverse(X: Sequence[Array], Z0: Array) -> list[Array]:
    """The jet Z with XZ = I, from its value Z0. A vector stands for a diagonal matrix."""
    Z = [Z0]
    for S in range(1, len(X)):
        if Z0.ndim == 1:
            Z.append(-Z0[:, None] * (X[S] * Z0 + cross_terms(X, Z, S)))
        else:
            Z.append(-matmul(Z0, matmul(X[S], Z0) + cross_terms(X, Z, S)))
    return Z
