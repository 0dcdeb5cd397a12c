"""The order of convergence of a scheme, and what a step costs.

In double precision a fast iteration leaves two or three errors between 1 and rounding level, too
few to be asymptotic. High precision, on a small diagonal matrix, leaves enough if the scheme's
coefficients are exact. Rounded ones add terms of lower order and of size 1e-16, which take over in
the end. The order of such a scheme is read from how one step's error depends on the one before,
over many runs in double precision.
"""

import itertools
import math
import statistics
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from matbench._algebra import flops, uncounted
from matbench._algebra.arrays import Array, distance
from matbench._errors import PLUGIN_FAILURES
from matbench._interfaces import MatrixFunction, Problem, Scheme

_EXPONENTS = np.array([-1, -0.4, 0.3, 0.7, 1])
_MAX_STEPS = 200
_BITS, _PRECISE_STEPS = 20_000, 25
_ROUNDING = 1e-12  # an error or a coefficient below this may be due to rounding alone
_NEAR = 1e-6  # a run must end this near the answer
_SLOPES, _AGREEMENT = 7, 0.05
_QUICK = 1.5  # a finite sequence of approximants, as of rising degree, can mimic any lower order


def observed_order(function: MatrixFunction, scheme: Scheme) -> float | None:
    """Return the p in e′ ≈ Ceᵖ, or None if the scheme's errors follow no such law."""
    if not scheme.converges:
        return None
    for measure in (_in_high_precision, _from_many_starts):
        try:
            with np.errstate(all="ignore"):
                order = measure(function, scheme)
                if order is not None and order < _QUICK and _is_finite(function, scheme):
                    return None
        except PLUGIN_FAILURES:  # the scheme need not work in this algebra, or at this size
            continue
        if order is not None:
            return round(order, 3)  # so that equal orders tie
    return None


def flops_of_step(problem: Problem, step: int) -> float:
    """Count what it costs to reach the value of this step, over that of the step before.

    The result is NaN if the scheme does work that the count cannot see.
    """

    def until(last: int) -> Callable[[], object]:
        return lambda: next(replace(problem, first_step=last).values(problem.A))

    if uncounted.misses_work(until(step), min(problem.A.shape)):
        return math.nan
    return flops.count(until(step)) - flops.count(until(step - 1))


def _near_identity(function: MatrixFunction, scheme: Scheme, spread: float) -> Problem:
    return Problem(function, np.diag(np.exp(spread * _EXPONENTS)), scheme=scheme)


def _is_finite(function: MatrixFunction, scheme: Scheme) -> bool:
    """Tell whether the scheme ends by itself."""
    problem = _near_identity(function, scheme, 0.1)
    return next(itertools.islice(problem.values(problem.A), _MAX_STEPS, None), None) is None


def _in_high_precision(function: MatrixFunction, scheme: Scheme) -> float | None:
    """Fit the law to the last three changes of one run."""
    from matbench._algebra.precise import high_precision, log_size  # FLINT is slow to import

    if scheme.black_box:
        return None
    problem, logs = _near_identity(function, scheme, 0.1), []
    with high_precision(False, _BITS) as ops:
        iterates = itertools.islice(problem.iterate(ops.constant(problem.A), ops), _PRECISE_STEPS)
        for previous, X in itertools.pairwise(iterates):
            change = log_size(X - previous)
            if not abs(change) < 0.9 * _BITS * math.log(2):
                break
            logs.append(change)
            if _is_rounding_tail(logs):
                return None
        if len(logs) < 3 or not distance(ops.plain(X), problem.solve().value) < _NEAR:
            return None
    before, previous_change, last = logs[-3:]
    if not last < previous_change < before:
        return None
    order = (last - previous_change) / (previous_change - before)
    log_constant = last - order * previous_change
    return order if abs(log_constant) < -math.log(_ROUNDING) else None


def _is_rounding_tail(logs: list[float]) -> bool:
    """Whether the changes now fall by one tiny factor a step, as rounded coefficients cause."""
    if len(logs) < 3:
        return False
    earlier, later = logs[-2] - logs[-3], logs[-1] - logs[-2]
    return later < math.log(_ROUNDING) and math.isclose(earlier, later, rel_tol=0.01)


def _from_many_starts(function: MatrixFunction, scheme: Scheme) -> float | None:
    """Take the slope of log e′ against log e between runs from neighbouring matrices."""
    runs = [_errors(_near_identity(function, scheme, s)) for s in np.geomspace(0.05, 4, 40)]
    slopes = []
    for one, other in itertools.pairwise(runs):
        k = min(len(one), len(other)) - 1
        if k >= 1 and not math.isclose(one[k - 1], other[k - 1], rel_tol=0.02):
            slope = math.log(one[k] / other[k]) / math.log(one[k - 1] / other[k - 1])
            slopes.append((max(one[k - 1], other[k - 1]), slope))
    nearest = [slope for _, slope in sorted(slopes)[:_SLOPES]]
    if len(nearest) < _SLOPES:
        return None
    order = statistics.median(nearest)
    agreeing = sum(math.isclose(slope, order, rel_tol=_AGREEMENT) for slope in nearest)
    return order if agreeing >= _SLOPES - 2 else None


def _errors(problem: Problem) -> list[float]:
    """List the errors above rounding level, from that of A on, or none if the run fails.

    An error is |x − f|/|x + f| at its worst on the diagonal. That is proportional to the usual
    error near the answer f, and follows the law much further out.
    """
    f: Array = problem.solve().value.diagonal()
    errors: list[float] = []
    iterates = itertools.chain([problem.A], problem.values(problem.A))
    try:
        for X in itertools.islice(iterates, _MAX_STEPS):
            error = float(abs((X.diagonal() - f) / (X.diagonal() + f)).max())
            if error <= _ROUNDING:
                return errors
            errors.append(error)
    except (np.linalg.LinAlgError, ArithmeticError):
        return []
    return errors if errors[-1] < _NEAR else []
