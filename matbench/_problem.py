"""A function at a matrix, in given directions, and the scheme chosen to compute it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix
from matbench._arrays import Array, ldexp, norm
from matbench._components import MatrixFunction, Scheme, Solution, iteration_of
from matbench._errors import DomainError, PluginError, Unsupported

# Entries between 2^−20 and 2^20 are left as they are.
_ORDINARY_EXPONENT = 20


class Estimate(NamedTuple):
    """An approximation to f(A) and, where there are directions, to its derivative."""

    value: Array
    derivative: Array | None = None


class Scale(NamedTuple):
    """The powers of two that take a normalised problem's answer back to the original's."""

    value: int
    derivative: int

    def undo(self, estimate: Estimate) -> Estimate:
        X, L = estimate
        restored = Estimate(ldexp(X, self.value), None if L is None else ldexp(L, self.derivative))
        if any(self) and not all(np.isfinite(Y).all() for Y in restored if Y is not None):
            raise DomainError("the result overflows double precision. Scale the directions down")
        return restored


@dataclass(frozen=True, eq=False)
class Problem:
    """What a derivative method is asked: the derivative of `function` at `A` in `directions`."""

    function: MatrixFunction
    A: Array
    directions: tuple[Array, ...] = ()
    form: Array | None = None
    scheme: Scheme | None = None

    @property
    def is_complex(self) -> bool:
        return any(X.dtype.kind == "c" for X in (self.A, *self.directions))

    def iterate(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        """The scheme's iterates from X, in the algebra `ops`."""
        return self.function.routes()[self._via()](self._iteration, X, ops)

    def values(self, A: Array) -> Iterator[Array]:
        """The scheme's iterates from the plain matrix A."""
        ops = Ops()
        return map(ops.plain, self.iterate(ops.constant(A), ops))

    def solve(self) -> Estimate:
        """The function's own direct solution, at any scale."""
        problem, scale = self._normalised()
        solution = self._solution(problem)
        derivative = solution.derivative(problem.directions) if self.directions else None
        return scale.undo(Estimate(solution.value, derivative))

    def _solution(self, normalised: Problem) -> Solution:
        """The normalised problem's solution, with any complaint in terms of the original."""
        m, n = self.A.shape
        if self.function.primary and m != n:
            raise DomainError(f"{self.function.name} needs a square matrix, but this is {m}×{n}")
        try:
            with self._within_precision():
                solution = self.function.solve(normalised.A)
        except DomainError as error:
            if normalised.A is not self.A:
                with np.errstate(all="ignore"), self._within_precision():
                    self.function.solve(self.A)  # the same error, naming the true eigenvalue
            raise error from None
        if not isinstance(solution, Solution):
            raise PluginError(f"{self.function.name}.solve must return a matbench.Solution")

        def derivative(directions: Sequence[Array]) -> Array:
            with self._within_precision():
                return self._finite(solution.derivative(directions))

        return Solution(self._finite(solution.value), derivative)

    @contextmanager
    def _within_precision(self) -> Iterator[None]:
        try:
            yield
        except np.linalg.LinAlgError as error:
            raise self._too_sensitive(str(error)) from None

    def _finite(self, X: Array) -> Array:
        if not isinstance(X, np.ndarray) or X.shape != self.A.shape:
            raise PluginError(f"{self.function.name}.solve must give NumPy arrays shaped like A")
        if not math.isfinite(norm(X)):
            raise self._too_sensitive("the result overflows")
        return X

    def _too_sensitive(self, cause: str) -> DomainError:
        return DomainError(
            f"{self.function.name} is too sensitive at A for double precision: {cause}. "
            "Move A away from the edge of the function's domain"
        )

    def _normalised(self) -> tuple[Problem, Scale]:
        """The same problem with extreme scales taken out by exact powers of two."""
        shifts = [_exponent(E) for E in self.directions]
        shift = value = 0
        if self.function.degree is not None:
            degree = Fraction(self.function.degree).limit_denominator(64)
            if float(degree) == self.function.degree:
                shift = _exponent(self.A) // degree.denominator * degree.denominator
                value = int(shift * degree)
        directions = tuple(ldexp(E, -e) for E, e in zip(self.directions, shifts, strict=True))
        problem = replace(self, A=ldexp(self.A, -shift), directions=directions)
        return problem, Scale(value, value + sum(e - shift for e in shifts))

    def _natural_size(self, value: Array) -> float:
        """‖f(A)‖ Π ‖Eᵢ‖/‖A‖: the size of a derivative where nothing cancels or is amplified."""
        size = norm(self.A) or 1.0
        return math.prod((norm(E) / size for E in self.directions), start=norm(value))

    def _via(self) -> str:
        """The function whose iteration the scheme runs to solve this problem."""
        scheme, name = self.scheme, self.function.name
        if scheme is None:
            raise PluginError("a method that declares uses_scheme = False has no scheme to run")
        routes = list(self.function.routes())
        if scheme.via != "auto":
            if scheme.via not in routes:
                raise Unsupported(f"no route to {name} via {scheme.via}: try {', '.join(routes)}")
            routes = [scheme.via]
        elif scheme.black_box:
            routes = [name]  # a library is not to be blamed for a route that it never chose
        for via in routes:
            if iteration_of(scheme, via) is not None:
                return via
        raise Unsupported(f"{scheme.name} has no iteration for {routes[0]}")

    def _iteration(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        assert self.scheme is not None
        via, black_box, shape = self._via(), self.scheme.black_box, X.shape
        who = f"{self.scheme.name}.{via}"
        method = iteration_of(self.scheme, via)
        assert method is not None
        iterates = method(ops.plain(X) if black_box else X, ops)
        if not isinstance(iterates, Iterator):
            raise PluginError(f"{who} must yield its iterates, not return them")
        for iterate in iterates:
            X = ops.constant(iterate) if black_box else iterate
            if not isinstance(X, Matrix):
                raise PluginError(
                    f"{who} yielded a {type(X).__name__}. Yield one matrix built from X and ops, "
                    "or declare black_box = True to work with NumPy arrays"
                )
            if X.shape != shape:
                raise PluginError(f"{who} yielded shape {X.shape} from a matrix of shape {shape}")
            yield X


def _exponent(A: Array) -> int:
    """The binary exponent of A's largest entry, or 0 if that is ordinary."""
    parts = (A.real, A.imag) if A.dtype.kind == "c" else (A,)
    exponent = math.frexp(max(max(part.max(), -part.min()) for part in parts))[1]
    return exponent if abs(exponent) > _ORDINARY_EXPONENT else 0
