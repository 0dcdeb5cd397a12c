"""The answer to one problem, and what rounding A does to it."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, norm
from matbench._errors import DomainError, Unsupported
from matbench._interfaces import Estimate, Problem, natural_size

Pair: TypeAlias = tuple[float, float]
"""A figure for the value, and one for the derivative."""

_SAMPLES = 2
_SAFETY = 3  # the samples give the error's typical size; this makes it an upper estimate


class Answer(NamedTuple):
    """f(A) and its derivative, with upper estimates of their relative errors."""

    value: Array
    derivative: Array | None
    value_error: float
    derivative_error: float
    notes: tuple[str, ...] = ()
    """What was done that the caller did not ask for."""
    steps: int = 0
    """The steps of a scheme, if one was run."""
    spread: Pair | None = None
    """The result of `measure_spread`, if the errors come from that."""

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, self.derivative)

    @property
    def error(self) -> float:
        """The larger of the two errors."""
        if self.derivative is None:
            return self.value_error
        return max(self.value_error, self.derivative_error)

    @property
    def is_exact(self) -> bool:
        return self.error <= UNIT_ROUNDOFF

    def noting(self, *notes: str) -> "Answer":
        return self._replace(notes=(*self.notes, *notes))


def measure_spread(
    problem: Problem, estimate: Estimate, solve: Callable[[Problem], Estimate]
) -> Pair:
    """Solve again at rounded-off copies of A, and bound how far value and derivative move.

    A copy differs by a few rounding errors and commits different ones on the way, so the spread
    shows both the problem's conditioning and the solver's stability. The figures are absolute.
    """
    X, L = estimate
    value_gap = derivative_gap = 0.0
    rng = np.random.default_rng(0)
    for _ in range(_SAMPLES):
        try:
            Y, K = solve(replace(problem, A=_perturbed(problem.A, rng)))
        except (DomainError, Unsupported):
            Y, K = 2 * X, None if L is None else 2 * L  # at the domain's edge no digit is safe
        value_gap = max(value_gap, _SAFETY * norm(Y - X))
        if K is not None and L is not None:
            derivative_gap = max(derivative_gap, _SAFETY * norm(K - L))
    return value_gap, derivative_gap


def relative_spread(spread: Pair, estimate: Estimate, zero_size: float | None) -> Pair:
    """Divide by the sizes of value and derivative, and allow for rounding them."""
    X, L = estimate
    size = zero_size
    if size is None:
        size = 0.0 if L is None else norm(L)
    rounding = 4 * UNIT_ROUNDOFF
    return spread[0] / (norm(X) or 1) + rounding, spread[1] / (size or 1) + rounding


def size_if_zero(problem: Problem, estimate: Estimate, uncertainty: float = 0.0) -> float | None:
    """The natural size of the derivative if it is zero to within rounding, else None."""
    if estimate.derivative is None:
        return None
    natural = natural_size(problem, estimate.value)
    noise = min(max(uncertainty, 1e3 * UNIT_ROUNDOFF * natural), 1e-6 * natural)
    return natural if norm(estimate.derivative) <= noise else None


def _perturbed(A: Array, rng: np.random.Generator) -> Array:
    """A with a few rounding errors in each entry, so that small entries keep their meaning."""
    G: Array = rng.standard_normal(A.shape)
    if A.dtype.kind == "c":
        G = (G + 1j * rng.standard_normal(A.shape)) / math.sqrt(2)
    if A.shape[0] == A.shape[1] and norm(A - A.conj().T) <= 8 * UNIT_ROUNDOFF * norm(A):
        G = (G + G.conj().T) / math.sqrt(2)  # a Hermitian matrix stays so when it is rounded
    return np.asfortranarray(A + A * (4 * UNIT_ROUNDOFF * G))
