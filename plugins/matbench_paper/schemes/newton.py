"""Newton's method on X² = I, X² = A and XᴴX = I."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from matbench import Matrix, Ops, Scheme
from matbench_paper.schemes.scaling import Scaler, Scaling


@dataclass(frozen=True)
class Newton(Scheme):
    """Newton's iteration, of order 2.

    Its square root form is unstable unless A is very well conditioned; denman-beavers is the
    stable one. scaling=optimal is that of Byers and Xu: 9 steps at most for the polar factor.
    """

    name = "newton"

    scaling: Scaling | Literal["optimal"] = "none"

    @property
    def order(self) -> float:
        return 2

    def sign(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        scale = Scaler(self.scaling, ops)
        while True:
            inverse = ops.inv(X)
            mu = scale.sign(X, inverse)
            X = (mu * X + inverse / mu) / 2
            yield X

    def sqrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        X, scale = A, Scaler(self.scaling, ops)
        while True:
            # X is the Y of Denman and Beavers, whose Z is A⁻¹X.
            mu = 1.0 if self.scaling == "none" else scale.roots(X, ops.solve(A, X))
            X = (mu * X + ops.solve(X, A) / mu) / 2
            yield X

    def polar(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        (m, n), scale = X.shape, Scaler(self.scaling, ops)
        if m > n and self.scaling == "optimal":  # as Byers and Xu do, to stay backward stable
            Q, R = ops.qr(X)
            yield from (Q @ U for U in self.polar(R, ops))
        while True:
            if m == n:
                inverse = ops.inv(X)
                mu = scale.polar(X, inverse)
            else:
                inverse = ops.solve(ops.adjoint(X) @ X, ops.adjoint(X))  # the pseudoinverse
                mu = scale.polar(X)
            X = (mu * X + ops.adjoint(inverse) / mu) / 2
            yield X
