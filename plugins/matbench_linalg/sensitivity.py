"""Estimates of a direct solution's error, from its factorization."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from matbench import UNIT_ROUNDOFF, Array, norm

Estimator: TypeAlias = Callable[[Sequence[Array], Array | None], float]

# A larger estimate is worth a Sylvester equation to sharpen. On a large matrix that takes a tenth
# of the time, so there it is solved only to spare a refinement.
_SHARP, _SHARP_IF_LARGE, _LARGE = 3e-11, 1e-9, 500
_SMALL = 128**2  # entries of a random matrix that is worth keeping


class Sensitivity(NamedTuple):
    value: float
    """The relative error of the value."""
    derivative: float
    """That of the derivative in a random direction."""
    gain: float
    """The norm of that derivative, for a direction of norm 1."""


def estimator(
    A: Array, X: Array, sharp: Callable[[], Sensitivity], error: float | None = None
) -> Estimator:
    """Make the `error` of a Solution with value X.

    `error` is a Schur form's expected error. If it is small enough, `sharp` is not called.
    """

    def estimate(directions: Sequence[Array], L: Array | None) -> float:
        size, rough = norm(A), math.inf
        natural = norm(X) / size
        if error is not None:  # the derivative is bounded through the resolvent too
            gain = natural * _condition(error) / math.sqrt(len(A))
            rough = _error(Sensitivity(error, error, gain), size, natural, directions, L)
        if rough <= (_SHARP if len(A) < _LARGE else _SHARP_IF_LARGE):
            return rough
        return min(rough, _error(sharp(), size, natural, directions, L))

    return estimate


def random_matrix(m: int, n: int) -> Array:
    """A direction to probe a derivative in: always the same, with entries of size about 1."""
    return _cached_draw(m, n) if m * n <= _SMALL else _draw(m, n)


def _draw(m: int, n: int) -> Array:
    G = np.random.default_rng(0).uniform(-1, 1, (n, m)).T
    G += np.sign(G) / 2  # none near zero, for a small matrix has few to rely on
    G.flags.writeable = False
    return G


_cached_draw = functools.lru_cache(maxsize=32)(_draw)


def _error(
    sensitivity: Sensitivity,
    size: float,
    natural: float,
    directions: Sequence[Array],
    L: Array | None,
) -> float:
    """The larger relative error of value and derivative.

    Rounding errors have no preferred direction. So a derivative's absolute error is about that of
    a random direction, however small the derivative is in the direction that was given.
    """
    value, derivative, gain = sensitivity
    if L is None:
        return value
    typical, actual = norm(directions[0]) * max(gain, natural), norm(L)
    # Each further order is larger by about the reciprocal of the distance to the singularity.
    for E in directions[1:]:
        typical *= norm(E) * _condition(derivative) / size
    return max(value, len(directions) * derivative * cancellation(typical, actual))


def cancellation(typical: float, actual: float) -> float:
    """How many times smaller a result is than is typical, and at least 1."""
    if typical <= actual:
        return 1.0
    return typical / actual if actual else math.inf


def _condition(error: float) -> float:
    return error / (4 * UNIT_ROUNDOFF)
