"""The right answer for an input as it was rounded, and how much rounding may change it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, distance, norm
from matbench._errors import DomainError, Unsupported
from matbench._interfaces import MatrixFunction, Problem, Solution, natural_size
from matbench._matrices.symmetric import hermitian_part
from matbench._solving.solver import Solver

_MAX_COST = 20.0**3  # high precision is kept for small matrices
_SAMPLES = 2
_CANCELLED = 1e-3  # a gradient this far below its natural size is measured against that size


@dataclass(frozen=True, eq=False)
class Truth:
    """The value f(A) or, given weights W, the gradient of Re⟨W, f(A)⟩."""

    function: MatrixFunction
    A: Array
    W: Array | None
    result: Array
    size: float
    """What errors are relative to."""
    error: float
    """The reference's own relative error."""

    def error_of(self, X: Array) -> float:
        with np.errstate(all="ignore"):
            return distance(X, self.result, self.size)

    def spread(self, roundoff: float, symmetric: bool) -> float:
        """Return the relative effect of changing each entry of A by about roundoff·‖A‖₂.

        A stable method errs by as much. This is infinite at the edge of the domain.
        """
        rng, step = np.random.default_rng(0), roundoff * np.linalg.norm(self.A, 2)
        spread = max(roundoff, self.error)
        for _ in range(_SAMPLES):
            moved = self.A + step * direction(self.A, symmetric, rng)
            if (other := find_truth(self.function, moved, self.W, symmetric, roundoff)) is None:
                return math.inf
            spread = max(spread, self.error_of(other.result))
        return spread


def find_truth(
    function: MatrixFunction, A: Array, W: Array | None, symmetric: bool, roundoff: float
) -> Truth | None:
    """Return the reference, refined to well below this roundoff, or None where there is none."""
    solver, errors = Solver(function, A, max_cost=_MAX_COST), []

    def solve(directions: Sequence[Array]) -> Array:
        answer = solver.answer(directions, max(roundoff / 100, 4 * UNIT_ROUNDOFF))
        errors.append(answer.error)
        return np.asarray(answer.derivative if directions else answer.value)

    try:
        with np.errstate(all="ignore"):
            X = solve(())
            if W is None:
                return Truth(function, A, W, X, norm(X), max(errors))
            G = function.adjoint(Solution(X, solve), W)
            natural = natural_size(Problem(function, A, (W,)), X)
    except (DomainError, Unsupported, OverflowError, np.linalg.LinAlgError):
        return None
    size = natural if norm(G) < _CANCELLED * natural else norm(G)
    return Truth(function, A, W, hermitian_part(G) if symmetric else G, size, max(errors))


def direction(A: Array, symmetric: bool, rng: np.random.Generator) -> Array:
    """Draw a matrix like A whose entries are of size 1."""
    E: Array = rng.standard_normal(A.shape)
    if A.dtype.kind == "c":
        E = E + 1j * rng.standard_normal(A.shape)
    return hermitian_part(E) if symmetric else E
