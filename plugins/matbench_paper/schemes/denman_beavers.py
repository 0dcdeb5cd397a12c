"""The Denman-Beavers iteration: Newton's sign iteration on the blocks of [[0, A], [I, 0]]."""

from collections.abc import Iterator
from dataclasses import dataclass

from matbench import Matrix, Ops, Scheme
from matbench_paper.schemes.scaling import Scaler, Scaling


@dataclass(frozen=True)
class DenmanBeavers(Scheme):
    """The Denman-Beavers iteration for the square root and its inverse, of order 2."""

    name = "denman-beavers"

    scaling: Scaling = "none"

    @property
    def order(self) -> float:
        return 2

    def sqrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        return (Y for Y, _ in self._roots(A, ops))

    def invsqrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        return (Z for _, Z in self._roots(A, ops))

    def _roots(self, A: Matrix, ops: Ops) -> Iterator[tuple[Matrix, Matrix]]:
        scale = Scaler(self.scaling, ops)
        Y, Z = A, ops.eye(len(A))
        Y_inverse, Z_inverse = ops.inv(Y), Z
        while True:
            mu = scale.roots(Y, Z, Y_inverse, Z_inverse)
            Y, Z = (mu * Y + Z_inverse / mu) / 2, (mu * Z + Y_inverse / mu) / 2
            yield Y, Z
            Y_inverse, Z_inverse = ops.inv(Y), ops.inv(Z)
