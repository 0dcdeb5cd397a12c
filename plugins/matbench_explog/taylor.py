"""Taylor polynomials of the exponential, evaluated with few products in any algebra.

Each function returns the polynomial less its constant term, which approximates exp(A) − I.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from matbench import Matrix, Ops


class Coefficients(NamedTuple):
    """T(A) − I = S + (cI + U + Y)Y with Y = PQ + R, where P, …, U combine the powers of A."""

    powers: tuple[int, ...]
    P: tuple[float, ...]
    Q: tuple[float, ...]
    R: tuple[float, ...]
    U: tuple[float, ...]
    S: tuple[float, ...]
    c: float


# The schemes of Bader, Blanes and Casas (2019) by degree, in 3, 4 and 5 products. They are
# rearranged so that Y has no constant term, which makes them exact at A = 0.
BADER_BLANES_CASAS = {
    8: Coefficients(
        powers=(1, 2),
        P=(0.0, 1.0),
        Q=(0.019920476822239894, 0.004980119205559973),
        R=(0.0, 0.12255211501120747),
        U=(0.8765009801785554, -0.04589946180001601),
        S=(1.0, 0.13549236135285064),
        c=2.9743072048476265,
    ),
    12: Coefficients(
        powers=(1, 2, 3),
        P=(-0.13181061013830184, -0.02027855540589259, -0.006759518468630863),
        Q=(-0.13181061013830184, -0.02027855540589259, -0.006759518468630863),
        R=(0.05502798439928203, 0.09351590770536465, 0.006107005288983815),
        U=(1.1992679041713763, 0.011792962409925901, 0.011088445285190856),
        S=(0.6874544557819631, -0.19884924267065257, -0.04422259844466641),
        c=5.679756357242021,
    ),
    18: Coefficients(
        powers=(1, 2, 3, 6),
        P=(-0.10036558103014463, -0.008029246482411571, -0.00089213849804573, 0.0),
        Q=(0.0, -0.09233646193671186, -0.01693649390020817, -1.4008679818203615e-05),
        R=(-0.06764045190713819, 0.06759613017704597, 0.029555257042931552, -1.391802575160607e-05),
        U=(1.680158138789062, 0.05717798464788655, -0.0069821012248805206, 3.3497501708607054e-05),
        S=(0.24591022090110864, 1.3626670832081904, 0.4989210256916943, -0.0006409274300585366),
        c=-11.148502971774368,
    ),
}
FACTORS = ((0, 0), (0, 1), (2, 2))
"""A², A³ and A⁶ as products of two earlier powers, by their places in (A, A², A³, A⁶)."""


def bader_blanes_casas(A: Matrix, ops: Ops, degree: int) -> Matrix:
    """The polynomial of degree 8, 12 or 18. Its coefficients have double precision."""
    form, powers = BADER_BLANES_CASAS[degree], [A]
    for left, right in FACTORS[: len(form.powers) - 1]:
        powers.append(powers[left] @ powers[right])
    P, Q, R, U, S = (_combination(row, powers) for row in (form.P, form.Q, form.R, form.U, form.S))
    Y = P @ Q + R
    return S + (ops.eye(len(A)) * form.c + U + Y) @ Y


def paterson_stockmeyer(A: Matrix, degree: int) -> Matrix:
    """The polynomial of any degree m, in about 2√m products, by Horner's rule in A^q.

    Each block divides by whole numbers alone, so the result is as precise as the algebra.
    """
    q, powers = math.isqrt(degree), [A]
    while len(powers) < q:
        powers.append(powers[-1] @ A)
    rest: Matrix | None = None
    for start in reversed(range(0, degree, q)):
        # The terms beyond A^start, divided by A^start/start!
        count = min(q, degree - start)
        block = powers[count - 1] if rest is None else powers[-1] + powers[-1] @ rest
        for i in range(count - 1, 0, -1):
            block = powers[i - 1] + block / (start + i + 1)
        rest = block / (start + 1)
    assert rest is not None
    return rest


def _combination(weights: Sequence[float], powers: Sequence[Matrix]) -> Matrix:
    first, *others = (X * w for w, X in zip(weights, powers, strict=True) if w)
    return sum(others, first)
