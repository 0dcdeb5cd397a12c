"""A scheme on plain matrices, and on dual matrices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from matbench import DerivativeMethod, DualOps, Estimate, Problem
from matbench_paper.derivatives.steps import matching_scale

_NARROW_RANGE = 1e-300


@dataclass(frozen=True)
class ValueOnly(DerivativeMethod):
    """No derivative: the scheme computes the value alone."""

    name = "none"
    black_box = True
    differentiates = False
    stepwise = True
    takes_stacks = True

    def run(self, problem: Problem) -> Iterator[Estimate]:
        return map(Estimate, problem.values(problem.A))

    def copies(self, order: int) -> int:
        return 1


@dataclass(frozen=True)
class Coupled(DerivativeMethod):
    """The coupled iteration X ← g(X), E ← L_g(X, E), by running the scheme on dual matrices."""

    name = "coupled"
    stepwise = True
    takes_stacks = True

    def run(self, problem: Problem) -> Iterator[Estimate]:
        base, directions, scales = problem.precision.ops(), problem.directions, []
        if problem.precision.smallest > _NARROW_RANGE:  # the size of E must not cause an overflow
            scales = [matching_scale(problem, E) for E in directions]
            directions = tuple(scale * E for scale, E in zip(scales, directions, strict=True))
        start, ops = DualOps.lift(base, problem.A, directions)
        for X in problem.iterate(start, ops):
            value, L = map(base.plain, DualOps.lower(X, ops))
            yield Estimate(value, L / math.prod(scales) if scales else L)  # in double
