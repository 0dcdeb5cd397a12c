"""The derivatives that libraries compute by themselves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from matbench import DerivativeMethod, Estimate, Precision, Problem
from matbench_peers.library import DifferentiablePeer, real_if_rounding


@dataclass(frozen=True)
class Autodiff(DerivativeMethod):
    """A library's own forward mode, nested for higher orders.

    It serves the schemes jax and torch, and a plain function under the precision torch or jax.
    For scipy it is expm_frechet, and for eig the divided differences of exp or log.
    """

    name = "autodiff"
    black_box = True

    def skip(self, problem: Problem) -> str | None:
        scheme = problem.scheme
        if problem.plain_function is not None:
            return None
        if not isinstance(scheme, DifferentiablePeer):
            return (
                "autodiff needs code that a library differentiates: a plain function, jax or torch"
            )
        if scheme.via not in ("auto", problem.function.name):
            return f"{scheme.name} cannot differentiate matbench's route via {scheme.via}"
        return scheme.lacks_derivative(problem.function.name, len(problem.directions))

    def in_precision(self, precision: Precision) -> Self:
        """Follow the precision, though no iteration of ours is run."""
        return self

    def run(self, problem: Problem) -> Iterator[Estimate]:
        if problem.plain_function is None:
            yield self._of_peer(problem)
            return
        try:
            X, L = problem.precision.jvp(problem.plain_function, problem.A, problem.directions)
        except Exception:
            next(problem.values(problem.A))  # if the value alone fails, that is the cause to show
            raise
        yield Estimate(X, L)

    def _of_peer(self, problem: Problem) -> Estimate:
        assert isinstance(problem.scheme, DifferentiablePeer)
        inputs, ops = (problem.A, *problem.directions), problem.precision.ops()
        wide = problem.A.shape[0] < problem.A.shape[1]  # then Q(A) = Q(Aᵀ)ᵀ, as for every scheme
        dtype = complex if problem.is_complex else float
        upright = ((X.T if wide else X).astype(dtype, copy=False) for X in inputs)
        A, *directions = (ops.unwrap(ops.constant(X)) for X in upright)
        results = problem.scheme.differentiate(problem.function.name, A, directions)
        X, L = (ops.plain(ops.wrap(Y.T if wide else Y)) for Y in results)
        return Estimate(real_if_rounding(X, problem.A), real_if_rounding(L, *inputs))
