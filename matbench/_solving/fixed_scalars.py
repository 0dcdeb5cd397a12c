"""Whether the derivative of an iterate leaves out a scalar that the scheme takes from its matrix.

The algebras do not differentiate scalars, such as the norm that Muon divides by. In the limit that
makes no difference, but after a few steps it does.
"""

import functools
import itertools
import math

import numpy as np

from matbench._algebra import flops
from matbench._algebra.arrays import Array, norm
from matbench._algebra.dense import Ops
from matbench._algebra.dual import DualOps
from matbench._interfaces import DerivativeMethod, MatrixFunction, Problem, Scheme

NOTE = (
    "the derivative holds the scheme's normalisation fixed, so before convergence it is not that "
    "of the whole map from A to the iterate. derivative='finite-difference' gives that"
)

# A definite matrix, which every scheme takes but none solves in a step. The direction changes each
# eigenvalue by its own share, so that differences are accurate.
_A = np.diag([0.9, 0.3, 1e-6])
_E = _A * np.diag([0.6, -0.3, 0.9])
_STEPS, _H, _DIFFERENT = 2, 1e-5, 1e-6


def holds_scalars_fixed(problem: Problem, method: DerivativeMethod, steps: int) -> bool:
    """Try the first steps on a small matrix of about the same norm, against a difference."""
    scheme = problem.scheme
    if not problem.directions or scheme is None or scheme.black_box or method.inner_steps:
        return False
    size = norm(problem.A) / math.sqrt(math.prod(problem.A.shape[:-2]) or 1) or 1.0
    # Two digits of the norm are enough, and let later calls reuse the trial.
    trial = problem.function, scheme, method, float(f"{size:.1e}"), min(steps, _STEPS)
    try:
        return _remembered_trial(*trial)
    except TypeError:  # a component has a parameter that cannot be hashed
        return _trial(*trial)


def _trial(
    function: MatrixFunction, scheme: Scheme, method: DerivativeMethod, size: float, steps: int
) -> bool:
    try:
        with np.errstate(all="ignore"):
            small = Problem(function=function, scheme=scheme, A=size * _A, directions=(size * _E,))
            return flops.Tally().during(lambda: _differs(small, method, steps))
    except Exception:  # the matrix is ours, so a scheme may refuse it in any way
        return False


_remembered_trial = functools.lru_cache(maxsize=256)(_trial)


def _differs(problem: Problem, method: DerivativeMethod, steps: int) -> bool:
    A, (E,), base = problem.A, problem.directions, Ops()
    start, ops = DualOps.lift(base, A, [E])
    runs = (
        problem.iterate(start, ops),
        problem.values(A + _H * E),
        problem.values(A - _H * E),
        method.run(problem),
    )
    for X, after, before, estimate in itertools.islice(zip(*runs, strict=False), steps):
        held: Array = base.plain(DualOps.lower(X, ops)[1])
        whole = (after - before) / (2 * _H)
        if norm(held - whole) > _DIFFERENT * max(norm(whole), norm(after)):
            # A method that takes differences itself is near the whole derivative.
            return norm(estimate.derivative - whole) > norm(held - whole) / 2
    return False
