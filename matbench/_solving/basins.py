"""Basins of attraction: where a scheme goes from each number in a square of the complex plane."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matbench._algebra.arrays import Array
from matbench._algebra.scalars import NotStackable
from matbench._errors import DomainError, Unsupported
from matbench._interfaces import MatrixFunction, Problem, Scheme, traits_of
from matbench._results.basins import Basins
from matbench._solving.stack_problem import StackProblem
from matbench._solving.stacks import batched_answers

# Points on a side: for a scheme that takes them all at once, and for one that goes one by one.
_FINE, _COARSE = 300, 60
_TOGETHER = 32  # numbers on one diagonal
_AT_REST = 1e-12  # a relative change that rounding alone could make


@dataclass(frozen=True)
class Plane:
    """The square |Re z|, |Im z| ≤ radius, and how long a run from each of its points may take."""

    radius: float
    points: int | None
    tol: float
    max_iter: int


class Grid:
    """The centres of the plane's cells, with a function's values at them.

    The number on a side is even, so that no point lies on an axis.
    """

    def __init__(self, function: MatrixFunction, plane: Plane, default_points: int) -> None:
        half = ((plane.points or default_points) + 1) // 2
        x = plane.radius * (np.arange(-half, half) + 0.5) / half
        self._function, self.z = function, x + 1j * x[:, None]

    @cached_property
    def answers(self) -> Array:
        stack = self.z.reshape(-1, 1, 1)
        known = batched_answers(Problem(self._function, stack), stack.shape)
        answers = known.value.flatten()
        if (missing := np.isnan(known.errors)).any():
            answers[missing] = _scalar_values(self._function, stack.ravel()[missing])
        if np.isnan(answers).all():
            raise Unsupported(f"{self._function.name} is not defined at complex numbers")
        return answers.reshape(self.z.shape)


class BasinFinder:
    """Runs schemes for one function on every point of a plane, as a 1×1 matrix."""

    def __init__(self, function: MatrixFunction, plane: Plane) -> None:
        self._function, self._plane = function, plane
        self._fine, self._coarse = Grid(function, plane, _FINE), Grid(function, plane, _COARSE)

    def basins(self, scheme: Scheme) -> Basins:
        with np.errstate(all="ignore"):
            with suppress(NotStackable, Exception):  # a fault of the scheme's own shows again below
                return self._all_at_once(scheme)
            return self._one_by_one(scheme)

    def _all_at_once(self, scheme: Scheme) -> Basins:
        stack = self._fine.z.reshape(-1, 1, 1)
        iterates = StackProblem(self._function, stack, scheme=scheme).values(stack)
        first = next(iterates)  # a scheme that refuses does so before the answers are paid for
        return _follow(itertools.chain([first], iterates), self._fine.answers, self._plane)

    def _one_by_one(self, scheme: Scheme) -> Basins:
        grid, plane = self._coarse, self._plane
        runs = [
            _run(Problem(self._function, np.full((1, 1), z), scheme=scheme), answer, plane)
            for z, answer in zip(grid.z.flat, grid.answers.flat, strict=True)
        ]
        return _follow(_in_lockstep(runs), grid.answers, plane)


def _scalar_values(function: MatrixFunction, z: Array) -> Array:
    """Return f at each number, or NaN. Where f(diag z) = diag f(z), one solve serves many."""
    if len(z) == 1 or (len(z) <= _TOGETHER and _acts_on_diagonal(function)):
        try:
            return Problem(function, np.diag(z)).solve().value.diagonal()
        except DomainError:
            if len(z) == 1:
                return np.full(1, np.nan)
    return np.concatenate([_scalar_values(function, half) for half in np.array_split(z, 2)])


def _acts_on_diagonal(function: MatrixFunction) -> bool:
    return function.primary or traits_of(function).singular_values


def _run(problem: Problem, answer: complex, plane: Plane) -> list[complex]:
    """List one point's iterates until it is decided. After a breakdown the last is NaN."""
    run: list[complex] = []
    try:
        for X in itertools.islice(problem.values(problem.A), plane.max_iter):
            run.append(x := complex(X.item()))
            resting = len(run) > 1 and _is_near(run[-2], x, _AT_REST)
            if resting or _is_near(x, answer, plane.tol) or not np.isfinite(x):
                break
    except (np.linalg.LinAlgError, ArithmeticError, DomainError):
        run.append(np.nan)
    return run


def _in_lockstep(runs: list[list[complex]]) -> Iterator[Array]:
    """Yield all the points' iterates of each step. A run that has ended stays where it is."""
    for step in range(max(map(len, runs))):
        yield np.array([run[min(step, len(run) - 1)] for run in runs])


def _follow(iterates: Iterable[Array], answers: Array, plane: Plane) -> Basins:
    right, other = np.zeros((2, *answers.shape), bool)
    steps, x = np.zeros(answers.shape, int), np.full(answers.shape, np.nan)
    undecided, step = ~np.isnan(answers), 0
    for step, X in enumerate(itertools.islice(iterates, plane.max_iter), 1):
        previous, x = x, X.reshape(answers.shape)
        steps[undecided] = step
        right |= undecided & _is_near(x, answers, plane.tol)
        other |= undecided & ~right & _is_near(previous, x, _AT_REST)
        undecided &= ~right & ~other & np.isfinite(x)
        if not undecided.any():
            break
    if step < plane.max_iter:  # the scheme itself has ended, as a library does after one call
        other |= undecided
    return Basins(answers, right, other, steps)


def _is_near(x: Array | complex, target: Array | complex, tol: float) -> Array:
    return np.isfinite(target) & (np.abs(x - target) <= tol * np.abs(target))
