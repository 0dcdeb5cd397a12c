"""Stacks of matrices, shaped (…, m, n): together where a function can, else one by one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, norms, read_only
from matbench._errors import DomainError, MatbenchError
from matbench._interfaces import Estimate, Problem, declares_for
from matbench._matrices.checking import place_in_stack
from matbench._solving.answer import Answer
from matbench._solving.condition import condition_number
from matbench._solving.solver import CANCELLED, WANTED, Solver

Index: TypeAlias = tuple[int, ...]

LARGEST_BATCHED = 128**2  # with more entries than this, a call's own cost is lost in LAPACK's
_ORDINARY = 1e50  # norms from its reciprocal up to this can be squared and multiplied safely
_LARGEST = 1e150  # an error estimate that squares a larger norm is void


@dataclass
class Answers:
    """An `Answer` for each member of a stack, in the order of `ravel`."""

    value: Array
    derivative: Array | None
    errors: Array
    """NaN for a member that has no answer yet."""
    steps: Array
    notes: dict[str, list[int]] = field(default_factory=dict)
    """The members that each note is about."""

    @classmethod
    def unknown(cls, problem: Problem, shape: Index) -> Answers:
        count = math.prod(shape[:-2])
        X = np.empty((count, *shape[-2:]), problem.A.dtype)
        L = np.empty_like(X, np.result_type(X, *problem.directions)) if problem.directions else None
        return cls(X, L, np.full(count, math.nan), np.zeros(count, int))

    def set_member(self, i: int, answer: Answer) -> None:
        self.set_estimate(i, answer.value, answer.derivative)
        self.errors[i], self.steps[i] = answer.error, answer.steps
        for note in answer.notes:
            self.notes.setdefault(note, []).append(i)

    def set_members(self, start: int, part: Answers) -> None:
        members = slice(start, start + len(part.errors))
        self.set_estimate(members, part.value, part.derivative)
        self.errors[members], self.steps[members] = part.errors, part.steps
        for note, about in part.notes.items():
            self.notes.setdefault(note, []).extend(start + i for i in about)

    def set_estimate(self, members: int | slice | Array, X: Array, L: Array | None) -> None:
        self.value = _with_members(self.value, members, X)
        if self.derivative is not None and L is not None:
            self.derivative = _with_members(self.derivative, members, L)


def common_shape(matrices: dict[str, Array]) -> Index:
    """The shape that these matrices or stacks, given by name, broadcast to."""
    (first, A), *others = matrices.items()
    shape: Index = A.shape
    for name, E in others:
        if E.shape == shape:
            continue
        if E.shape[-2:] != shape[-2:]:
            raise DomainError(
                f"{name} has shape {E.shape}, but {first} has shape {A.shape}. They must match"
                + (" in the last two axes" if max(E.ndim, A.ndim) > 2 else "")
            )
        try:
            shape = np.broadcast_shapes(shape, E.shape)
        except ValueError:
            raise DomainError(
                f"{name} has shape {E.shape}, which does not broadcast with {shape}. "
                "Each leading axis must match, or have length 1"
            ) from None
    return shape


def direct_answers(problem: Problem, shape: Index, roundoff: float) -> Answer:
    """The direct method on a stack. The directions at one matrix share its factorization."""
    solver: Solver | None = None

    def answer(member: Problem) -> Answer:
        nonlocal solver
        if solver is None or solver.A is not member.A:
            solver = Solver(member.function, member.A, roundoff)
        return solver.answer(member.directions)

    return each_answer(problem, shape, answer, batched_answers(problem, shape))


def batched_answers(problem: Problem, shape: Index) -> Answers:
    """The answers of the function's `solve_stack` that are accurate enough to keep."""
    if (batch := _batched(problem, shape)) is None:
        return Answers.unknown(problem, shape)
    (X, L), errors, _ = batch
    errors = np.broadcast_to(np.where(errors <= WANTED, errors, math.nan), shape[:-2]).flatten()
    flat = (len(errors), *shape[-2:])
    L = None if L is None else L.reshape(flat)
    return Answers(X.reshape(flat), L, errors, np.zeros(len(errors), int))


def each_answer(
    problem: Problem,
    shape: Index,
    answer: Callable[[Problem], Answer],
    known: Answers | None = None,
) -> Answer:
    """Answer the members that are not known, and report the most steps and the largest error."""
    known = known or Answers.unknown(problem, shape)
    for i, member in _members(problem, shape, np.isnan(known.errors)):
        with _naming(i, shape):
            known.set_member(i, answer(member))
    notes = []
    for note, about in sorted(known.notes.items(), key=lambda item: min(item[1])):
        more = f", and at {len(about) - 1} more" if len(about) > 1 else ""
        notes.append(f"{_place(min(about), shape)}{more}: {note}")
    error, steps = float(known.errors.max(initial=UNIT_ROUNDOFF)), int(known.steps.max(initial=0))
    L = None if known.derivative is None else known.derivative.reshape(shape)
    return Answer(known.value.reshape(shape), L, error, error, tuple(notes), steps)


def condition_numbers(problem: Problem) -> Array:
    """The condition number of every member."""
    shape = problem.A.shape
    numbers, trusted = np.empty(shape[:-2]), np.zeros(shape[:-2], bool)
    with np.errstate(all="ignore"):
        if (batch := _batched(problem, shape)) is not None:
            (X, _), errors, gains = batch
            numbers = gains * norms(problem.A) / norms(X)
            trusted = (errors <= WANTED) & ~np.isnan(numbers)
    for i, member in _members(problem, shape, ~trusted.ravel()):
        with _naming(i, shape):
            numbers.flat[i] = condition_number(member)
    return numbers


def matrix_at(stack: Array, index: int | Index) -> Array:
    """A matrix of the stack, as a function would get it alone."""
    return read_only(np.asfortranarray(stack[index]))


def is_ordinary(sizes: Array) -> Array:
    """Which of these norms are far from overflow and underflow."""
    return (sizes > 1 / _ORDINARY) & (sizes < _ORDINARY)


@contextmanager
def _naming(i: int, shape: Index) -> Iterator[None]:
    """Make an error say which member it is about."""
    try:
        yield
    except MatbenchError as error:
        error.args = (f"{_place(i, shape)}: {error}",)
        raise


def _place(i: int, shape: Index) -> str:
    return place_in_stack(tuple(map(int, np.unravel_index(i, shape[:-2]))))


def _batched(problem: Problem, shape: Index) -> tuple[Estimate, Array, Array] | None:
    """The function's answers for all members at once, their errors, and the derivatives' norms.

    The error is infinite where the scale is extreme, or the derivative has cancelled.
    """
    function, (m, n) = problem.function, shape[-2:]
    takes_stacks = declares_for(function, "solve_stack", "solve")
    if not takes_stacks or len(problem.directions) > 1 or (function.primary and m != n):
        return None
    if 0 in shape or m * n > LARGEST_BATCHED:
        return None
    A, *directions = (X[(None,) * (len(shape) - X.ndim)] for X in (problem.A, *problem.directions))
    scale = np.maximum(norms(A), problem.traits.scale or 0.0)
    if not (sound := is_ordinary(scale)).all():  # LAPACK might fail on these, and so on all
        A = np.where(sound[..., None, None], A, np.eye(m, n))
    try:
        solved = function.solve_stack(A, directions[0] if directions else None)
    except np.linalg.LinAlgError:
        return None
    if solved is None:
        return None
    X, L, errors, gains = solved
    value = norms(X)
    sound = sound & (value < _LARGEST)
    if L is not None:
        step, actual = norms(directions[0]), norms(L)
        intact = (value * step <= CANCELLED * actual * scale) | (errors == 0)
        sound = sound & (is_ordinary(step) | (step == 0)) & intact & (actual < _LARGEST)
    X = X if X.shape == shape else np.broadcast_to(X, shape).copy()
    return Estimate(X, L), np.where(sound, errors, np.inf), gains


def _members(problem: Problem, shape: Index, wanted: Array) -> Iterator[tuple[int, Problem]]:
    """The wanted members' problems. Those that share a matrix come together, with one array."""
    if not wanted.any():
        return
    numbers = np.arange(math.prod(problem.A.shape[:-2])).reshape(problem.A.shape[:-2])
    sources, chosen = np.broadcast_to(numbers, shape[:-2]).ravel(), np.flatnonzero(wanted)
    stack, *directions = (np.broadcast_to(X, shape) for X in (problem.A, *problem.directions))
    last, A = None, problem.A
    for i in chosen[sources[chosen].argsort(kind="stable")].tolist():
        index: Any = np.unravel_index(i, shape[:-2])
        if sources[i] != last:
            last, A = sources[i], matrix_at(stack, index)
        yield i, replace(problem, A=A, directions=tuple(matrix_at(E, index) for E in directions))


def _with_members(stack: Array, members: int | slice | Array, X: Array) -> Array:
    if X.dtype.kind == "c" and stack.dtype.kind != "c":  # a plugin's function of a real matrix
        stack = stack.astype(complex)
    stack[members] = X
    return stack
