"""The answer that a problem's cells are scored against, and how far it can be trusted."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from matbench._arrays import UNIT_ROUNDOFF, Array, norm, read_only
from matbench._errors import DomainError, Unsupported
from matbench._problem import Estimate, Problem
from matbench._solving import exact
from matbench._solving.condition import condition_number

_SAMPLES = 2
_SAFETY = 3  # the samples give the error's typical size; this makes it an upper estimate
_MARGIN = 100  # `auto` wants a reference this much better than the tolerance
_LARGEST_AUTO = 160  # in the units of exact.cost
_STABLE = 100  # a stable iteration may lose this much more than the direct method
_NEVER_ALLOWED = 1e-3


@dataclass(frozen=True, eq=False)
class Reference:
    """f(A) and its derivative, with estimates of their own relative errors."""

    value: Array
    derivative: Array | None
    value_error: float
    derivative_error: float
    kind: str
    """Either "double" or "exact"."""
    _problem: Problem
    _noise: tuple[float, float]
    """The relative effect of rounding in double precision on value and derivative."""
    _zero_size: float | None
    """What derivative errors are relative to when the derivative itself is zero."""

    def __post_init__(self) -> None:
        for name in ("value", "derivative"):  # all of a problem's cells and metrics share them
            if (X := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(X))

    @cached_property
    def condition(self) -> float:
        """The relative condition number of the function at A, in the Frobenius norm."""
        return condition_number(self._problem)

    def errors(self, estimate: Estimate) -> tuple[float, float | None]:
        """Relative errors in value and derivative, never below the reference's own."""
        value, derivative = self._distances(estimate)
        return (
            max(value, self.value_error),
            None if derivative is None else max(derivative, self.derivative_error),
        )

    def _distances(self, estimate: Estimate) -> tuple[float, float | None]:
        value = _relative(estimate.value, self.value, norm(self.value))
        if estimate.derivative is None or self.derivative is None:
            return value, None
        size = norm(self.derivative) if self._zero_size is None else self._zero_size
        return value, _relative(estimate.derivative, self.derivative, size)

    def _accepts(self, estimate: Estimate, tol: float, floors: tuple[float, float]) -> bool:
        """Whether an estimate is within `tol`, or as accurate as problem and method allow."""
        return all(
            error is None or error <= max(tol, floor, min(_STABLE * noise, _NEVER_ALLOWED))
            for error, floor, noise in zip(self.errors(estimate), floors, self._noise, strict=True)
        )


def find_reference(problem: Problem, kind: str, tol: float) -> Reference:
    """The reference of the given kind: "double", "exact", or "auto" for whichever `tol` needs."""
    try:
        double = double_reference(problem, problem.solve())
    except Unsupported:  # the direct method stops short of this order
        if kind == "double" or (kind == "auto" and exact.cost(problem) > _LARGEST_AUTO):
            raise
        noise = find_reference(replace(problem, directions=()), "double", tol).value_error
        return _exact_reference(problem, (noise, noise))
    too_rough = _MARGIN * max(double._noise) > tol
    if kind == "exact" or (kind == "auto" and too_rough and exact.cost(problem) <= _LARGEST_AUTO):
        with suppress(Unsupported):  # the record then says "double"
            return _exact_reference(problem, double._noise)
    return double


def double_reference(problem: Problem, direct: Estimate, samples: int = _SAMPLES) -> Reference:
    """The direct solution, with its error estimated by solving again at rounded-off copies of A.

    A copy differs by a few rounding errors and commits different ones on the way, so the spread
    of the answers shows both the problem's conditioning and the method's stability.
    """
    X, L = direct
    value_gap = derivative_gap = 0.0
    rng = np.random.default_rng(0)
    for _ in range(samples):
        try:
            Y, K = replace(problem, A=_perturbed(problem.A, rng)).solve()
        except DomainError:
            Y, K = 2 * X, None if L is None else 2 * L  # at the domain's edge no digit is safe
        value_gap = max(value_gap, _SAFETY * norm(Y - X))
        if K is not None and L is not None:
            derivative_gap = max(derivative_gap, _SAFETY * norm(K - L))
    zero_size = _zero_size(problem, direct, derivative_gap)
    size = zero_size if zero_size is not None else 0.0 if L is None else norm(L)
    noise = (
        value_gap / (norm(X) or 1) + 4 * UNIT_ROUNDOFF,
        derivative_gap / (size or 1) + 4 * UNIT_ROUNDOFF,
    )
    return Reference(X, L, *noise, "double", problem, noise, zero_size)


def _exact_reference(problem: Problem, noise: tuple[float, float]) -> Reference:
    X, L = answer = exact.solve_exactly(problem)
    zero_size = _zero_size(problem, answer, 0.0)
    return Reference(X, L, UNIT_ROUNDOFF, UNIT_ROUNDOFF, "exact", problem, noise, zero_size)


def _zero_size(problem: Problem, answer: Estimate, uncertainty: float) -> float | None:
    """The natural size of the derivative if it is zero to within rounding, else None."""
    if answer.derivative is None:
        return None
    natural = problem._natural_size(answer.value)
    noise = min(max(uncertainty, 1e3 * UNIT_ROUNDOFF * natural), 1e-6 * natural)
    return natural if norm(answer.derivative) <= noise else None


def _perturbed(A: Array, rng: np.random.Generator) -> Array:
    G: Array = rng.standard_normal(A.shape)
    if A.dtype.kind == "c":
        G = G + 1j * rng.standard_normal(A.shape)
    if A.shape[0] == A.shape[1] and norm(A - A.conj().T) <= 8 * UNIT_ROUNDOFF * norm(A):
        G = G + G.conj().T  # a semidefinite matrix has a root only while it stays Hermitian
    return np.asfortranarray(A + G * (4 * UNIT_ROUNDOFF * norm(A) / norm(G)))


def _relative(X: Array, target: Array, size: float) -> float:
    error = norm(X - target) / (size or 1)
    return error if math.isfinite(error) else math.inf
