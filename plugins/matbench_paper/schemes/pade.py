"""The Padé iterations X ← X r(I − X²) of Kenney and Laub, with their root and polar forms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Literal

from matbench import Matrix, Ops, Scheme
from matbench_paper.schemes.pade_coefficients import partial_fractions, polynomials
from matbench_paper.schemes.scaling import Scaler, Scaling

_MAX_DEGREE = 100


@dataclass(frozen=True)
class Pade(Scheme):
    """The [l/m] Padé iteration, of order l + m + 1. By default m = l, which keeps the group.

    It converges from every A for m = l and m = l + 1, and otherwise only near the answer.
    form=polynomial evaluates p and q in powers of X², as the paper does, and is unstable for l ≥ 3.
    The stable form takes partial fractions or, for the other degrees, powers of I − X².
    """

    name = "pade"

    l: int = 1
    m: int | None = None
    form: Literal["stable", "polynomial"] = "stable"
    scaling: Scaling = "none"

    def __post_init__(self) -> None:
        l, m = self._degrees
        if min(l, m) < 0 or l + m == 0 or max(l, m) > _MAX_DEGREE:
            raise ValueError(f"l and m must be between 0 and {_MAX_DEGREE}, and not both 0")

    @property
    def order(self) -> float:
        return sum(self._degrees) + 1

    @property
    def preserves_structure(self) -> bool:
        # Spectral factors are estimates, so unlike the others they are not exactly 1 on a group.
        return self.m in (None, self.l) and self.scaling != "spectral"

    def sign(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        scale = Scaler(self.scaling, ops)
        while True:
            if self._fractions:
                inverse = ops.inv(X)
                X = self._step(X, X, inverse, scale.sign(X, inverse), ops)
            else:
                X = scale.sign(X) * X
                X = X @ self._ratio(X @ X, ops)
            yield X

    def polar(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        (m, n), scale = X.shape, Scaler(self.scaling, ops)
        while True:
            if self._fractions and m == n:
                inverse = ops.inv(X)
                X = self._step(X, ops.adjoint(X), inverse, scale.polar(X, inverse), ops)
            else:
                X = scale.polar(X) * X
                X = X @ self._ratio(ops.adjoint(X) @ X, ops)
            yield X

    def sqrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        return (Y for Y, _ in self._roots(A, ops))

    def invsqrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        return (Z for _, Z in self._roots(A, ops))

    def _roots(self, A: Matrix, ops: Ops) -> Iterator[tuple[Matrix, Matrix]]:
        Y, Z, scale = A, ops.eye(len(A)), Scaler(self.scaling, ops)
        while True:
            if self._fractions:
                Y_inverse, Z_inverse = ops.inv(Y), ops.inv(Z)
                mu = scale.roots(Y, Z, Y_inverse, Z_inverse)
                Y, Z = self._step(Y, Z, Y_inverse, mu, ops), self._step(Z, Y, Z_inverse, mu, ops)
            else:
                mu = scale.roots(Y, Z)
                R = mu * self._ratio(mu * Z @ (mu * Y), ops)
                Y, Z = Y @ R, R @ Z
            yield Y, Z

    @property
    def _degrees(self) -> tuple[int, int]:
        return self.l, self.l if self.m is None else self.m

    @property
    def _fractions(self) -> bool:
        l, m = self._degrees
        return self.form == "stable" and m in (l, l + 1)

    def _step(self, X: Matrix, P: Matrix, inverse: Matrix, mu: float, ops: Ops) -> Matrix:
        """X r(I − PX) = cX + Σ w (P + tX⁻¹)⁻¹, which never squares the condition number.

        X and its partner P are both scaled by μ first.
        """
        P = mu * P
        return self._sum(mu * X, lambda t: ops.inv(P + (t / mu) * inverse))

    def _ratio(self, G: Matrix, ops: Ops) -> Matrix:
        """r(I − G)."""
        I = ops.eye(len(G))
        if self._fractions:
            return self._sum(I, lambda t: ops.inv(G + t * I))
        in_square = self.form == "polynomial"
        p, q = polynomials(*self._degrees, in_square)
        power = variable = G if in_square else I - G
        P, Q = p[0] * I, q[0] * I
        for k in range(1, max(len(p), len(q))):
            power = power @ variable if k > 1 else power
            P = P + p[k] * power if k < len(p) else P
            Q = Q + q[k] * power if k < len(q) else Q
        return ops.solve(Q, P) if len(q) > 1 else P

    def _sum(self, first: Matrix, term: Callable[[float], Matrix]) -> Matrix:
        c, poles = partial_fractions(*self._degrees)
        return reduce(add, (w * term(t) for w, t in poles), c * first)


@dataclass(frozen=True)
class _Fixed(Pade):
    def __post_init__(self) -> None:
        if self._degrees != (type(self).l,) * 2:
            raise ValueError(f"its degrees are both {type(self).l}. For others use pade[l=…,m=…]")


@dataclass(frozen=True)
class Pade1(_Fixed):
    """The cubic Padé iteration, pade[l=1], which is Halley's."""

    name = "pade1"

    l: int = 1


@dataclass(frozen=True)
class Pade2(_Fixed):
    """The quintic Padé iteration, pade[l=2]."""

    name = "pade2"

    l: int = 2
