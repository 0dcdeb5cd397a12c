"""Ways to a p-th root or its inverse from an iteration for another function."""

import collections
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from matbench import Iteration, Matrix, MatrixFunction, Ops, Route, Scheme, iterates
from matbench_paper import Sqrt


def itself(iteration: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    return iteration(A, ops)


def by_inverse(iteration: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    return map(ops.inv, iteration(A, ops))


def by_square_roots(last: MatrixFunction, p: int) -> dict[str, Route]:
    """For p = 2ᵏ: k − 1 square roots, each run to its limit, and then the iterates for `last`."""
    if p < 2 or p.bit_count() > 1:
        return {}

    def route(via: str, iteration: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        earlier = _SquareRoot(partial(Sqrt().routes()[via], iteration))
        for _ in range(p.bit_length() - 2):
            for limit in collections.deque(iterates(Sqrt(), A, ops, earlier), 1):
                A = limit
        return last.routes()[via](iteration, A, ops)

    return {via: partial(route, via) for via in last.routes()}


@dataclass(frozen=True)
class _SquareRoot(Scheme):
    """An iteration in the form of a scheme."""

    name = "an-earlier-square-root"

    iteration: Iteration = field(repr=False)

    def sqrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        return self.iteration(A, ops)
