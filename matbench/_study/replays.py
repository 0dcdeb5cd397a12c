"""Running a cell again: to time it, and to see whether its counts of work are complete."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from matbench._algebra import uncounted
from matbench._algebra.arrays import Array
from matbench._errors import PLUGIN_FAILURES
from matbench._interfaces import DerivativeMethod, OneCall, Problem, estimate_after
from matbench._study.clock import Stopwatch

_WATCHED_STEPS = 3  # the first steps show what a scheme does, and watching slows it
_MANY_MAGNITUDES = 16


def stopwatch_for(problem: Problem, method: DerivativeMethod, steps: int) -> Stopwatch:
    """Make the function that times one pass of a cell, up to the iterate that it reports.

    A plain function may remember its answers, so each pass gives it a new matrix near A. A function
    that refuses one gets A itself.
    """
    as_it_is = partial(problem.precision.seconds, estimate_after(steps, method, problem))
    if not isinstance(problem.scheme, OneCall):
        return as_it_is
    A, nearby = problem.A.copy(order="K"), _nearby(problem.A, problem.precision.unit_roundoff)
    replay = estimate_after(steps, method, replace(problem, A=A))
    refused = False

    def stopwatch() -> float:
        nonlocal refused
        if refused:
            return as_it_is()
        A[...] = next(nearby)
        try:
            return problem.precision.seconds(replay)
        except PLUGIN_FAILURES:
            refused = True
            return as_it_is()

    return stopwatch


def _nearby(A: Array, roundoff: float) -> Iterator[Array]:
    """Yield matrices that differ from A by rounding errors.

    Entries of one magnitude change alike. That keeps zeros, and any structure that makes entries
    equal, opposite or conjugate: symmetric, Hermitian, Toeplitz, Hamiltonian and so on.
    """
    magnitudes, which = np.unique(abs(A), return_inverse=True)
    # With few magnitudes, changes in the last place alone would soon give the same matrix again.
    most = 1 if len(magnitudes) >= _MANY_MAGNITUDES else int(roundoff**-0.25)
    rng = np.random.default_rng()
    while True:
        factors = 1 + 2 * roundoff * rng.integers(-most, most + 1, len(magnitudes))
        yield A * factors[which.reshape(A.shape)]


def misses_work(problem: Problem, method: DerivativeMethod, steps: int) -> bool:
    """Whether a scheme does O(n³) work that the counts of flops and products cannot see."""
    if problem.scheme is None:
        return False
    first_steps = estimate_after(min(steps, _WATCHED_STEPS), method, problem)
    return uncounted.misses_work(first_steps, min(problem.A.shape))
