"""Step sizes that mean the same at every scale of A and E."""

import math

from matbench import Array, Problem, norm


def relative_step(h: float, problem: Problem, E: Array) -> float:
    """The t with ‖tE‖ = h × the problem's scale, which is ‖A‖ for a homogeneous function."""
    return h * (problem.scale / (norm(E) or problem.scale))


def matching_scale(problem: Problem, E: Array) -> float:
    """The power of two that brings E to about the problem's scale, and so rounds nothing."""
    return 2.0 ** math.frexp(relative_step(0.5, problem, E))[1]
