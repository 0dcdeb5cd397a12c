"""The matrix exponential."""

from collections.abc import Iterator
from dataclasses import dataclass

from matbench import Array, Matrix, MatrixFunction, Ops, Solution, Traits
from matbench_explog.functions import exponential, precise, stacks
from matbench_linalg.batched import Solved
from matbench_linalg.schur import is_hermitian


@dataclass(frozen=True)
class Exp(MatrixFunction):
    """The matrix exponential, for any square A."""

    name = "exp"
    traits = Traits(
        scale=1.0,
        argument_in="algebra",
        evaluations=precise.exp_twice,
        schemes="scaling-squaring[approximant=[pade,taylor],history=true]",
        matrices="hamiltonian",
    )

    def solve(self, A: Array) -> Solution:
        return exponential.hermitian(A) if is_hermitian(A) else exponential.general(A)

    def solve_stack(self, A: Array, E: Array | None) -> Solved:
        return stacks.exp(A, E)

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return precise.exp_evaluations(X, ops)
