"""The scale of a problem: removing an extreme one, and finding the one on which f varies."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from matbench._algebra import flops
from matbench._algebra.arrays import Array, ldexp, norm
from matbench._errors import DomainError
from matbench._host import ignoring
from matbench._interfaces.function import Estimate, MatrixFunction
from matbench._interfaces.traits import traits_of

# Entries between 2^−20 and 2^20 are left as they are.
_ORDINARY_EXPONENT = 20
# For a degree with a denominator up to this, A is scaled so that f(A) scales by a power of two too.
_EXACT_DENOMINATOR = 64
# The ratio between the distances that are tried for a function that declares no scale.
_RATIO = 8


class Scaling(NamedTuple):
    """The binary exponents that take a normalised problem's answer back to the original's."""

    value: Fraction | int
    derivative: Fraction | int

    def undo(self, estimate: Estimate) -> Estimate:
        if not any(self):
            return estimate
        X, L = estimate
        X = _times_power_of_two(X, self.value)
        L = None if L is None else _times_power_of_two(L, self.derivative)
        if not np.isfinite(X).all():
            raise DomainError("the result overflows double precision. Scale A towards norm 1")
        if L is not None and not np.isfinite(L).all():
            raise DomainError("the result overflows double precision. Scale the directions down")
        return Estimate(X, L)

    def undo_norms(self, norms: tuple[float, float]) -> tuple[float, float]:
        value, derivative = (
            float(_times_power_of_two(np.array(size), exponent))
            for size, exponent in zip(norms, self, strict=True)
        )
        return value, derivative


_UNSCALED = Scaling(0, 0)


def normalise(
    function: MatrixFunction, A: Array, directions: Sequence[Array] = ()
) -> tuple[Array, tuple[Array, ...], Scaling]:
    """Take extreme scales out of the directions, and out of A if f is homogeneous."""
    shifts = [_exponent(E) for E in directions]
    shift = 0
    value: Fraction | int = 0
    if function.degree is not None and (shift := _exponent(A)):
        degree = _as_fraction(function.degree)
        if degree.denominator <= _EXACT_DENOMINATOR:
            shift -= shift % degree.denominator
        value = shift * degree
    elif directions and traits_of(function).scale == 0 and (size := _exponent(A)):
        # A keeps its scale, so the directions take it too. Else higher derivatives would underflow.
        shifts = [_largest_exponent(E) - size for E in directions]
    if not shift and not any(shifts):
        return A, tuple(directions), _UNSCALED
    scaled = tuple(ldexp(E, -e) for E, e in zip(directions, shifts, strict=True))
    return ldexp(A, -shift), scaled, Scaling(value, value + sum(e - shift for e in shifts))


def least_scale(function: MatrixFunction, size: float) -> float:
    """Return the function's `Traits.scale`, measured near a matrix of this norm if need be."""
    if (declared := traits_of(function).scale) is not None:
        return declared
    if function.degree is not None or function.domain == "principal" or not size:
        return 0.0
    distance = 1.0
    while distance >= _RATIO * size:
        if _is_nearly_affine(function, size, distance):
            return distance
        distance /= _RATIO
    return 0.0


def _is_nearly_affine(function: MatrixFunction, a: float, distance: float) -> bool:
    """Whether f, on 1×1 matrices, is near its tangent at a for this distance on either side."""

    def test() -> bool:
        value, derivative = function.solve(np.array([[a]]))
        rise = derivative([np.array([[distance]])])
        for side in (1, -1):
            X = function.solve(np.array([[a + side * distance]])).value
            if not norm(X - value - side * rise) < max(norm(X), norm(value)) / 2:
                return False
        return True

    try:
        with np.errstate(all="ignore"), ignoring(Warning):
            return flops.Tally().during(test)  # no part of the caller's work
    except Exception:  # the points are ours, so a plugin may refuse them in any way
        return False


def _as_fraction(degree: float) -> Fraction:
    """The fraction that the degree was rounded from. A large exponent would magnify its error."""
    simple = Fraction(degree).limit_denominator()
    return simple if float(simple) == degree else Fraction(degree)


def _times_power_of_two(X: Array, exponent: Fraction | int) -> Array:
    whole = math.floor(exponent)
    return ldexp(X if whole == exponent else X * 2 ** float(exponent - whole), whole)


def _exponent(A: Array) -> int:
    """The binary exponent of A's largest entry, or 0 if that is ordinary."""
    if math.sqrt(2 * A.size) * 2.0**-_ORDINARY_EXPONENT < norm(A) < 2.0 ** (_ORDINARY_EXPONENT - 1):
        return 0
    exponent = _largest_exponent(A)
    return exponent if abs(exponent) > _ORDINARY_EXPONENT else 0


def _largest_exponent(A: Array) -> int:
    parts = (A.real, A.imag) if A.dtype.kind == "c" else (A,)
    return math.frexp(max(max(part.max(), -part.min()) for part in parts))[1]
