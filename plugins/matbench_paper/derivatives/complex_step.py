"""The complex step: L(A, E) = Im f(A + ihE)/h + O(h²), with no subtraction to cancel."""

from collections.abc import Iterator
from dataclasses import dataclass

from matbench import Array, DerivativeMethod, DualOps, Estimate, Matrix, Ops, Problem, Unsupported
from matbench_paper.derivatives.steps import relative_step

# Below this the imaginary parts underflow.
_SMALLEST_STEP = 1e-280


class _Analytic(Ops):
    """Complex matrices that stand for real ones. Conjugating would negate the derivative."""

    def adjoint(self, X: Matrix) -> Matrix:
        return self.constant(super().plain(X).T)

    def plain(self, X: Matrix) -> Array:
        return super().plain(X).real

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        raise Unsupported("the scheme uses QR, which conjugates and so destroys the complex step")


@dataclass(frozen=True)
class ComplexStep(DerivativeMethod):
    """The scheme run from A + ihE, for real A and E. h is relative to ‖A‖/‖E‖.

    For a higher derivative the step is taken in the last direction, over the coupled iteration
    for the others.
    """

    name = "complex-step"

    h: float = 1e-30

    def __post_init__(self) -> None:
        if not self.h >= _SMALLEST_STEP:
            raise ValueError(f"h must be positive, and at least {_SMALLEST_STEP:g}")

    def skip(self, problem: Problem) -> str | None:
        return "the complex step needs real A and E" if problem.is_complex else None

    def error_floor(self, order: int) -> tuple[float, float]:
        truncation = min(1e4 * self.h * self.h, 1e-3)
        return truncation, truncation

    def run(self, problem: Problem) -> Iterator[Estimate]:
        *others, E = problem.directions
        h, whole = relative_step(self.h, problem.A, E), Ops().plain
        start, ops = DualOps.lift(_Analytic(), problem.A + 1j * (h * E), others)
        for X in problem.iterate(start, ops):
            value, derivative = DualOps.lower(X, ops)
            yield Estimate(whole(value).real, whole(derivative).imag / h)
