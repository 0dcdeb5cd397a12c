"""Running a cell again: to time it, and to see whether its counts of work are complete."""

from dataclasses import replace
from functools import partial

import numpy as np

from matbench._algebra import uncounted
from matbench._errors import PLUGIN_FAILURES
from matbench._interfaces import DerivativeMethod, OneCall, Problem, estimate_after
from matbench._study.clock import Stopwatch

_WATCHED_STEPS = 3  # the first steps show what a scheme does, and watching slows it


def stopwatch_for(problem: Problem, method: DerivativeMethod, steps: int) -> Stopwatch:
    """Make the function that times one pass of a cell, up to the iterate that it reports.

    A plain function may remember its answers. So each pass gives it a matrix that differs from A
    by rounding errors, with A's zeros and symmetry. A function that refuses one gets A itself.
    """
    as_it_is = partial(problem.precision.seconds, estimate_after(steps, method, problem))
    if not isinstance(problem.scheme, OneCall):
        return as_it_is
    A, (m, n), rng = problem.A.copy(order="K"), problem.A.shape, np.random.default_rng()
    replay = estimate_after(steps, method, replace(problem, A=A))
    refused = False

    def stopwatch() -> float:
        nonlocal refused
        if refused:
            return as_it_is()
        d = 1 + 2 * problem.precision.unit_roundoff * rng.integers(-1, 2, max(m, n))
        np.multiply(problem.A, np.outer(d[:m], d[:n]), out=A)
        try:
            return problem.precision.seconds(replay)
        except PLUGIN_FAILURES:
            refused = True
            return as_it_is()

    return stopwatch


def misses_work(problem: Problem, method: DerivativeMethod, steps: int) -> bool:
    """Whether a scheme does O(n³) work that the counts of flops and products cannot see."""
    if problem.scheme is None:
        return False
    first_steps = estimate_after(min(steps, _WATCHED_STEPS), method, problem)
    return uncounted.misses_work(first_steps, min(problem.A.shape))
