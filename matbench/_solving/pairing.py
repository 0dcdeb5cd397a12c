"""Whether a function, a scheme, a derivative method and a precision go together."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields

import numpy as np

from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix
from matbench._errors import Unsupported
from matbench._interfaces import (
    Component,
    DerivativeMethod,
    Estimate,
    Problem,
    Scheme,
    declares_for,
    is_double,
    route_name,
    with_parameters,
)
from matbench._registry.defaults import ON_VALUES, VALUE_ONLY
from matbench._registry.versions import installed_version


def require_applicable(problem: Problem, method: DerivativeMethod, converge: bool = True) -> None:
    """Raise Unsupported, with the reason, unless `method` can run on this problem.

    A scheme's `skip` may compute a spectrum, so it is left out unless it must `converge`.
    """
    scheme = problem.scheme
    require_installed(problem.function, method, problem.precision)
    if scheme is not None:
        require_installed(scheme)
        route_name(scheme, problem.function)
        if scheme.black_box and not method.black_box:
            raise Unsupported(
                f"{scheme.name} calls a library, which {method.name} cannot enter. Use "
                f"{ON_VALUES}, or {VALUE_ONLY} for the value alone"
            )
    if reason := method.skip(problem):
        raise Unsupported(reason)
    if scheme and type(scheme).skip is not Scheme.skip and (converge or scheme.black_box):
        _ask_scheme(problem, scheme)
    if not is_double(problem.precision):
        _require_precision(problem, method)


def require_installed(*components: Component) -> None:
    for component in components:
        for distribution in component.requires:
            if installed_version(distribution) is None:
                raise Unsupported(f"{component.name} needs {distribution}, which is not installed")


def _ask_scheme(problem: Problem, scheme: Scheme) -> None:
    """Ask about the matrix that the route would start the scheme from, which need not be A."""
    via, ops = route_name(scheme, problem.function), Ops()

    def probe(X: Matrix, ops: Ops) -> Iterator[Matrix]:
        if reason := with_parameters(scheme.skip, problem.function)(via, ops.plain(X)):
            raise Unsupported(reason)
        return iter(())

    next(problem.function.routes()[via](probe, ops.constant(problem.A), ops), None)


@dataclass(frozen=True, eq=False)
class _Guarded(Problem):
    """A problem that refuses to compute in any algebra but its precision's."""

    who: str = ""

    def iterate(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        wanted = type(self.precision.ops())
        if not any(type(layer) is wanted for layer in _layers(ops)):
            raise _in_double(self.who, uses_scheme=True)
        return super().iterate(X, ops)

    def solve(self) -> Estimate:
        raise _in_double(self.who, uses_scheme=False)


class _Reached(Exception):
    """A method has got as far as iterating."""


class _Probe(_Guarded):
    def iterate(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        super().iterate(X, ops)
        raise _Reached


def guarded(problem: Problem, method: DerivativeMethod) -> Problem:
    """Wrap the problem so that `method` cannot compute in double and report another precision."""
    return problem if is_double(problem.precision) else _recast(problem, _Guarded, method)


def _recast(problem: Problem, kind: type[_Guarded], method: DerivativeMethod) -> Problem:
    return kind(**{f.name: getattr(problem, f.name) for f in fields(Problem)}, who=method.name)


def _require_precision(problem: Problem, method: DerivativeMethod) -> None:
    """A method must take its arithmetic from the problem, or say that it follows the precision."""
    scheme, precision = problem.scheme, problem.precision
    if scheme is not None and scheme.black_box and precision.library not in scheme.libraries:
        if precision.library is None:
            raise Unsupported(f"{scheme.name} calls a library, which cannot be emulated")
        kinds = " or ".join(scheme.libraries)
        raise Unsupported(f"{scheme.name} computes on {kinds} arrays, not {precision.library}'s")
    precision.ops()  # its device may be absent
    try:
        with suppress(np.linalg.LinAlgError, ArithmeticError):  # the real run reports a breakdown
            next(iter(method.run(_recast(problem, _Probe, method))), None)
    except _Reached:
        return
    # A method that runs no iteration of ours is believed if it has its own `in_precision`.
    if not declares_for(method, "in_precision", "run"):
        raise _in_double(method.name, method.uses_scheme)


def _in_double(method: str, uses_scheme: bool) -> Unsupported:
    if not uses_scheme:
        return Unsupported(f"{method} computes only in float64")
    return Unsupported(
        f"{method} builds its own double-precision algebra. To run in another precision it must "
        "build on problem.precision.ops()"
    )


def _layers(top: Ops) -> list[Ops]:
    """List an algebra and those that it is built on, under whatever attribute names."""
    layers = [top]
    for ops in layers:
        layers += [o for o in vars(ops).values() if isinstance(o, Ops) and o not in layers]
    return layers
