"""The direct methods for exp: scaling and squaring, and diagonalisation for a Hermitian matrix."""

import functools
import math
import sys
from collections.abc import Sequence

import numpy as np

from matbench import UNIT_ROUNDOFF, Array, DomainError, DualOps, Ops, Solution, norm
from matbench_explog.functions.growth import Growth
from matbench_explog.functions.polynomial import Polynomial, derivative_of_square, multiply
from matbench_explog.squarings import squarings
from matbench_explog.taylor import bader_blanes_casas
from matbench_linalg import differences
from matbench_linalg.rounding import rounding_level
from matbench_linalg.scaling import balance, is_badly_scaled
from matbench_linalg.schur import schur
from matbench_linalg.sensitivity import cancellation
from matbench_linalg.spectral_norm import spectral_norm

_LARGEST_EXPONENT = math.log(sys.float_info.max)
_LARGEST_NORM = 1e40  # the sixth power of a larger matrix might overflow
_UNDERFLOW = 1e-312  # a smaller number has fewer than 11 digits
_KEPT = 5  # squares that are kept for the first derivative. To save memory it recomputes the rest


def hermitian(A: Array) -> Solution:
    """V exp(Λ) Vᴴ. Higher derivatives are left to scaling and squaring."""
    (values, _), n = (form := schur(A)), len(A)
    shift = rounding_level(n, max(-values[0], values[-1]))  # how far an eigenvalue may be off
    if shift > 1 and abs(values[-1]) < shift + _LARGEST_EXPONENT:
        raise np.linalg.LinAlgError("rounding hides its largest eigenvalue")
    if values[-1] > _LARGEST_EXPONENT:
        raise _overflow()
    X, value_error = form.from_basis(np.exp(values)), shift + rounding_level(n, 2)
    slopes = functools.cache(lambda: differences.of_exp(values))
    general = functools.cache(lambda: ScalingSquaring(A))

    def derivative(directions: Sequence[Array]) -> Array:
        if len(directions) > 1:
            return general().derivative(directions)
        return _finite(form.from_basis(slopes() * form.to_basis(directions[0])))

    def error(directions: Sequence[Array], L: Array | None) -> float:
        if L is None:
            return value_error
        if len(directions) > 1:
            return max(value_error, general().error(directions, L))
        return value_error * cancellation(norm(slopes()) / n * norm(directions[0]), norm(L))

    return _noting_underflow(Solution(_finite(X), derivative, error=error))


def general(A: Array) -> Solution:
    method = ScalingSquaring(A)
    return _noting_underflow(Solution(method.value, method.derivative, error=method.error))


class ScalingSquaring:
    """exp(A) = D T(B/2ˢ)^(2ˢ) D⁻¹, for the balanced B = D⁻¹AD and a Taylor polynomial T."""

    def __init__(self, A: Array) -> None:
        self._d: Array | None = None
        if is_badly_scaled(A):
            B, d = balance(A)
            if 2 * norm(B) < norm(A):
                A, self._d = B, d
        halvings = squarings(min(norm(A), sys.float_info.max), _LARGEST_NORM)
        self._polynomial = Polynomial(A * 0.5**halvings if halvings else A, spectral_norm)
        self._squarings = halvings + int(self._polynomial.squarings)
        self._squares: list[Array] = []
        X = self._square(self._polynomial.value())
        self._size, self.value = norm(X), self._unbalanced(X)
        if not math.isfinite(norm(self.value)):
            raise _overflow()

    def derivative(self, directions: Sequence[Array]) -> Array:
        directions = [self._balanced(E) for E in directions]
        L = self._first(directions[0]) if len(directions) == 1 else self._higher(directions)
        return _finite(self._unbalanced(L))

    def error(self, directions: Sequence[Array], L: Array | None) -> float:
        """Errors are spread evenly over the balanced result, and D may then magnify any entry."""
        growth, n = self._growth, len(self.value)
        size = self._size * (1 if self._d is None else self._d.max() / self._d.min())
        error = float(growth.error)
        value_error = error * cancellation(size, norm(self.value))
        if L is None:
            return value_error
        typical = size / math.sqrt(n)
        for E in directions:
            typical *= growth.spread * norm(self._balanced(E)) / math.sqrt(n)
        if self._d is not None:
            balanced = norm(self._balanced(L))
            typical = max(typical, balanced * self._d.max() / self._d.min())
        return max(value_error, len(directions) * error * cancellation(typical, norm(L)))

    def _square(self, X: Array) -> Array:
        """Square X as often as A was halved, and follow the growth of errors."""
        size = spectral_norm(X)
        self._growth = Growth.of_polynomial(self._polynomial.norms, size)
        for _ in range(self._squarings):
            if len(self._squares) < _KEPT:
                self._squares.append(X)
            X = multiply(X, X)
            before, size = size, spectral_norm(X)
            if not _UNDERFLOW < size < math.inf:
                if not self._growth.error < 0.1:
                    raise np.linalg.LinAlgError("rounding errors swamp its repeated squares")
                if not size <= _UNDERFLOW:
                    raise _overflow()
            else:
                self._growth = self._growth.squared(before, size)
        return X

    def _first(self, E: Array) -> Array:
        """The derivatives of T and of the squarings are all functions of A, so they commute.

        The squarings come first, which frees the kept squares before T needs the memory.
        """
        if E.dtype.kind == "c" and self.value.dtype.kind != "c":
            return self._first(E.real) + 1j * self._first(E.imag)
        return self._polynomial.derivative(self._through_squarings(E))

    def _through_squarings(self, E: Array) -> Array:
        L, X = np.ascontiguousarray(E, self.value.dtype), None
        kept, self._squares = self._squares, []
        for _ in range(self._squarings):
            if kept:
                X = kept.pop(0)
            elif X is None:
                X = self._polynomial.value()
            else:
                X = multiply(X, X)
            L = derivative_of_square(X, L)
        return L

    def _higher(self, directions: Sequence[Array]) -> Array:
        """The same method on dual matrices. Each order loses a term of T, and gains a squaring."""
        more = len(directions) - 1
        scaled = [E * 0.5 ** (self._squarings + more) for E in directions]
        B, ops = DualOps.lift(Ops(), self._polynomial.powers[0] * 0.5**more, scaled)
        X = ops.eye(len(B)) + bader_blanes_casas(B, ops, 18)
        for _ in range(self._squarings + more):
            X = X @ X
        return Ops().plain(DualOps.lower(X, ops)[1])

    def _balanced(self, E: Array) -> Array:
        return E if self._d is None else E / self._d[:, None] * self._d

    def _unbalanced(self, X: Array) -> Array:
        return X if self._d is None else X * self._d[:, None] / self._d


def _noting_underflow(solution: Solution) -> Solution:
    if (size := norm(solution.value)) > _UNDERFLOW:
        return solution
    lost = min(len(solution.value) * math.ulp(0) / size, 1.0) if size else 1.0
    return Solution(
        *solution,
        error=lambda directions, L: max(lost, UNIT_ROUNDOFF),
        note="exp(A) underflows double precision. exp(A + cI) is eᶜ times as large",
    )


def _finite(X: Array) -> Array:
    if not math.isfinite(norm(X)):
        raise _overflow()
    return X


def _overflow() -> DomainError:
    return DomainError(
        "exp overflows double precision at A. Pass A − cI, with c at least the largest real part "
        "of an eigenvalue: its exponential and derivatives are those of A divided by eᶜ"
    )
