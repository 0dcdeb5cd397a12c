"""Stacks of matrices, shaped (…, m, n): together where a function can, else one by one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, read_only
from matbench._errors import DomainError, MatbenchError
from matbench._interfaces import Estimate, MatrixFunction, Problem
from matbench._matrices.checking import place_in_stack
from matbench._solving.answer import Answer
from matbench._solving.condition import condition_number
from matbench._solving.solver import CANCELLED, WANTED, Solver

Index: TypeAlias = tuple[int, ...]

_LARGEST_BATCHED = 128**2  # with more entries than this, a call's own cost is lost in LAPACK's
_ORDINARY = 1e50  # norms from its reciprocal up to this can be squared and multiplied safely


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
    known: Answer | None = None
    trusted = np.zeros(shape[:-2], bool)
    if (batch := _batched(problem, shape)) is not None:
        estimate, errors, _ = batch
        trusted = errors <= WANTED
        error = float(errors.max(where=trusted, initial=UNIT_ROUNDOFF))
        known = Answer(*estimate, error, error)
    solver: Solver | None = None

    def answer(member: Problem) -> Answer:
        nonlocal solver
        if solver is None or solver.A is not member.A:
            solver = Solver(member.function, member.A, roundoff)
        return solver.answer(member.directions)

    return each_answer(problem, shape, answer, ~trusted, known)


def each_answer(
    problem: Problem,
    shape: Index,
    answer: Callable[[Problem], Answer],
    wanted: Array | None = None,
    known: Answer | None = None,
) -> Answer:
    """Answer the `wanted` members, or all, and report the most steps and the largest error."""
    if known is None:
        X = np.empty(shape, problem.A.dtype)
        L = np.empty(shape, np.result_type(X, *problem.directions)) if problem.directions else None
        known = Answer(X, L, UNIT_ROUNDOFF, UNIT_ROUNDOFF)
    value, derivative, error, steps = known.value, known.derivative, known.error, 0
    noted: dict[str, list[Index]] = {}
    for index, member in _members(problem, shape, wanted):
        with _naming(index):
            one = answer(member)
        value = _with_member(value, index, one.value)
        if derivative is not None and one.derivative is not None:
            derivative = _with_member(derivative, index, one.derivative)
        steps, error = max(steps, one.steps), max(error, one.error)
        for note in one.notes:
            noted.setdefault(note, []).append(index)
    notes = []
    for note, indices in noted.items():
        more = f", and at {len(indices) - 1} more" if len(indices) > 1 else ""
        notes.append(f"{place_in_stack(min(indices))}{more}: {note}")
    return Answer(value, derivative, error, error, tuple(notes), steps)


def condition_numbers(problem: Problem) -> Array:
    """The condition number of every member."""
    shape = problem.A.shape
    numbers, trusted = np.empty(shape[:-2]), np.zeros(shape[:-2], bool)
    with np.errstate(all="ignore"):
        if (batch := _batched(problem, shape)) is not None:
            (X, _), errors, gains = batch
            numbers = gains * _norms(problem.A) / _norms(X)
            trusted = (errors <= WANTED) & ~np.isnan(numbers)
    for index, member in _members(problem, shape, ~trusted):
        with _naming(index):
            numbers[index] = condition_number(member)
    return numbers


@contextmanager
def _naming(index: Index) -> Iterator[None]:
    """Make an error say which member it is about."""
    try:
        yield
    except MatbenchError as error:
        error.args = (f"{place_in_stack(index)}: {error}",)
        raise


def _takes_stacks(function: MatrixFunction) -> bool:
    """Whether its `solve_stack` is as recent as its `solve`, and so computes the same function."""
    for kind in type(function).__mro__:
        if vars(kind).keys() & {"solve_stack", "solve"}:
            return "solve_stack" in vars(kind)
    return False


def _batched(problem: Problem, shape: Index) -> tuple[Estimate, Array, Array] | None:
    """The function's answers for all members at once, their errors, and the derivatives' norms.

    The error is infinite where the scale is extreme, or the derivative has cancelled.
    """
    function, (m, n) = problem.function, shape[-2:]
    if not _takes_stacks(function) or len(problem.directions) > 1 or (function.primary and m != n):
        return None
    if 0 in shape or m * n > _LARGEST_BATCHED:
        return None
    A, *directions = (X[(None,) * (len(shape) - X.ndim)] for X in (problem.A, *problem.directions))
    try:
        solved = function.solve_stack(A, directions[0] if directions else None)
    except np.linalg.LinAlgError:
        return None
    if solved is None:
        return None
    X, L, errors, gains = solved
    scale, value = np.maximum(_norms(A), problem.traits.scale or 0.0), _norms(X)
    sound = _is_ordinary(scale) & np.isfinite(value)
    if L is not None:
        step, actual = _norms(directions[0]), _norms(L)
        usable = _is_ordinary(step)
        if not usable.all():
            usable |= ~directions[0].any(axis=(-2, -1))
        intact = (value * step <= CANCELLED * actual * scale) | (errors == 0)
        sound = sound & usable & intact & np.isfinite(actual)
    X = X if X.shape == shape else np.broadcast_to(X, shape).copy()
    return Estimate(X, L), np.where(sound, errors, np.inf), gains


def _members(
    problem: Problem, shape: Index, wanted: Array | None
) -> Iterator[tuple[Index, Problem]]:
    """The wanted members' problems. Those that share a matrix come together, with one array."""
    stack = shape[:-2]
    indices = np.argwhere(np.ones(stack, bool) if wanted is None else wanted)
    numbers = np.arange(np.prod(problem.A.shape[:-2], dtype=int)).reshape(problem.A.shape[:-2])
    sources = np.broadcast_to(numbers, stack)[tuple(indices.T)]
    order = sources.argsort(kind="stable")
    stacks = [np.broadcast_to(X, shape) for X in (problem.A, *problem.directions)]
    last, A = None, problem.A
    for source, index in zip(sources[order], map(tuple, indices[order].tolist()), strict=True):
        if source != last:
            last, A = source, _member(stacks[0], index)
        yield index, replace(problem, A=A, directions=tuple(_member(E, index) for E in stacks[1:]))


def _member(stack: Array, index: Index) -> Array:
    return read_only(np.asfortranarray(stack[index]))


def _with_member(stack: Array, index: Index, X: Array) -> Array:
    if X.dtype.kind == "c" and stack.dtype.kind != "c":  # a plugin's function of a real matrix
        stack = stack.astype(complex)
    stack[index] = X
    return stack


def _norms(X: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...ij,...ij->...", X.conj(), X).real))


def _is_ordinary(sizes: Array) -> Array:
    return (sizes > 1 / _ORDINARY) & (sizes < _ORDINARY)
