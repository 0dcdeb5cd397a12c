"""Step sizes that mean the same at every scale of A and E."""

from typing import Any

import numpy as np

from matbench import Array, Problem, norm


def relative_step(h: float, problem: Problem, E: Array) -> Any:
    """The t with ‖tE‖ = h × the problem's scale, which is ‖A‖ for a homogeneous function.

    For a stack, this is an array with a number for each member.
    """
    if E.ndim > 2:
        return h * (problem.scale / np.linalg.norm(E, axis=(-2, -1), keepdims=True))
    return h * (problem.scale / (norm(E) or problem.scale))


def matching_scale(problem: Problem, E: Array) -> Any:
    """The power of two that brings E to about the problem's scale, and so rounds nothing."""
    return np.ldexp(1.0, np.frexp(relative_step(0.5, problem, E))[1])
