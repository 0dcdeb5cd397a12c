"""The answer that a problem's cells are scored against, and how far it can be trusted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from matbench._algebra.arrays import UNIT_ROUNDOFF, distance, read_only
from matbench._interfaces import Estimate, Problem, Reference, Scheme
from matbench._solving.answer import Answer, Pair, measure_spread, relative_spread, size_if_zero
from matbench._solving.condition import condition_number
from matbench._solving.solver import MAX_COST, WANTED, Solver

_MARGIN = 100  # `auto` wants a reference this much better than the tolerance


@dataclass(frozen=True, eq=False)
class Target(Reference):
    """A reference, with what the stopping rules need to know of it and plugins do not."""

    problem: Problem
    zero_size: float | None
    """What derivative errors are relative to when the derivative itself is zero."""
    spread: Callable[[], Pair]
    """Measures the absolute effect of rounding A. That takes more solves, so it waits."""

    @cached_property
    def condition(self) -> float:
        return condition_number(self.problem)

    @cached_property
    def orders(self) -> dict[int, tuple[Scheme, float | None]]:
        """Each scheme and its order, by its id, so that the problem's cells measure that once."""
        return {}

    @cached_property
    def noise(self) -> Pair:
        """The relative effect on value and derivative of a few rounding errors in A's entries."""
        return relative_spread(self.spread(), Estimate(self.value, self.derivative), self.zero_size)

    @property
    def error(self) -> float:
        """The larger of its own two errors."""
        return max(self.value_error, 0.0 if self.derivative is None else self.derivative_error)

    def errors(self, estimate: Estimate) -> tuple[float, float | None]:
        value = max(distance(estimate.value, self.value), self.value_error)
        if estimate.derivative is None or self.derivative is None:
            return value, None
        error = distance(estimate.derivative, self.derivative, self.zero_size)
        return value, max(error, self.derivative_error)

    def allowing_for_rounding(self) -> "Target":
        """Count the derivative as zero if rounding A could make it so."""
        estimate = Estimate(self.value, self.derivative)
        return replace(self, zero_size=size_if_zero(self.problem, estimate, self.spread()[1]))


def find_reference(problem: Problem, kind: str, tol: float) -> Target:
    """Find the reference of the given kind.

    double: the direct solution.
    exact:  that refined to the last bit, or else found in high precision.
    auto:   the same, but high precision only if `tol` needs it and the problem is small.
    """
    if kind == "double":
        direct = Solver(problem.function, problem.A, max_cost=0).unrefined(problem.directions)
        return _target(problem, direct, Problem.solve)
    wanted, max_cost = (0.0, math.inf) if kind == "exact" else (tol / _MARGIN, MAX_COST)
    solver = Solver(problem.function, problem.A, max_cost=max_cost)
    answer = solver.answer(problem.directions, wanted, always_refine=True)
    if solver.estimates_its_error:
        return _target(problem, answer, Problem.solve)

    def solve_accurately(copy: Problem) -> Estimate:  # the direct method may lose more than A does
        solver = Solver(copy.function, copy.A, max_cost=max_cost)
        return solver.answer(copy.directions, WANTED, always_refine=True).estimate

    return _target(problem, answer, solve_accurately)


def given_reference(problem: Problem, estimate: Estimate) -> Target:
    """Take an estimate on trust, as right but for rounding."""
    rounding = 4 * UNIT_ROUNDOFF
    return _target(problem, Answer(*estimate, rounding, rounding, spread=(0.0, 0.0)), Problem.solve)


def _target(problem: Problem, answer: Answer, solve: Callable[[Problem], Estimate]) -> Target:
    known, estimate = answer.spread, answer.estimate
    measure = partial(measure_spread, problem, estimate, solve)
    return Target(
        # All of a problem's cells and metrics share these arrays.
        value=read_only(answer.value),
        derivative=None if answer.derivative is None else read_only(answer.derivative),
        value_error=answer.value_error,
        derivative_error=answer.derivative_error,
        kind="exact" if answer.is_exact else "double",
        problem=problem,
        zero_size=size_if_zero(problem, estimate, known[1] if known else 0.0),
        spread=cache(lambda: known or measure()),
    )
