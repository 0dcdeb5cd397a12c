"""A value and derivative that are right to the last bit, from an iteration in high precision."""

import itertools
import math

import numpy as np

from matbench._algebra.arrays import norm
from matbench._algebra.dual import DualOps
from matbench._errors import Unsupported
from matbench._interfaces import Estimate, Problem, natural_size, normalise
from matbench._solving.progress import progress

# Far below double precision, and far enough above 2^−256 to leave room for ill-conditioning.
_AT_REST = 1e-34
_MAX_STEPS = 200
_ORDINARY_RANGE = 32  # binary orders of magnitude between the entries


def cost(problem: Problem) -> float:
    """The work of `solve_exactly`, which is n³ for the real first derivative at an n×n matrix."""
    m, n = problem.A.shape
    products = 3 ** (len(problem.directions) - 1) * (4 if problem.is_complex else 1)
    return float(m * n * min(m, n) * products)


def solve_exactly(problem: Problem) -> Estimate:
    """Run the function's own iteration on dual matrices in high precision until it is at rest."""
    from matbench._algebra.precise import BITS, high_precision  # FLINT is slow to import

    A, directions, scaling = normalise(problem.function, problem.A, problem.directions)
    problem = Problem(problem.function, A, directions)
    with (
        high_precision(problem.is_complex, BITS + _extra_bits(problem)) as base,
        progress(f"computing {problem.function.name} in high precision") as show,
    ):
        start, ops = DualOps.lift(base, problem.A, problem.directions)
        iterates = (DualOps.lower(X, ops) for X in problem.function.precise(start, ops))
        pairs = itertools.islice(itertools.pairwise(iterates), _MAX_STEPS)
        try:
            for step, ((X0, L0), (X, L)) in enumerate(pairs, 2):
                show(step)
                value = base.plain(X)
                if not norm(base.plain(X - X0)) <= _AT_REST * norm(value):
                    continue
                derivative, natural = base.plain(L), natural_size(problem, value)
                if not math.isfinite(norm(value) + norm(derivative)):
                    break
                if norm(base.plain(L - L0)) <= _AT_REST * max(norm(derivative), natural):
                    if norm(derivative) <= _AT_REST * natural:
                        derivative = np.zeros_like(derivative)
                    value = value if problem.A.dtype.kind == "c" else value.real
                    return scaling.undo(Estimate(value, derivative if problem.directions else None))
        except np.linalg.LinAlgError:
            pass
    raise Unsupported("the high-precision iteration does not converge on this matrix")


def _extra_bits(problem: Problem) -> int:
    """Room for entries of very different sizes, whose range an iteration may raise to a power.

    Where f is not homogeneous, the distance from 1 to the largest entry counts too.
    """
    sizes = abs(problem.A[problem.A != 0])
    if not sizes.size:
        return 0
    smallest, largest = math.frexp(sizes.min())[1], math.frexp(sizes.max())[1]
    bits = 4 * min(max(largest - smallest - _ORDINARY_RANGE, 0), 512)
    return bits if problem.function.degree is not None else bits + 2 * abs(largest)
