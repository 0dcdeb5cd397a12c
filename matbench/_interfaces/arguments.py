"""A function's parameters, such as the p of a p-th root, as arguments of a scheme's methods."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from matbench._errors import Unsupported
from matbench._interfaces.component import Component

T = TypeVar("T")


def with_parameters(method: Callable[..., T], function: Component) -> Callable[..., T]:
    """Bind those parameters of the function that the method names after its two arguments.

    A parameter that is None does not replace a default.
    """
    given = {
        name: value
        for name, required in _extra_arguments(method).items()
        if name in _names(function) and ((value := getattr(function, name)) is not None or required)
    }
    return functools.partial(method, **given) if given else method


def require_same_parameters(
    scheme: Component, method: Callable[..., object], function: Component
) -> None:
    """Raise Unsupported if the method would compute the function for other parameters."""
    decorated = hasattr(method, "__wrapped__")  # then the decorator may supply arguments
    for name, required in _extra_arguments(method).items():
        if required and name not in _names(function) and not decorated:
            raise Unsupported(
                f"{scheme.name} takes an argument {name}, which is no parameter of {function.name}"
            )
    for name in _not_taken_by(method, function) & _names(scheme):
        if (own := getattr(scheme, name)) != (wanted := getattr(function, name)):
            raise Unsupported(
                f"{scheme.name} has {name}={own}, but {function.name} has {name}={wanted}. To "
                f"follow the function, let its iteration take the arguments (X, ops, {name})"
            )


def knows_parameters(scheme: Component, method: Callable[..., object], function: Component) -> bool:
    """Whether every parameter that the function sets is an argument or a field of the scheme."""
    return _not_taken_by(method, function) <= _names(scheme)


def set_parameters(function: Component) -> dict[str, Any]:
    """The function's parameters that are not None."""
    values = {name: getattr(function, name) for name in _names(function)}
    return {name: value for name, value in values.items() if value is not None}


def _not_taken_by(method: Callable[..., object], function: Component) -> set[str]:
    return set_parameters(function).keys() - _extra_arguments(method).keys()


def _names(component: Component) -> set[str]:
    return {field.name for field in fields(component) if field.init and field.repr}


def _extra_arguments(method: Callable[..., object]) -> Mapping[str, bool]:
    """Map the method's arguments after the first two to whether each is required."""
    if inspect.ismethod(method):  # reading a signature takes as long as a small step
        return _cached_arguments(method.__func__, 3)
    return _arguments_after(method, 2)


def _arguments_after(call: Callable[..., Any], count: int) -> Mapping[str, bool]:
    try:
        arguments = list(inspect.signature(call).parameters.values())
    except ValueError:  # compiled code need not have one
        return {}
    return {
        argument.name: argument.default is argument.empty
        for place, argument in enumerate(arguments)
        if argument.kind is argument.KEYWORD_ONLY
        or (argument.kind is argument.POSITIONAL_OR_KEYWORD and place >= count)
    }


_cached_arguments = functools.lru_cache(maxsize=256)(_arguments_after)
