"""Higher derivatives, by expanding f(A + ε₁E₁ + … + εₖEₖ) in the εᵢ.

The coefficient of a product of distinct εᵢ is the derivative in those directions. A set of
directions is a bit mask, so a jet is a list whose entry S belongs to the set S. Entry 0 belongs to
the value, and the last to the k-th derivative.
"""

from collections.abc import Sequence

from matbench import Array, Ops


def members(S: int) -> list[int]:
    """The directions in the set S."""
    return [i for i in range(S.bit_length()) if S >> i & 1]


def cross_terms(X: Sequence[Array], Y: Sequence[Array], S: int) -> Array | int:
    """The coefficient of S in XY, less the two terms with entry S itself. 0 at first order."""
    return sum(Ops.matmul(X[T], Y[S - T]) for T in range(1, S) if T & S == T)
