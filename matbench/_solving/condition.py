"""The condition number ‖L‖ ‖A‖/‖f(A)‖, from products with the derivative L and its adjoint."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from matbench._algebra.arrays import Array, norm
from matbench._interfaces import MatrixFunction, Problem, Solution, normalise
from matbench._solving.solver import MAX_COST, Solver

_TOLERANCE = 1e-9
_MAX_STEPS = 300
_USUAL_SOLVES = 125  # they share the limit on high precision


def condition_number(problem: Problem) -> float:
    """Use the direct method, or high precision where that breaks down on a small matrix."""
    function = problem.function
    A = normalise(function, problem.A)[0]
    solver = Solver(function, A, max_cost=MAX_COST / _USUAL_SOLVES, original=problem.A)

    def derivative(directions: Sequence[Array]) -> Array:
        return np.asarray(solver.answer(directions, wanted=math.inf).derivative)

    return _lanczos(function, A, Solution(solver.answer((), wanted=math.inf).value, derivative))


def _lanczos(function: MatrixFunction, A: Array, solution: Solution) -> float:
    """Power iteration on L*L, with the Lanczos estimate taken from its iterates.

    The bare power method crawls where L's largest singular values lie close together, as they do
    for most matrices. The inner product is real, because L need only be real-linear.
    """
    rng = np.random.default_rng(0)
    V: Array = rng.standard_normal(A.shape)
    if A.dtype.kind == "c":
        V = V + 1j * rng.standard_normal(A.shape)
    V, previous = V / norm(V), np.zeros_like(V)
    alphas: list[float] = []
    betas = [0.0]
    estimates = [-1.0, -1.0]
    unit = 0.0  # L is taken in units of its first image, because ‖L‖² may overflow
    for _ in range(_MAX_STEPS):
        LV = solution.derivative([V])
        unit = unit or norm(LV) or 1.0
        LV = LV / unit
        alphas.append(norm(LV) ** 2)
        W = function.adjoint(solution, LV) / unit - alphas[-1] * V - betas[-1] * previous
        estimates.append(float(eigvalsh_tridiagonal(alphas, betas[1:])[-1]))
        betas.append(norm(W))
        if min(betas[-1], estimates[-1] - estimates[-3]) <= _TOLERANCE * estimates[-1]:
            break
        V, previous = W / betas[-1], V
    size = norm(solution.value)
    return math.sqrt(estimates[-1]) * (unit / size) * norm(A) if size else math.inf
