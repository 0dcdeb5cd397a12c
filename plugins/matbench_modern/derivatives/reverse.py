"""Reverse mode: backpropagation through the steps of a scheme."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from matbench import (
    Array,
    DerivativeMethod,
    DualOps,
    Estimate,
    Matrix,
    MatrixFunction,
    Problem,
    Solution,
    Unsupported,
)
from matbench_modern.derivatives.tape import TapeOps
from matbench_paper import Polar

_ADJOINTS_OF_STACKS = (MatrixFunction.adjoint, Polar.adjoint)


@dataclass(frozen=True)
class Reverse(DerivativeMethod):
    """Backpropagation through the scheme. Its memory grows with the steps.

    A backward sweep gives the adjoint L*, and the function's symmetry turns that into L(A, E):
    it is L*(Eᴴ)ᴴ for the sign and the roots, and L*(E) for the polar factor. For a higher
    derivative the sweep runs over the coupled iteration for the other directions.
    """

    name = "reverse"
    stepwise = True
    takes_stacks = True

    def skip(self, problem: Problem) -> str | None:
        """The rule that takes L to L* also takes L* to L, if twice over it changes no map."""
        function, rng = problem.function, np.random.default_rng(0)
        weights, E, X, Y = rng.standard_normal((4, *problem.A.shape))
        once = partial(function.adjoint, Solution(X, lambda directions: weights * directions[0]))
        with suppress(ValueError):  # a rule that needs the true value, or another shape
            twice = function.adjoint(Solution(Y, lambda directions: once(directions[0])), E)
            if np.allclose(twice, weights * E):
                return None
        return f"a backward sweep gives the adjoint, and {function.name} has no way back from it"

    def copies(self, order: int) -> int:
        return int(4 * 2**order)

    def run(self, problem: Problem) -> Iterator[Estimate]:
        *others, E = problem.directions
        if E.ndim > 2 and type(problem.function).adjoint not in _ADJOINTS_OF_STACKS:
            raise Unsupported("a plugin's adjoint is written for one matrix")
        base = problem.precision.ops()
        A, duals = DualOps.lift(base, problem.A, others)
        ops = TapeOps(duals)

        def sweep(X: Matrix, directions: Sequence[Array]) -> Array:
            G = ops.gradient(X, duals.constant(directions[0]))
            return np.zeros(X.shape) if G is None else base.plain(DualOps.lower(G, duals)[1])

        for X in problem.iterate(ops.variable(A), ops):
            value = ops.plain(X)
            yield Estimate(value, problem.function.adjoint(Solution(value, partial(sweep, X)), E))
