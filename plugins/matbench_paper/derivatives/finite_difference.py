"""Finite differences of a scheme's iterates."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from matbench import UNIT_ROUNDOFF, Array, DerivativeMethod, Estimate, Precision, Problem
from matbench_paper.derivatives.steps import relative_step


@dataclass(frozen=True)
class FiniteDifference(DerivativeMethod):
    """Differences of plain runs in lockstep. h is relative to ‖A‖/‖E‖.

    The default h balances truncation against cancellation: for a first derivative it is u^½ for
    forward and u^⅓ for central differences, where u is the unit roundoff.
    """

    name = "finite-difference"
    black_box = True
    stepwise = True
    takes_stacks = True

    kind: Literal["forward", "central"] = "forward"
    h: float | None = None
    _roundoff: float = field(default=UNIT_ROUNDOFF, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.h is not None and not self.h > 0:
            raise ValueError("h must be positive")

    def in_precision(self, precision: Precision) -> Self:
        u = precision.unit_roundoff
        return self if u == self._roundoff else replace(self, _roundoff=u)

    def error_floor(self, order: int) -> tuple[float, float]:
        h, u = self._step(order), self._roundoff
        error = min(h, 1) ** self._accuracy + u / max(min(h, 1) ** order, u)
        share = math.log(u) / math.log(UNIT_ROUNDOFF)  # of the digits of double precision
        return 0.0, min(1e4 * error, 1e-2**share)

    def run(self, problem: Problem) -> Iterator[Estimate]:
        A, directions, order = problem.A, problem.directions, len(problem.directions)
        steps = [relative_step(self._step(order), problem, E) for E in directions]
        low = 0 if self.kind == "forward" else -1
        corners = list(itertools.product((low, 1), repeat=order))
        starts = [
            sum((c * h * E for c, h, E in zip(corner, steps, directions, strict=True) if c), A)
            for corner in corners
        ]
        starts += [A] if self.kind == "central" else []
        for values in _lockstep([problem.values(start) for start in starts]):
            L = np.zeros(A.shape)
            for corner, X in zip(corners, values, strict=False):
                L = L - X if corner.count(low) % 2 else L + X
            value = values[0 if self.kind == "forward" else -1]
            yield Estimate(value, L / math.prod((1 - low) * h for h in steps))

    @property
    def _accuracy(self) -> int:
        return 1 if self.kind == "forward" else 2

    def _step(self, order: int) -> float:
        return float(self.h or self._roundoff ** (1 / (order + self._accuracy)))


def _lockstep(runs: Sequence[Iterator[Array]]) -> Iterator[list[Array]]:
    """The runs' iterates side by side. A run that ends early keeps its last."""
    latest: list[Array] = []
    for step in itertools.zip_longest(*runs):
        latest = [latest[i] if X is None else X for i, X in enumerate(step)]
        yield latest
