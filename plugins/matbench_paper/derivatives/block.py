"""The block method of Higham and Relton: f([[A, E], [0, A]]) = [[f(A), L(A, E)], [0, f(A)]]."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from matbench import Array, DerivativeMethod, Estimate, Matrix, Ops, Problem, Unsupported
from matbench_paper.derivatives.layer import Layer
from matbench_paper.derivatives.steps import matching_scale


class _Blockwise(Layer):
    """The identity holds for primary functions. It extends to those that take adjoints, such as
    the polar factor, if each block is replaced by its adjoint where it stands.
    """

    def __init__(self, base: Ops, shape: tuple[int, int], blocks: int) -> None:
        super().__init__(base)
        self._sizes, self._blocks = {blocks * size for size in shape}, blocks

    def adjoint(self, X: Matrix) -> Matrix:
        if not self._sizes.issuperset(X.shape):
            raise Unsupported("the scheme takes the adjoint of a matrix that has lost the blocks")
        (m, n), b = X.shape, self._blocks
        entries = self.base.plain(X)
        blocks = entries.reshape(-1, b, m // b, b, n // b)
        return self.constant(blocks.swapaxes(2, 4).conj().reshape(entries.mT.shape))

    def plain(self, X: Matrix) -> Array:
        (m, n), b = X.shape, self._blocks if self._sizes.issuperset(X.shape) else 1
        return self.base.plain(X)[..., : m // b, : n // b]

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        raise Unsupported("the scheme uses QR, which does not keep the block triangular form")


@dataclass(frozen=True)
class Block(DerivativeMethod):
    """The scheme run on the block triangular matrix [[A, E], [0, A]], nested for higher orders."""

    name = "block"
    black_box = True
    stepwise = True
    takes_stacks = True

    def skip(self, problem: Problem) -> str | None:
        if problem.scheme is not None and problem.scheme.black_box and not problem.function.primary:
            return f"a library's {problem.function.name} of the block matrix holds no derivative"
        return None

    def copies(self, order: int) -> int:
        return int(4**order)

    def product_cost(self, order: int) -> int:
        return int(8**order)

    def run(self, problem: Problem) -> Iterator[Estimate]:
        X, (m, n) = problem.A, problem.A.shape[-2:]
        scales = [matching_scale(problem, E) for E in problem.directions]
        for k, (E, scale) in enumerate(zip(problem.directions, scales, strict=True)):
            X = np.block([[X, np.kron(np.eye(2**k), scale * E)], [np.zeros(X.shape), X]])
        base = problem.precision.ops()
        ops = base if problem.function.primary else _Blockwise(base, (m, n), 2 ** len(scales))
        divisor = np.prod(scales, axis=0)  # a NumPy double, so that the quotient is in double
        start = ops.constant(np.asfortranarray(X) if X.ndim == 2 else X)
        for F in map(base.plain, problem.iterate(start, ops)):
            value = F[..., :m, :n] if problem.A.dtype.kind == "c" else F[..., :m, :n].real
            yield Estimate(value, F[..., :m, -n:] / divisor)
