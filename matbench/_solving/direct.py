"""A function's direct solution of one problem, with the factorization kept for refinement."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, norm
from matbench._interfaces import Estimate, Problem, Solution, natural_size
from matbench._interfaces.direct import checked_solution
from matbench._interfaces.scale import Scaling, normalise


@dataclass(eq=False)
class Direct:
    problem: Problem
    estimate: Estimate
    normalised: Problem
    """The problem at an ordinary scale. The next two belong to it."""
    solution: Solution
    derivative: Array | None
    scale: Scaling

    @property
    def cancellation(self) -> float:
        """How many times smaller than its natural size the derivative is, and at least 1."""
        if self.derivative is None:
            return 1.0
        natural, size = natural_size(self.normalised, self.solution.value), norm(self.derivative)
        return 1.0 if natural <= size else natural / size if size else math.inf

    @cached_property
    def error(self) -> float:
        """The method's own estimate of the larger relative error. Infinite if it has none."""
        if self.solution.error is None:
            return math.inf
        error = float(self.solution.error(self.normalised.directions, self.derivative))
        return math.inf if math.isnan(error) else max(error, UNIT_ROUNDOFF)


def solve_directly(
    problem: Problem, roundoff: float = UNIT_ROUNDOFF, solution: Solution | None = None
) -> Direct:
    """Solve for an A whose entries were rounded with this unit roundoff.

    `solution` is that of an earlier problem with the same function and A.
    """
    function = problem.function
    A, directions, scale = normalise(function, problem.A, problem.directions)
    solution = solution or checked_solution(function, A, problem.A, roundoff)
    derivative = solution.derivative(directions) if directions else None
    estimate = scale.undo(Estimate(solution.value, derivative))
    same = A is problem.A and directions is problem.directions
    normalised = problem if same else Problem(function, A, directions)
    return Direct(problem, estimate, normalised, solution, derivative, scale)


def sharing_solver(roundoff: float) -> Callable[[Problem], Direct]:
    """`solve_directly` for one function. Successive problems at one A share a factorization."""
    last: Direct | None = None

    def solve(problem: Problem) -> Direct:
        nonlocal last
        same = last.solution if last is not None and last.problem.A is problem.A else None
        last = solve_directly(problem, roundoff, same)
        return last

    return solve
