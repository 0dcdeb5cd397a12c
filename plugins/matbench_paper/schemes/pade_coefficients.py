"""The [l/m] Padé approximant r = p/q of (1 − ξ)^−½, as polynomials and as partial fractions."""

import functools
import math
from fractions import Fraction


@functools.cache
def polynomials(l: int, m: int, in_square: bool) -> tuple[list[float], list[float]]:
    """The coefficients of p and q, lowest first, in ξ or else in x² = 1 − ξ.

    p = ₂F₁(−l, ½ − m; −l − m; ξ) and q = ₂F₁(−m, −½ − l; −l − m; ξ).
    """
    half = Fraction(1, 2)
    p, q = _hypergeometric(l, half - m, -l - m), _hypergeometric(m, -half - l, -l - m)
    if in_square:
        p, q = _reflected(p), _reflected(q)
    return [float(c) for c in p], [float(c) for c in q]


@functools.cache
def partial_fractions(l: int, m: int) -> tuple[float, list[tuple[float, float]]]:
    """c and the pairs (w, t) in x·r(1 − x²) = cx + Σ w x/(x² + t), for l = m or l = m − 1.

    Those iterations are tanh(p·artanh x) with p = l + m + 1, whose poles are ±i·tan θ.
    """
    p = l + m + 1
    angles = [(2 * i - 1) * math.pi / (2 * p) for i in range(1, m + 1)]
    terms = [(2 / (p * math.cos(theta) ** 2), math.tan(theta) ** 2) for theta in angles]
    return 1 / p if l == m else 0.0, terms


def _hypergeometric(degree: int, b: Fraction, c: int) -> list[Fraction]:
    terms = [Fraction(1)]
    for k in range(degree):
        terms.append(terms[-1] * (k - degree) * (b + k) / ((c + k) * (k + 1)))
    return terms


def _reflected(coefficients: list[Fraction]) -> list[Fraction]:
    """The coefficients of x ↦ p(1 − x)."""
    return [
        (-1) ** j * sum((c * math.comb(k, j) for k, c in enumerate(coefficients)), Fraction())
        for j in range(len(coefficients))
    ]
