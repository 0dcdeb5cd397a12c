"""Schemes, and calling one for a function."""

import collections
import difflib
import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, TypeVar

from matbench._algebra import flops
from matbench._algebra.arrays import Array
from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix
from matbench._errors import PluginError, Unsupported
from matbench._interfaces.arguments import (
    knows_parameters,
    require_same_parameters,
    set_parameters,
    with_parameters,
)
from matbench._interfaces.component import Component
from matbench._interfaces.function import MatrixFunction

T = TypeVar("T")

# Functions whose names are also usual for a scheme's helper methods.
_HELPER_NAMES = ("exp", "log")


@dataclass(frozen=True)
class Scheme(Component):
    """An iteration, written once as its mathematics.

    For each function it computes, it has a method of that function's name, such as
    `sign(self, X, ops)`, which starts from X = A and yields the iterate after every step.
    Where forming an iterate is work that the next step does not need, it may yield a function
    of no arguments instead, which is called at once or never.

    To read a parameter of the function, name it as a further argument, of the iteration or of
    `skip`: `invroot(self, A, ops, p)`. To run another scheme inside this one, see `iterates`.

    Examples
    --------
    >>> class Heron(Scheme):
    ...     name = "heron"
    ...
    ...     def sign(self, X, ops):
    ...         while True:
    ...             X = (X + ops.inv(X)) / 2
    ...             yield X
    """

    via: str = field(default="auto", kw_only=True)
    """The function whose iteration is run. By default the function itself, or else a route."""

    black_box: ClassVar[bool] = False
    """Whether the scheme calls a library, and so gets and yields NumPy arrays."""
    libraries: ClassVar[tuple[str, ...]] = ("numpy",)
    """Whose arrays a black box can take, as a precision's `library` names them."""

    @property
    def order(self) -> float | None:
        """The order of convergence that the scheme claims, if any."""
        return None

    @property
    def preserves_structure(self) -> bool:
        """Whether every iterate stays in the automorphism group of A."""
        return False

    @property
    def converges(self) -> bool:
        """False for a scheme that by design only comes near its target."""
        return True

    def skip(self, function: str, A: Array) -> str | None:
        """Say why the iteration for `function` cannot start from A, or return None. Not timed."""
        return None


@dataclass(frozen=True)
class OneCall(Scheme):
    """A black box that is taken to compute whichever function is asked, from A as it is given."""

    black_box = True

    def compute(self, A: Any, ops: Ops, **parameters: Any) -> Iterator[Any]:
        raise NotImplementedError

    def bind(self, **parameters: Any) -> Callable[[Any], Any]:
        """Return the map from a library's array to its answer, for the function's parameters."""
        raise NotImplementedError


def iteration_of(scheme: Scheme, function: str) -> Callable[..., object] | None:
    """The scheme's own method for the function of that name, if it has one."""
    if isinstance(scheme, OneCall):
        return scheme.compute
    method: object = getattr(scheme, function.replace("-", "_"), None)
    if not callable(method) or (function in _HELPER_NAMES and not _takes_two(method)):
        return None
    return method


def _takes_two(method: Callable[..., object]) -> bool:
    """Whether it can be given X and ops. This is timed, and `inspect.signature` is slow."""
    code = getattr(method, "__code__", None)
    if code is None or code.co_flags & inspect.CO_VARARGS:
        return True
    return bool(code.co_argcount >= (3 if inspect.ismethod(method) else 2))


def _may_be_helper(function: str, method: object) -> bool:
    return function in _HELPER_NAMES and not inspect.isgeneratorfunction(method)


def own_functions(scheme: Scheme, functions: Iterable[MatrixFunction]) -> list[MatrixFunction]:
    """List the functions that the scheme has an iteration for.

    A method that ignores its function's parameters may be a helper that happens to have the name.
    So may an `exp` or a `log` that does not yield. These count only if there is no other iteration.
    """
    named = [(f, method) for f in functions if (method := iteration_of(scheme, f.name))]
    knowing = [f for f, method in named if knows_parameters(scheme, method, f)]
    certain = [f for f in knowing if not _may_be_helper(f.name, iteration_of(scheme, f.name))]
    return certain or knowing or [f for f, _ in named]


def route_name(scheme: Scheme, function: MatrixFunction) -> str:
    """The function whose iteration the scheme runs to compute this one."""
    routes = list(function.routes())
    if scheme.via != "auto":
        if scheme.via not in routes:
            known = ", ".join(routes)
            raise Unsupported(f"no route to {function.name} via {scheme.via}: try {known}")
        routes = [scheme.via]
    elif scheme.black_box:
        routes = [function.name]  # a library is not to be blamed for a route that it never chose
    for via in routes:
        if (method := iteration_of(scheme, via)) is not None:
            require_same_parameters(scheme, method, function)
            return via
    hint = "".join(f". {misspelling}" for misspelling in misspellings(scheme, routes))
    raise Unsupported(f"{scheme.name} has no iteration for {routes[0]}{hint}")


def misspellings(scheme: Scheme, functions: Iterable[str]) -> Iterator[str]:
    """Advice for each method of (X, ops) whose name is nearly that of one of these functions."""
    names = {function.replace("-", "_") for function in functions}
    lacking = sorted(name for name in names if iteration_of(scheme, name) is None)
    for method in sorted(set(dir(type(scheme))) - set(dir(Scheme)) - names):
        code = getattr(getattr(type(scheme), method, None), "__code__", None)
        if not method.startswith("_") and code is not None and code.co_argcount >= 3:
            # Any lower cutoff would take invsqrt for sqrt.
            for name in difflib.get_close_matches(method.lower(), lacking, n=1, cutoff=0.75):
                if not _may_be_helper(name, getattr(scheme, method)):
                    yield f"Its method {method} is named after no function: rename it to {name}"


def checked_iterates(
    scheme: Scheme,
    function: MatrixFunction,
    via: str,
    X: Matrix,
    ops: Ops,
    first: int | None = None,
) -> Iterator[Matrix]:
    """The scheme's own iterates for the function `via`, held to the rules of the interface."""
    who, black_box, shape = f"{scheme.name}.{via}", scheme.black_box, X.shape
    method, kind = iteration_of(scheme, via), type(X)
    assert method is not None
    method = with_parameters(method, function)
    if isinstance(scheme, OneCall):
        method = partial(method, **set_parameters(function))

    def start() -> Iterator[Any]:
        iterates = method(ops.unwrap(X) if black_box else X, ops)
        if not isinstance(iterates, Iterator):
            raise PluginError(f"{who} must yield its iterates, not return them")
        return iterates

    # `from_step` costs a little, so it is left out if there is nothing to pass over or to count.
    is_plain = first is None or (first == 1 and not flops.counting())
    for item in start() if is_plain else from_step(first or 1, start):
        iterate = item() if callable(item) else item
        X = ops.wrap(iterate) if black_box else iterate
        if type(X) is not kind and not isinstance(X, Matrix):  # the second test is slow
            raise PluginError(
                f"{who} yielded a {type(X).__name__}. Yield one matrix built from X and ops, "
                "or declare black_box = True to work with NumPy arrays"
            )
        if X.shape != shape:
            raise PluginError(f"{who} yielded shape {X.shape} from a matrix of shape {shape}")
        yield X


def from_step(first: int, start: Callable[[], Iterator[T]]) -> Iterator[T]:
    """The iterates from this step on, or the last of them if they end sooner."""

    def every() -> Iterator[T]:  # so that the products of `start` itself are counted
        yield from start()

    iterates = flops.lasting(every())
    yield from collections.deque(itertools.islice(iterates, first), 1)
    yield from iterates
