"""The approximants r of the exponential: how to evaluate each, its cost, and its range."""

import functools
import math
from collections.abc import Sequence
from typing import ClassVar

from matbench import Matrix, Ops
from matbench_explog import taylor
from matbench_explog.squarings import taylor_radius


class Approximant:
    """A family of approximants, with one for each degree m."""

    best_degrees: ClassVar[tuple[int, ...]]
    """The highest degree for each number of products."""

    def expm1(self, A: Matrix, ops: Ops, m: int) -> Matrix:
        """r(A) − I."""
        raise NotImplementedError

    def products(self, m: int) -> int:
        raise NotImplementedError

    def order(self, m: int) -> int:
        """The last power of x in which r(x) agrees with exp(x)."""
        return m

    def radius(self, m: int, tol: float) -> float:
        """The θ at which the leading term of the error in r′ is `tol`."""
        return taylor_radius(m, tol)

    def degrees_up_to(self, m: int) -> Sequence[int]:
        return range(1, m + 1)


class Taylor(Approximant):
    best_degrees = (1, 2, 4, 6, 9, 12, 16, 20, 25)

    def expm1(self, A: Matrix, ops: Ops, m: int) -> Matrix:
        return taylor.paterson_stockmeyer(A, m)

    def products(self, m: int) -> int:
        q = math.isqrt(m)
        return q - 1 + math.ceil(m / q) - 1


class BaderBlanesCasas(Approximant):
    best_degrees = tuple(taylor.BADER_BLANES_CASAS)

    def expm1(self, A: Matrix, ops: Ops, m: int) -> Matrix:
        return taylor.bader_blanes_casas(A, ops, m)

    def products(self, m: int) -> int:
        return 3 + self.best_degrees.index(m)

    def degrees_up_to(self, m: int) -> Sequence[int]:
        return [degree for degree in self.best_degrees if degree <= m]


class Pade(Approximant):
    """r(x) = p(x)/p(−x) with p(x) = Σ bⱼxʲ, evaluated as by Higham (2005)."""

    best_degrees = (1, 2, 3, 5, 7, 9, 13)

    def expm1(self, A: Matrix, ops: Ops, m: int) -> Matrix:
        """With p(A) = U + V for an odd U and an even V, r(A) − I = 2(V − U)⁻¹U."""
        b, powers = pade_coefficients(m), [ops.eye(len(A))]
        for k in range(_even_powers(m)):
            powers.append(powers[-1] @ powers[1] if k else A @ A)
        U = A @ _polynomial(b[1::2], powers) if m > 2 else A * b[1]
        V = _polynomial(b[0::2], powers)
        return ops.solve(V - U, U) * 2

    def products(self, m: int) -> int:
        """Those beside the one solve."""
        return _pade_products(m, _even_powers(m)) if m > 2 else m - 1

    def order(self, m: int) -> int:
        return 2 * m

    def radius(self, m: int, tol: float) -> float:
        """The error in r′ starts with (m!/(2m)!)² x²ᵐ."""
        return math.exp((math.log(tol) / 2 + math.lgamma(2 * m + 1) - math.lgamma(m + 1)) / m)


@functools.cache
def pade_coefficients(m: int) -> tuple[float, ...]:
    """bⱼ = (2m − j)! m!/((2m)! (m − j)! j!)."""
    return tuple(math.comb(m, j) / math.perm(2 * m, j) for j in range(m + 1))


@functools.cache
def _even_powers(m: int) -> int:
    """How many of A², A⁴, … to form, so that the products are fewest."""
    return min(range(m // 2, 0, -1), key=lambda q: _pade_products(m, q), default=0)


def _pade_products(m: int, q: int) -> int:
    """For q powers, for Horner's rule in U and in V, and for the factor A of U."""
    return q + sum(math.ceil(terms / q) - 1 for terms in ((m - 1) // 2, m // 2)) + 1


def _polynomial(c: Sequence[float], powers: Sequence[Matrix]) -> Matrix:
    """Σ cₖBᵏ from I, B, …, B^q, by Horner's rule in B^q."""
    total = powers[0] * c[0]
    for coefficient, power in zip(c[1:], powers[1:], strict=False):
        total = total + power * coefficient
    if rest := c[len(powers) :]:
        total = total + powers[-1] @ _polynomial([0.0, *rest], powers)
    return total
