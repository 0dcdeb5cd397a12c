"""The complex step: L(A, E) = Im f(A + ihE)/h + O(h²), with no subtraction to cancel."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from matbench import (
    Array,
    DerivativeMethod,
    DualOps,
    Estimate,
    Matrix,
    Precision,
    Problem,
    Unsupported,
)
from matbench_paper.derivatives.layer import Layer
from matbench_paper.derivatives.steps import relative_step

# Below this the imaginary parts underflow.
_SMALLEST_STEP = 1e-280


class _Default(float):
    """A step that the user did not choose."""


_DEFAULT_STEP = _Default(1e-30)


class _Analytic(Layer):
    """Complex matrices that stand for real ones. Conjugating would negate the derivative."""

    def adjoint(self, X: Matrix) -> Matrix:
        return self.constant(self.base.plain(X).mT)

    def plain(self, X: Matrix) -> Array:
        return self.base.plain(X).real

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        raise Unsupported("the scheme uses QR, which conjugates and so destroys the complex step")


@dataclass(frozen=True)
class ComplexStep(DerivativeMethod):
    """The scheme run from A + ihE, for real A and E. h is relative to ‖A‖/‖E‖.

    For a higher derivative the step is taken in the last direction, over the coupled iteration
    for the others. The default h is larger in a precision where 1e-30 would underflow.
    """

    name = "complex-step"
    stepwise = True
    takes_stacks = True

    h: float = _DEFAULT_STEP

    def __post_init__(self) -> None:
        if not self.h >= _SMALLEST_STEP:
            raise ValueError(f"h must be positive, and at least {_SMALLEST_STEP:g}")

    def skip(self, problem: Problem) -> str | None:
        precision = problem.precision
        if problem.is_complex:
            return "the complex step needs real A and E"
        if self.h < precision.smallest * precision.unit_roundoff:
            return f"h={self.h:g} underflows in {precision}. Leave h out"
        return None

    def in_precision(self, precision: Precision) -> Self:
        # Far from underflow if the range allows it, and in any case with h² below rounding.
        h = min(precision.smallest ** (1 / 3), precision.unit_roundoff**0.5 / 16)
        return replace(self, h=h) if isinstance(self.h, _Default) and h > self.h else self

    def error_floor(self, order: int) -> tuple[float, float]:
        truncation = min(1e4 * self.h * self.h, 1e-3)
        return truncation, truncation

    def product_cost(self, order: int) -> int:
        return 4

    def run(self, problem: Problem) -> Iterator[Estimate]:
        *others, E = problem.directions
        h, base = relative_step(self.h, problem, E), problem.precision.ops()
        start, ops = DualOps.lift(_Analytic(base), problem.A + 1j * (h * E), others)
        for X in problem.iterate(start, ops):
            value, derivative = DualOps.lower(X, ops)
            yield Estimate(
                base.plain(value).real, np.divide(base.plain(derivative).imag, h, dtype=float)
            )
