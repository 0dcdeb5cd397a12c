"""Halley's method on X³ = A, in the coupled form that is stable."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from matbench import Array, Matrix, Ops, Scheme


@dataclass(frozen=True)
class Halley(Scheme):
    """Halley's iteration for the cube root, of order 3, for a spectrum in the right half-plane."""

    name = "cbrt-halley"

    @property
    def order(self) -> float:
        return 3

    def skip(self, function: str, A: Array) -> str | None:
        if np.linalg.eigvals(A).real.min() <= 0:
            return "outside the right half-plane, Halley's iteration may find another cube root"
        return None

    def cbrt(self, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        I = ops.eye(len(A))
        X, N = I, A  # N = X⁻³A throughout
        while True:
            H = ops.solve(2 * I + N, I + 2 * N)
            X, N = X @ H, ops.solve(H**3, N)
            yield X
