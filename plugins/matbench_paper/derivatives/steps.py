"""Step sizes that mean the same at every scale of A and E."""

from matbench import Array, norm


def relative_step(h: float, A: Array, E: Array) -> float:
    """The t with ‖tE‖ = h‖A‖."""
    return h * ((norm(A) or 1) / (norm(E) or norm(A) or 1))
