"""Diagonal Padé approximants of log(I + Y), in partial fractions.

log(I + Y) = ∫₀¹ Y(I + xY)⁻¹ dx, and the m-point Gauss-Legendre rule gives the approximant of
degree m: Σ wⱼY(I + xⱼY)⁻¹.
"""

import functools
import math

import numpy as np

from matbench import UNIT_ROUNDOFF, Array


@functools.cache
def log_fractions(degree: int) -> tuple[Array, Array]:
    """The nodes xⱼ and weights wⱼ."""
    nodes, weights = np.polynomial.legendre.leggauss(degree)
    return (nodes + 1) / 2, weights / 2


def log_degree(size: float, roundoff: float = UNIT_ROUNDOFF) -> int:
    """The least degree that is accurate in value and derivative for ‖Y‖ ≤ size < 1.

    The error is largest at Y = −size, and falls by the factor ρ² with each degree.
    """
    rho = size / (1 + math.sqrt(1 - size)) ** 2
    return math.ceil(math.log(roundoff / 16) / (2 * math.log(rho))) if rho else 1
