"""A plain function's own backward pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from matbench import Array, DerivativeMethod, Estimate, Precision, Problem, Solution, norm
from matbench_modern.derivatives.reverse import Reverse


@dataclass(frozen=True)
class Backward(DerivativeMethod):
    """A plain function's own backward pass, under the precision torch or jax.

    That gives the adjoint, which is turned into L(A, E) as for the method reverse. Where A and E
    are symmetric the gradient is symmetrised, since code for such matrices may read one triangle.
    """

    name = "backward"
    black_box = True

    def skip(self, problem: Problem) -> str | None:
        if problem.plain_function is None:
            return "backward runs a plain function's own backward pass. For a scheme, use reverse"
        if len(problem.directions) > 1:
            return "a backward pass gives the first derivative alone. Use autodiff"
        return Reverse().skip(problem)

    def in_precision(self, precision: Precision) -> Self:
        """Follow the precision, though no iteration of ours is run."""
        return self

    def run(self, problem: Problem) -> Iterator[Estimate]:
        (E,), f = problem.directions, problem.plain_function
        assert f is not None
        value = problem.A  # until the pass gives it: the rules that `skip` allows do not read it

        def backward(directions: Sequence[Array]) -> Array:
            nonlocal value
            value, gradient = problem.precision.vjp(f, problem.A, directions[0])
            return gradient

        try:
            derivative = problem.function.adjoint(Solution(value, backward), E)
        except Exception:
            next(problem.values(problem.A))  # if the value alone fails, that is the cause to show
            raise
        if all(_is_hermitian(X, problem.precision) for X in (problem.A, E)):
            derivative = (derivative + derivative.conj().T) / 2
        yield Estimate(value, derivative)


def _is_hermitian(X: Array, precision: Precision) -> bool:
    """Whether X = Xᴴ, up to the rounding of a product such as GᴴG."""
    square = X.shape[0] == X.shape[1]
    return square and norm(X - X.conj().T) <= 8 * precision.unit_roundoff * norm(X)
