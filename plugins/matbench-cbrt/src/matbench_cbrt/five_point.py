"""A derivative method that needs nothing of a scheme but its values."""

from collections.abc import Iterator
from dataclasses import dataclass

from matbench import UNIT_ROUNDOFF, DerivativeMethod, Estimate, Problem, norm


@dataclass(frozen=True)
class FivePoint(DerivativeMethod):
    """The five-point central difference, with error O(h⁴). h is relative to ‖A‖/‖E‖."""

    name = "five-point"
    black_box = True

    h: float = 1e-4

    def __post_init__(self) -> None:
        if not 0 < self.h < 1:
            raise ValueError("h must be between 0 and 1")

    def skip(self, problem: Problem) -> str | None:
        return "five-point gives first derivatives only" if len(problem.directions) > 1 else None

    def error_floor(self, order: int) -> tuple[float, float]:
        return 0.0, min(1e4 * (self.h**4 + UNIT_ROUNDOFF / self.h), 1e-2)

    def copies(self, order: int) -> int:
        return 5

    def run(self, problem: Problem) -> Iterator[Estimate]:
        A, (E,) = problem.A, problem.directions
        h = self.h * problem.scale / (norm(E) or 1)
        runs = [problem.values(A + k * h * E) for k in (-2, -1, 0, 1, 2)]
        F = [next(run) for run in runs]
        while True:
            yield Estimate(F[2], (F[0] - F[4] + 8 * (F[3] - F[1])) / (12 * h))
            step = [next(run, None) for run in runs]
            if all(X is None for X in step):
                return
            F = [old if new is None else new for old, new in zip(F, step, strict=True)]
