"""Stability as the literature means it: what one step at the solution does to a small error.

The step's derivative there has eigenvalues that depend on the spectrum of A alone. So the scheme
runs on a diagonal matrix with that spectrum, where even an unstable iteration converges. A scheme
hides its state, so the error is planted in every matrix that it computes during one step. The
error is so small that only the zeros off the diagonal feel it, and they follow it to full accuracy.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy.linalg

from matbench import Array, Metric, Precision, Problem, Run, norm

_ERROR = 1e-150
_LINEAR = 1e-30, 1e-270  # between these sizes an error neither feeds back nor underflows
_AT_SOLUTION = 1e-11
_MAX_STEPS, _STEPS_AT_SOLUTION = 200, 60


@dataclass(frozen=True)
class Amplification(Metric):
    """The factor by which an error grows in a step at the solution. Up to 1 is stable.

    This is the spectral radius of the step's Fréchet derivative, for the value in double precision.
    """

    name = "amplification"
    better = "lower"
    slack = 1.25

    def overall(self, run: Run) -> float | None:
        scheme = run.problem.scheme
        if scheme is None or scheme.black_box or not scheme.converges:
            return None
        try:
            sizes = _error_sizes(run.problem)
        except Exception:  # the matrix is ours, and larger than A, so it may be refused in any way
            return None
        if len(sizes) < 2:
            return None
        start = (len(sizes) - 1) // 2  # by then the error that grows fastest has taken over
        if not sizes[start]:
            return 0.0
        growth = (sizes[-1] / sizes[start]) ** (1 / (len(sizes) - 1 - start))
        return round(float(growth), 6)  # so that stable schemes tie


@dataclass(frozen=True)
class _Disturbed(Precision):
    """Double precision that adds an error to every result, while `errors` holds one."""

    name = "disturbed"

    errors: list[float] = field(default_factory=list)

    def round(self, X: Array, rng: np.random.Generator) -> Array:
        return X + self.errors[0] * norm(X) * rng.uniform(0.5, 1, X.shape) if self.errors else X


def _error_sizes(problem: Problem) -> list[float]:
    """List the size of a planted error after each step, or nothing if no solution is reached."""
    precision, D = _Disturbed(), _diagonal_form(problem)
    diagonal = Problem(problem.function, D, scheme=problem.scheme, precision=precision)
    solution, iterates = diagonal.solve().value, diagonal.values(D)
    if not _reaches(solution, iterates):
        return []
    precision.errors.append(_ERROR)
    next(iterates, None)
    precision.errors.clear()
    off_diagonal, sizes = np.eye(*D.shape) == 0, []
    for X in itertools.islice(iterates, _STEPS_AT_SOLUTION):
        sizes.append(float(abs(X[off_diagonal]).max()) / norm(solution))
        if len(sizes) > 1 and not _LINEAR[0] > sizes[-1] > _LINEAR[1]:
            break
    if not any(sizes) and next(itertools.islice(iterates, _MAX_STEPS, None), None) is None:
        return []  # a finite sequence in which no step builds on another is no iteration
    return sizes


def _reaches(solution: Array, iterates: Iterator[Array]) -> bool:
    """Advance until every entry of the diagonal is right."""
    return any(
        np.allclose(X.diagonal(), solution.diagonal(), rtol=_AT_SOLUTION, atol=0)
        for X in itertools.islice(iterates, _MAX_STEPS)
    )


def _diagonal_form(problem: Problem) -> Array:
    """Put the eigenvalues, or else the singular values, on a diagonal, with one of them twice.

    The repeat lets an entry off the diagonal stand for the errors that commute with A.
    """
    A = problem.A
    if problem.function.primary:
        values = scipy.linalg.eigvals(A)
        values = values if values.imag.any() else values.real
    else:
        values = scipy.linalg.svdvals(A)
    D = np.diag(np.append(values, values[0]))
    return D if A.shape[0] == A.shape[1] else np.vstack([D, np.zeros(len(D))])
