"""A function at a matrix, in given directions, and the scheme chosen to compute it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from matbench._algebra.arrays import Array, norm
from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix
from matbench._errors import PluginError
from matbench._interfaces.arguments import set_parameters
from matbench._interfaces.direct import checked_solution
from matbench._interfaces.function import Estimate, MatrixFunction
from matbench._interfaces.precision import DOUBLE, Precision
from matbench._interfaces.scale import least_scale, normalise
from matbench._interfaces.scheme import OneCall, Scheme, checked_iterates, from_step, route_name
from matbench._interfaces.traits import Traits, traits_of


@dataclass(frozen=True, eq=False)
class Problem:
    """What a derivative method is asked: the derivative of `function` at `A` in `directions`."""

    function: MatrixFunction
    A: Array
    directions: tuple[Array, ...] = ()
    form: Array | None = None
    scheme: Scheme | None = None
    precision: Precision = DOUBLE
    """What to compute in. A method builds its algebra on `precision.ops()`."""
    first_step: int = 1
    """The iterates before this one are not wanted, and `iterate` passes over them."""

    @property
    def is_complex(self) -> bool:
        return any(X.dtype.kind == "c" for X in (self.A, *self.directions))

    @property
    def traits(self) -> Traits:
        """What the function declares, with the defaults for the rest."""
        return traits_of(self.function)

    @cached_property
    def scale(self) -> float:
        """The size of a change in A that f responds to in full, which a step is relative to.

        This is ‖A‖, or the function's own `Traits.scale` if that is larger.
        """
        size = norm(self.A)
        return max(size, least_scale(self.function, size)) or 1.0

    @cached_property
    def plain_function(self) -> Callable[[Any], Any] | None:
        """The user's function of a library's array, if the scheme is one. See `Precision.vjp`."""
        if not isinstance(self.scheme, OneCall):
            return None
        return self.scheme.bind(**set_parameters(self.function))

    def iterate(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        """The scheme's iterates from X, in the algebra `ops`."""
        if self.scheme is None:
            raise PluginError("a method that declares uses_scheme = False has no scheme to run")
        via = self._via
        route = self.function.routes()[via]
        iteration = partial(checked_iterates, self.scheme, self.function, via)
        if isinstance(self.scheme, OneCall):
            return iteration(X, ops)
        if via == self.function.name:
            return route(partial(iteration, first=self.first_step), X, ops)
        # A route may need every iterate.
        return from_step(self.first_step, partial(route, iteration, X, ops))

    @cached_property
    def _via(self) -> str:
        """The name of the route, found once so that it is no part of the time of a run."""
        assert self.scheme is not None
        return route_name(self.scheme, self.function)

    def values(self, A: Array) -> Iterator[Array]:
        """The scheme's iterates from the plain matrix A, in the problem's precision."""
        ops = self.precision.ops()
        return map(ops.plain, self.iterate(ops.constant(A), ops))

    def solve(self) -> Estimate:
        """The function's own direct solution, at any scale, in double precision."""
        A, directions, scaling = normalise(self.function, self.A, self.directions)
        value, derivative = checked_solution(self.function, A, self.A)
        return scaling.undo(Estimate(value, derivative(directions) if directions else None))


def natural_size(problem: Problem, value: Array) -> float:
    """‖f(A)‖ Π ‖Eᵢ‖/scale: the size of a derivative where nothing cancels or is amplified."""
    natural = norm(value)
    for E in problem.directions:
        natural *= norm(E) / problem.scale
    return natural
