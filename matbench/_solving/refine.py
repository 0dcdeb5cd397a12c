"""Answers in twice the precision: a direct solution refined, or a formula evaluated.

To refine, the function's equations are evaluated with twice the precision, and the direct method's
factorization turns their residuals into a correction. On dual matrices the same equations give the
residuals of the derivatives, which take the same correction.

A set of directions is a bit mask, and entry S of a jet is the derivative in the directions of S.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, norm
from matbench._algebra.compensated import CompensatedOps
from matbench._algebra.dense import Ops
from matbench._algebra.dual import DualOps
from matbench._algebra.matrix import Matrix
from matbench._errors import PluginError, Unsupported
from matbench._interfaces import Problem, Solution, natural_size
from matbench._solving.answer import Answer
from matbench._solving.progress import progress

_MAX_STEPS = 30
_SAFETY = 1e3  # for the error that a correction is expected to leave
_GAP_SAFETY = 10  # two evaluations may err alike
# Corrections that stop shrinking measure the error only if they had shrunk by this much.
_SHRUNK = 1e-3
# As shares of its natural size: how well a derivative can be known, and when it counts as zero.
_RESOLUTION, _ZERO = 1e-30, 1e-27


def refine(
    problem: Problem, solution: Solution, derivative: Array | None, error: float = math.inf
) -> Answer:
    """Correct a solution and its derivative to the last bit, or until the corrections stall.

    `error` is the solution's estimated relative error, and so that of a correction.
    Raises Unsupported if the function has no equations, or the corrections do not shrink.
    """
    base, order = CompensatedOps(), len(problem.directions)
    known = {0: solution.value} | ({} if derivative is None else {2**order - 1: derivative})
    jet = [
        base.constant(known[S] if S in known else solution.derivative(_members(problem, S)))
        for S in range(2**order)
    ]
    natural = natural_size(problem, solution.value)
    history: list[tuple[float, float]] = []
    with progress(f"refining {problem.function.name}") as show:
        if order:  # the derivatives' residuals mean little before the value is right
            _correct(problem, solution, jet, 0)
        for step in range(1, _MAX_STEPS + 1):
            show(step)
            sizes = _correct(problem, solution, jet, order)
            X, L = base.plain(jet[0]), base.plain(jet[-1])
            if not all(map(math.isfinite, sizes)):
                break
            changes = [sizes[0] / (norm(X) or 1), sizes[-1] / (norm(L) or natural or 1)]
            if order and norm(L) + sizes[-1] <= _ZERO * natural:
                L, changes[1] = np.zeros_like(L), 0.0
            # The derivative has yet to follow this change in the value, as it would one in A.
            pending = max(changes) + order * changes[0] / UNIT_ROUNDOFF
            if order <= 1 and _SAFETY * error * pending <= UNIT_ROUNDOFF:
                changes = [0.0, 0.0]
            history.append((changes[0], changes[1]))
            if (errors := _settled(history, order)) is not None:
                floor = _RESOLUTION * natural / norm(L) if order and L.any() else 0.0
                return Answer(X, L if order else None, errors[0], max(errors[1], floor))
            if min(changes) > 1:
                break
    raise Unsupported("refinement does not converge on this matrix")


def evaluate(problem: Problem, evaluations: Callable[[Matrix, Ops], Iterable[Matrix]]) -> Answer:
    """Take the first of a function's two evaluations, with errors from its distance to the second.

    Raises Unsupported if they share too few digits for that distance to mean anything.
    """
    base = CompensatedOps()
    A, ops = DualOps.lift(base, problem.A, problem.directions)
    found = list(itertools.islice(evaluations(A, ops), 2))
    if len(found) < 2 or not all(isinstance(X, Matrix) for X in found):
        raise PluginError(f"the evaluations of {problem.function.name} must be two matrices")
    X, L = map(base.plain, DualOps.lower(found[0], ops))
    gaps = [_GAP_SAFETY * norm(base.plain(D)) for D in DualOps.lower(found[0] - found[1], ops)]
    natural = natural_size(problem, X)
    # A tiny derivative that both agree on is no zero: it may belong to a quickly decaying part.
    if gaps[1] > _SHRUNK * norm(L) and norm(L) + gaps[1] <= _ZERO * natural:
        L, gaps[1] = np.zeros_like(L), 0.0
    errors = [gaps[0] / (norm(X) or 1), gaps[1] / (norm(L) or natural or 1)]
    if not all(error <= _SHRUNK for error in errors):
        raise Unsupported("the two evaluations disagree on this matrix")
    value_error, derivative_error = (max(error, UNIT_ROUNDOFF) for error in errors)
    return Answer(X, L if problem.directions else None, value_error, derivative_error)


def _settled(history: Sequence[tuple[float, float]], order: int) -> tuple[float, float] | None:
    """The errors, once corrections of these relative sizes show that no more is to be had."""
    worst = [max(changes) for changes in history]
    # A correction takes a step to pass from each order of derivative to the next.
    if len(history) >= order and worst[-1] <= UNIT_ROUNDOFF:
        return UNIT_ROUNDOFF, UNIT_ROUNDOFF
    recent = 2 + order
    if len(history) <= recent or min(worst[-recent:]) < min(worst[:-recent]) / 2:
        return None
    values, derivatives = zip(*history[-recent:], strict=True)
    if max(worst[-recent:]) > max(_SHRUNK * min(max(worst), 1), 100 * UNIT_ROUNDOFF):
        raise Unsupported("refinement does not converge on this matrix")
    return max(UNIT_ROUNDOFF, *values), max(UNIT_ROUNDOFF, *derivatives)


def _correct(problem: Problem, solution: Solution, jet: list[Matrix], order: int) -> list[float]:
    """Correct the jet in place as far as this order, and give the corrections' norms."""
    base, function = CompensatedOps(), problem.function
    A, ops = DualOps.lift(base, problem.A, problem.directions[:order])
    equations = function.equations(A, _join(jet[: 2**order], ops), ops)
    if not isinstance(equations, Sequence) or not all(isinstance(R, Matrix) for R in equations):
        raise PluginError(f"{function.name}.equations must return a list of matrices")
    if solution.correction is None and len(equations) != 1:
        raise Unsupported("without a correction, refinement takes one equation")
    correction = solution.correction or solution.derivative
    sizes = []
    for S, residuals in enumerate(zip(*(_split(R, ops) for R in equations), strict=True)):
        change = correction([base.plain(R) for R in residuals])
        jet[S] = jet[S] + base.constant(change)
        sizes.append(norm(change))
    return sizes


def _members(problem: Problem, S: int) -> list[Array]:
    return [E for i, E in enumerate(problem.directions) if S >> i & 1]


def _join(jet: Sequence[Matrix], ops: Ops) -> Matrix:
    if not isinstance(ops, DualOps):
        return jet[0]
    half = len(jet) // 2
    return ops.pair(_join(jet[:half], ops.base), _join(jet[half:], ops.base))


def _split(X: Matrix, ops: Ops) -> list[Matrix]:
    if not isinstance(ops, DualOps):
        return [X]
    return [entry for part in ops.parts(X) for entry in _split(part, ops.base)]
