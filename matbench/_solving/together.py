"""A scheme on all the members of a stack at once.

This takes the plain cases. A member that breaks down, stalls or needs a closer look is left
unanswered, and then runs alone. So does every member if the scheme cannot run on a stack.
"""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from matbench._algebra import flops
from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, as_double, norms, read_only
from matbench._algebra.scalars import NotStackable
from matbench._errors import MatbenchError
from matbench._interfaces import (
    DerivativeMethod,
    Estimate,
    Problem,
    Scheme,
    estimate_after,
    normalise,
)
from matbench._interfaces.direct import require_shape
from matbench._interfaces.method import runs_on_stacks
from matbench._solving import stacks
from matbench._solving.answer import Answer
from matbench._solving.by_scheme import Confirmed, after_steps, until_converged
from matbench._solving.entry import surely_fits
from matbench._solving.pairing import require_applicable
from matbench._solving.solver import WANTED, Solver
from matbench._solving.stack_problem import StackProblem
from matbench._solving.stacks import Answers, Index
from matbench._solving.trace import scaled, stalls

_CHUNK = 2**18  # entries that are worked on together, which bounds the working memory


def all_after_steps(problem: Problem, shape: Index, method: DerivativeMethod, steps: int) -> Answer:
    """Answer each member as `after_steps` does."""
    together = partial(_after_steps, method=method, steps=steps)
    alone = partial(after_steps, method=method, steps=steps)
    return stacks.each_answer(problem, shape, alone, _in_chunks(problem, shape, method, together))


def all_until_converged(
    problem: Problem,
    shape: Index,
    method: DerivativeMethod,
    roundoff: float,
    tol: float | None,
    max_iter: int,
) -> Answer:
    """Answer each member as `until_converged` does."""
    rule = Confirmed.for_call(tol, max_iter, problem.precision)
    together = partial(_until_converged, method=method, rule=rule, roundoff=roundoff)
    alone = partial(until_converged, method=method, roundoff=roundoff, tol=tol, max_iter=max_iter)
    return stacks.each_answer(problem, shape, alone, _in_chunks(problem, shape, method, together))


def _in_chunks(
    problem: Problem, shape: Index, method: DerivativeMethod, answer: Callable[[Problem], Answers]
) -> Answers:
    """Answer what can be answered together, a chunk of members at a time."""
    known, (m, n) = Answers.unknown(problem, shape), shape[-2:]
    if not runs_on_stacks(method) or 0 in shape or m * n > stacks.LARGEST_BATCHED:
        return known
    flat = _mapped(problem, lambda X: np.broadcast_to(X, shape).reshape(-1, m, n))
    try:
        require_shape(problem.function, flat.A[0])
        require_applicable(_member(flat, 0), method, converge=False)
    except MatbenchError:  # it comes again, with the member's name
        return known
    length = max(_CHUNK // (m * n), 1)
    for start in range(0, len(flat.A), length):
        known.set_members(start, answer(_part(flat, slice(start, start + length))))
    return known


def _after_steps(chunk: Problem, method: DerivativeMethod, steps: int) -> Answers:
    stack, tally = StackProblem.of(chunk), flops.Tally()
    try:
        X, L = _full(tally.during(estimate_after(steps, method, stack)), chunk)
    except (NotStackable, Exception):  # a true error comes again when a member runs alone
        return Answers.unknown(chunk, chunk.A.shape)
    flops.add(tally.flops, products=tally.products)
    sound = _is_ordinary(chunk) & np.isfinite(norms(X))
    if L is not None:
        sizes = norms(L)
        sound &= np.isfinite(sizes) & (sizes > 0)
    taken = np.full(len(X), tally.steps or steps)
    return Answers(X, L, np.where(sound, math.inf, math.nan), taken)


def _until_converged(
    chunk: Problem, method: DerivativeMethod, rule: Confirmed, roundoff: float
) -> Answers:
    """Stop each member by its own changes, and confirm it by the direct method."""
    assert chunk.scheme is not None
    stack, precision = StackProblem.of(chunk), chunk.precision
    kept = Answers.unknown(chunk, chunk.A.shape)
    with suppress(NotStackable, Exception):  # a true error comes again when a member runs alone
        for members, step, (X, L) in _endings(stack, method, rule, _is_ordinary(chunk)):
            kept.set_estimate(members, X[members], None if L is None else L[members])
            kept.steps[members] = step
    if not (stopped := kept.steps > 0).any():
        return kept
    for i in np.flatnonzero(stopped).tolist():
        stopped[i] = _may_start(chunk, i, method)
    direct = _direct(chunk, stopped, roundoff)
    errors = norms(kept.value - direct.value) / norms(direct.value)
    sizes = natural = np.zeros_like(errors)
    if kept.derivative is not None and direct.derivative is not None:
        missed = norms(kept.derivative - direct.derivative)
        errors = np.maximum(errors, missed / norms(direct.derivative))
        sizes, natural = norms(kept.derivative), _natural_sizes(stack, kept.value)
    errors = np.maximum(errors, 4 * UNIT_ROUNDOFF)
    sound = stopped & (direct.errors <= WANTED) & (errors <= rule.always_accepted(precision))
    for i in np.flatnonzero(sound).tolist():
        for note in rule.notes(chunk.scheme.name, precision, errors[i], sizes[i], natural[i]):
            kept.notes.setdefault(note, []).append(i)
    kept.errors = np.where(sound, errors + direct.errors, math.nan)
    return kept


def _endings(
    stack: StackProblem, method: DerivativeMethod, rule: Confirmed, running: Array
) -> Iterator[tuple[Array, int, Estimate]]:
    """At each step, which of the running members end there, with the step and its estimate."""
    in_precision = functools.cache(partial(scaled, precision=stack.precision))
    quiet_steps = {test: np.zeros(len(running)) for test in stalls(stack.precision)}
    before = least = np.full(len(running), math.inf)
    for step, (estimate, value_changes, now) in enumerate(_changing(stack, method), 1):
        running, at_rest = running & ~np.isnan(now), np.zeros_like(running)
        for i in np.flatnonzero(running & (now <= rule.tol)).tolist():
            residual = partial(stack.function.residual, stack.A[i], estimate.value[i])
            at_rest[i] = rule.is_at_rest(before[i], now[i], residual, in_precision)
        yield at_rest, step, estimate
        before, least = now, np.minimum(least, now)
        running &= ~at_rest
        for (steps, small), quiet in quiet_steps.items():
            quiet[:] = np.where(value_changes < small, quiet + 1, 0)
            running &= quiet < steps  # alone, `Estimates` decides whether it has really stalled
        if step == rule.max_iter or not running.any():
            return
    # The scheme has finished. Its last iterate stands, unless an earlier one was steadier.
    yield running & (before <= least), step, estimate


def _changing(
    stack: StackProblem, method: DerivativeMethod
) -> Iterator[tuple[Estimate, Array, Array]]:
    """Yield each estimate, the change of its value, and the larger change of value and derivative.

    The changes are relative. The last is NaN for a member that has broken down.
    """
    previous = None
    for given in method.run(stack):
        X, L = estimate = _full(given, stack)
        sizes = [norms(Y) for Y in estimate if Y is not None]
        value = both = np.full(len(X), math.inf)
        if previous is not None:
            value = both = norms(X - previous.value) / sizes[0]
            if L is not None:
                size = np.maximum(sizes[1], _natural_sizes(stack, X))
                both = np.maximum(value, norms(L - previous.derivative) / size)
        yield estimate, value, np.where(np.isfinite(sizes).all(axis=0), both, math.nan)
        previous = estimate


def _direct(chunk: Problem, wanted: Array, roundoff: float) -> Answers:
    """The direct method's answers for the wanted members, unless they come with a note."""
    known = stacks.batched_answers(chunk, chunk.A.shape)
    for i in np.flatnonzero(wanted & np.isnan(known.errors)).tolist():
        member = _member(chunk, i)
        with suppress(MatbenchError):
            answer = Solver(chunk.function, member.A, roundoff).answer(member.directions)
            if not answer.notes:
                known.set_member(i, answer)
    return known


def _may_start(chunk: Problem, i: int, method: DerivativeMethod) -> bool:
    """Whether the scheme accepts this member, and alone would be given it unscaled."""
    assert chunk.scheme is not None
    A = chunk.A[i]
    if type(chunk.scheme).skip is not Scheme.skip:
        try:
            require_applicable(_member(chunk, i), method)
        except (MatbenchError, np.linalg.LinAlgError):
            return False
    return normalise(chunk.function, A)[0] is A


def _is_ordinary(chunk: Problem) -> Array:
    """Which members are far from overflow and underflow."""
    sizes = norms(chunk.A)
    ordinary = stacks.is_ordinary(sizes) & surely_fits(sizes, chunk.A[0].size, chunk.precision)
    for E in chunk.directions:
        ordinary &= stacks.is_ordinary(norms(E))
    return np.asarray(ordinary)


def _natural_sizes(stack: StackProblem, X: Array) -> Array:
    """The `natural_size` of each member's derivative."""
    scales = stack.scale.ravel()
    return np.asarray(norms(X) * math.prod(norms(E) / scales for E in stack.directions))


def _full(estimate: Estimate, chunk: Problem) -> Estimate:
    """An estimate in double precision, with an entry for every member even if it is constant."""
    X, L = estimate.value, estimate.derivative if chunk.directions else None
    full = partial(np.broadcast_to, shape=chunk.A.shape)
    return Estimate(full(as_double(X)), None if L is None else full(as_double(L)))


def _member(flat: Problem, i: int) -> Problem:
    return _mapped(flat, lambda X: stacks.matrix_at(X, i))


def _part(flat: Problem, members: slice) -> Problem:
    return _mapped(flat, lambda X: read_only(np.ascontiguousarray(X[members])))


def _mapped(problem: Problem, f: Callable[[Array], Array]) -> Problem:
    return replace(problem, A=f(problem.A), directions=tuple(map(f, problem.directions)))
