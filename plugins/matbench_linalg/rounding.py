"""The size of a factorization's rounding errors, and of their effect."""

import math

from matbench import UNIT_ROUNDOFF

# A solution with a smaller estimated error is kept, however badly its matrix is scaled.
ACCURATE = 1e-11

_SINGLE = 2.0**-24
_OPERATIONS = 8


def rounding_level(n: int, size: float, roundoff: float = UNIT_ROUNDOFF) -> float:
    """How far factorizing a matrix of this order and norm may move it."""
    return 2 * roundoff * (4 + math.sqrt(n)) * size


def computed_level(n: int, roundoff: float = UNIT_ROUNDOFF) -> float:
    """The relative errors of a matrix that came from a few steps as rough as a factorization.

    Formats narrower than single precision are accumulated in that.
    """
    return _OPERATIONS * rounding_level(n, 1, min(roundoff, _SINGLE))


def expected_error(n: int, size: float, gap: float) -> float:
    """The relative error of a function of a matrix that is `gap` away from a singularity.

    The function is analytic within that distance, so by Cauchy's estimate a change δ in the matrix
    changes it, and its derivatives, by about δ/gap relatively.
    """
    return rounding_level(n, 2) + 4 * UNIT_ROUNDOFF * float(size) / float(gap) if gap else math.inf
