"""A user's plain function of a matrix as a scheme: from Python, a file or a module."""

import ast
import contextlib
import functools
import importlib
import inspect
import re
import sys
import textwrap
from collections.abc import Callable, Collection, Container, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from matbench._algebra.dense import Ops
from matbench._errors import MatbenchError, PluginError, Unsupported, UsageError, describe
from matbench._host.libraries import keeping_type, library_of
from matbench._interfaces import Component, OneCall, Scheme
from matbench._matrices.tensors import from_tensor
from matbench._registry import sources, specs
from matbench._registry.registry import Registry
from matbench._registry.versions import installed_version

_FILE = re.compile(r"(.*\.py)(?::([\w.]*))?", re.DOTALL)
_MODULE = re.compile(r"(\w+(?:\.\w+)*):(\w+(?:\.\w+)*)")

_GIVEN = {"numpy": "a NumPy array", "torch": "a tensor", "jax": "a JAX array"}
_WANTED = {
    "numpy": ("computes on NumPy arrays", "float64 or float32"),
    "torch": ("needs PyTorch tensors", "torch, or torch[dtype=float64]"),
    "jax": ("needs JAX arrays", "jax, or jax[dtype=float64]"),
}


@dataclass(frozen=True)
class PlainFunction(OneCall):
    """A function from a matrix to a matrix, which is given a copy that it may overwrite."""

    libraries = ("numpy", "torch", "jax")

    name: str = field(repr=False)  # type: ignore[misc]
    call: Callable[..., Any] = field(repr=False, compare=False)

    def compute(self, A: Any, ops: Ops, **parameters: Any) -> Iterator[Any]:
        function, given = self.bind(**parameters), library_of(A)
        try:
            result = function(A.copy() if given == "numpy" else A)  # a tensor is a copy already
        except Exception as error:
            if _may_be_of_type(error) and (wanted := _other_library(function, A)):
                cause = textwrap.shorten(describe(error), 120, placeholder="…")
                raise Unsupported(f"{self._wants(wanted, given)} ({cause})") from error
            raise
        if given == "torch" and library_of(result) != "torch":  # so the work was not PyTorch's
            raise Unsupported(self._wants(library_of(result), given))
        yield from_tensor(result, f"the result of {self.name}") if given == "numpy" else result

    def bind(self, **parameters: Any) -> Callable[[Any], Any]:
        keywords = self._keywords_for(parameters)

        def function(A: Any) -> Any:
            try:
                with keeping_type(A):
                    result = self.call(A, **keywords)
            except NotImplementedError as error:
                raise Unsupported(f"{self.name}: {error}") from error
            except Exception as error:
                if type(error).__name__.endswith("LinAlgError"):  # PyTorch has its own
                    raise np.linalg.LinAlgError(str(error)) from error
                raise
            return self._matrix_in(result, tuple(A.shape))

        return function

    @functools.cached_property
    def arguments(self) -> dict[str, bool]:
        """The function's arguments after the matrix, and whether each still needs a value."""
        try:
            after_matrix = list(inspect.signature(self.call).parameters.values())[1:]
        except (TypeError, ValueError):  # compiled code need not have a signature
            return {}
        named = [a for a in after_matrix if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
        return {argument.name: argument.default is argument.empty for argument in named}

    def _keywords_for(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Pick the matrix function's parameters, such as a root's p, that it has arguments for."""
        bound = self.call.keywords if isinstance(self.call, functools.partial) else {}
        for key, wanted in parameters.items():
            if bound.get(key, wanted) != wanted:
                raise Unsupported(
                    f"{self.name} has {key}={bound[key]}, but the function has {wanted}"
                )
        for key, required in self.arguments.items():
            if required and key not in parameters:
                raise Unsupported(f"{self.name} needs {key}, which this function does not set")
        return {key: value for key, value in parameters.items() if key in self.arguments}

    def _matrix_in(self, result: Any, shape: tuple[int, ...]) -> Any:
        """Return the answer, which is the first item of a tuple."""
        matrix = result[0] if isinstance(result, tuple) and result else result
        if not hasattr(matrix, "dtype"):
            raise PluginError(
                f"{self.name} returned a {type(matrix).__name__}. Return the matrix as an array, "
                "alone or first in a tuple"
            )
        if tuple(matrix.shape) != shape:
            raise PluginError(
                f"{self.name} returned shape {tuple(matrix.shape)} for a matrix of shape {shape}"
            )
        return matrix

    def _wants(self, wanted: str, given: str) -> str:
        needs, precisions = _WANTED[wanted]
        return f"{self.name} {needs}, and was given {_GIVEN[given]}. Use the precision {precisions}"


def is_plain(item: object) -> bool:
    return callable(item) and not isinstance(item, Component | type)


def names_function(spec: specs.Spec, registry: Registry) -> bool:
    """Whether a spec is FILE.py:function or package.module:function, and names no component."""
    if _FILE.fullmatch(specs.unquote(spec.name)):
        return True
    if not _MODULE.fullmatch(spec.name):
        return False
    if any(entry.is_called(spec.name) for entry in registry.of_kind(Scheme)):
        return False
    module = spec.name.partition(":")[0]
    return not registry.has_package(module) or sources.is_importable(module.partition(".")[0])


def from_callable(
    call: Callable[..., Any], taken: Container[str], supplied: Collection[str]
) -> tuple[str, PlainFunction]:
    """Return a label, which shows the keywords of a `functools.partial`, and the scheme."""
    function = innermost(call)
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    keywords = call.keywords if isinstance(call, functools.partial) else {}
    simple = {k: v for k, v in keywords.items() if isinstance(v, int | float | str)}
    if missing := _missing_arguments(name, call, supplied):
        blanks = ", ".join(f"{key}=…" for key in missing)
        raise _needs(name, missing, f"functools.partial({name}, {blanks})")
    stem, number = name, 1
    while specs.write(name, simple) in taken:  # lambdas, for one, all have the same name
        number += 1
        name = f"{stem}-{number}"
    return specs.write(name, simple), PlainFunction(name, call)


def from_spec(
    spec: specs.Spec, folder: Path, supplied: Collection[str]
) -> Iterator[tuple[str, PlainFunction]]:
    """Yield a label and a scheme for each point of a spec, whose keys are keyword arguments."""
    if in_file := _FILE.fullmatch(specs.unquote(spec.name)):
        file, name = in_file.groups("")
        function = sources.from_file(file, name, folder)
    else:
        module, _, name = spec.name.partition(":")
        function = sources.from_module(module, name, folder)
    for point in spec.points():
        call = functools.partial(function, **{key: _value(text) for key, text in point.items()})
        if missing := _missing_arguments(spec.name, call, supplied):
            example = specs.write(spec.name, point | dict.fromkeys(missing, "…"))
            raise _needs(spec.name, missing, f"'{example}'")
        yield specs.write(spec.name, point), PlainFunction(name, call)


def innermost(call: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function inside any `functools.partial`."""
    return innermost(call.func) if isinstance(call, functools.partial) else call


def _missing_arguments(name: str, call: Callable[..., Any], supplied: Collection[str]) -> list[str]:
    """Return the arguments, besides the matrix and those `supplied`, that need a value."""
    bound = functools.partial(call)  # this flattens a partial
    try:
        signature = inspect.signature(bound.func)
    except (TypeError, ValueError):  # compiled code need not have one
        return []
    try:
        signature.bind_partial(*bound.args, "A", **bound.keywords)
    except TypeError as error:
        raise UsageError(f"{name} cannot be called with a matrix like this: {error}") from None
    arguments = PlainFunction(name, call).arguments
    return [key for key, required in arguments.items() if required and key not in supplied]


def _needs(name: str, missing: list[str], example: str) -> UsageError:
    return UsageError(f"{name} needs a value for {', '.join(missing)}. Write {example}")


def _value(text: str) -> object:
    words: Mapping[str, object] = {"true": True, "false": False, "none": None}
    try:
        return words[text] if text in words else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _may_be_of_type(error: Exception) -> bool:
    """Whether an exception is one that the wrong kind of array could have caused."""
    if isinstance(error, MatbenchError | ImportError | NameError):
        return False
    names_a_type = re.search("tensor|ndarray", str(error), re.IGNORECASE) is not None
    return names_a_type or isinstance(error, TypeError | AttributeError | AssertionError)


def _other_library(function: Callable[[Any], Any], A: Any) -> str | None:
    """Name the library whose arrays the function works with, if that is not the library of A."""
    given, entries = library_of(A), np.asarray(from_tensor(A, "A"))
    entries = entries.astype(np.complex64 if entries.dtype.kind == "c" else np.float32)
    converters: dict[str, Callable[[Any], Any]] = {"numpy": np.array}
    if "jax" in sys.modules:
        converters["jax"] = sys.modules["jax"].numpy.asarray
    if installed_version("torch"):  # code can use a tensor's methods without importing PyTorch
        converters["torch"] = lambda X: importlib.import_module("torch").tensor(X)
    for library, convert in converters.items():
        with contextlib.suppress(Exception):
            if library != given and (answered := library_of(function(convert(entries)))) != given:
                return answered
    return None
