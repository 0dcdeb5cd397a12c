"""asv benchmarks for every component of a distribution. In a module of your suite, write::

    from matbench.tracking import suite

    globals().update(suite("your-distribution"))

`matbench asv` compares two commits, keeps a history and writes its dashboard.
"""

import functools
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from matbench._errors import PluginError, Unsupported, unknown
from matbench._interfaces import (
    DerivativeMethod,
    Generator,
    MatrixFunction,
    Metric,
    Precision,
    Scheme,
    own_functions,
    route_name,
)
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.kinds import KINDS
from matbench._registry.loading import Entry
from matbench._registry.registry import Registry
from matbench._study.declarations import description_of
from matbench._tracking import cases
from matbench._tracking.dashboard import MEASURES
from matbench._tracking.metric_values import MetricValueCase, declare

__all__ = ["suite"]


def suite(distribution: str) -> dict[str, Any]:
    """The benchmark classes by name, and a module `__getattr__` that skips any other name.

    Parameters
    ----------
    distribution
        The name of an installed package of plugins, as pip knows it.

    Returns
    -------
    dict
        What to add to the globals of a module in the asv suite.

    Notes
    -----
    Each case is a class rather than an asv parameter, because asv passes a parameter by its
    position: on a commit with other components, one's results would be filed under another's name.

    Examples
    --------
    >>> from matbench.tracking import suite
    >>> "scheme_newton_sign" in suite("matbench-frechet")
    True
    """
    registry = Registry()
    if failures := registry.failures_of(distribution):
        raise PluginError(failures[0].message)
    entries = [entry for entry in registry.entries if entry.package == distribution]
    if not entries:
        raise unknown("plugin distribution", distribution, (e.package for e in registry.entries))
    classes = {}
    for entry in entries:
        for base, variant, attributes in _cases_of(entry, registry):
            words = [entry.component.name, variant] if variant else [entry.component.name]
            name = re.sub(r"\W", "_", "_".join([entry.kind, *words]).replace(", ", "_"))
            titled = dict(_titled(base, ", ".join(words)))
            if base is MetricValueCase:
                metric = attributes["metric"]
                declare(titled["track_value"], description_of(metric, metric.name))
            classes[name] = type(name, (base,), attributes | titled | {"registry": registry})
    return classes | {"__getattr__": _absent}


def _cases_of(entry: Entry, registry: Registry) -> Iterator[tuple[type, str, dict[str, Any]]]:
    component = entry.component
    if isinstance(component, MatrixFunction):
        yield cases.FunctionCase, "", {"function": component}
        yield cases.FunctionCase, "definite", {"function": component, "definite": True}
    elif isinstance(component, Scheme):
        for function in _functions_of(component, registry):
            yield cases.SchemeCase, function.name, {"scheme": component, "function": function}
    elif isinstance(component, DerivativeMethod):
        yield cases.MethodCase, "", {"method": component}
    elif isinstance(component, Precision):
        case = cases.TimedPrecisionCase if component.library else cases.PrecisionCase
        yield case, "", {"precision": component}
    elif isinstance(component, Generator):
        yield cases.GeneratorCase, "", {"generator": component}
    elif isinstance(component, Metric):
        yield cases.MetricCase, "", {"metric": component}
        if description_of(component, component.name)["better"] is not None:
            yield MetricValueCase, "trial", {"metric": component}
            for scheme, function in _own_pairs(entry.package, registry):
                attributes = {"metric": component, "scheme": scheme, "function": function}
                yield MetricValueCase, f"{scheme.name}, {function.name}", attributes


def _own_pairs(package: str, registry: Registry) -> list[tuple[Scheme, MatrixFunction]]:
    """A plugin's schemes with their functions. The built-in ones are too many for each metric."""
    if package == DISTRIBUTION:
        return []
    schemes: list[Any] = [e.component for e in registry.of_kind(Scheme) if e.package == package]
    return [
        (scheme, function) for scheme in schemes for function in _functions_of(scheme, registry)
    ]


def _functions_of(scheme: Scheme, registry: Registry) -> list[MatrixFunction]:
    """List the functions that the scheme has an iteration for, or else reaches by a route."""
    functions: list[Any] = [entry.component for entry in registry.of_kind(MatrixFunction)]
    reached = []
    for function in functions:
        with suppress(Unsupported):
            route_name(scheme, function)
            reached.append(function)
    return own_functions(scheme, functions) or reached


def _titled(case: type, subject: str) -> Iterator[tuple[str, Callable[..., Any]]]:
    """A copy of each benchmark, because asv reads a tile's title from the function itself."""
    for name in dir(case):
        if measure := MEASURES.get(name) or MEASURES.get(name.partition("_")[0]):
            copy = _copy(getattr(case, name))
            vars(copy)["pretty_name"] = f"{subject}: {measure}"
            yield name, copy


def _copy(method: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return functools.wraps(method)(lambda self: method(self))


def _absent(name: str) -> type:
    """asv finds its benchmarks on the newest commit, and then asks older ones for them too."""
    if name.partition("_")[0] not in KINDS.values():
        raise AttributeError(name)
    return type(name, (cases.Absent,), {})
