"""What is audited: the code, how a script would import it, and the functions that it should be."""

import functools
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from matbench._errors import UsageError
from matbench._interfaces import MatrixFunction, Scheme
from matbench._interfaces.arguments import set_parameters
from matbench._registry import plain, specs
from matbench._registry.parameters import changed, configure, parameter_types
from matbench._registry.registry import Registry
from matbench._registry.selection import select

_EACH_P = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16)


@dataclass(frozen=True)
class Claim:
    """One function that the code is said to compute."""

    label: str
    function: MatrixFunction
    variants: tuple[MatrixFunction, ...]
    """The function with each p, if the code takes one."""
    vary_p: bool
    """Whether p was left open, so that the code must be right for all of them."""


@dataclass(frozen=True)
class Target:
    """The audited code. Its keywords leave out the functions' parameters, which each call gives."""

    label: str
    code: plain.PlainFunction
    imports: tuple[str, ...]
    """The lines that set `f` in a script."""
    keywords: dict[str, Any]
    claims: tuple[Claim, ...]


def find_target(
    registry: Registry, item: str | Callable[..., Any], functions: Iterable[Any]
) -> Target:
    """Load the code, and settle the parameters that it shares with the functions."""
    chosen = select(registry, MatrixFunction, functions)
    if not chosen:
        raise UsageError("name the function that the code computes, such as sqrt")
    shared = set.intersection(*(set(set_parameters(choice.component)) for choice in chosen))
    if not (_names_code(registry, item) if isinstance(item, str) else plain.is_plain(item)):
        raise UsageError(
            f"{item!r} is no function of a matrix. Give package.module:function, "
            "FILE.py:function or, in Python, the function itself"
        )
    choices = select(registry, Scheme, [item], supplied=shared)
    if len(choices) > 1:
        raise UsageError(f"'{item}' stands for {len(choices)} functions. Audit one at a time")
    label, code = choices[0].label, choices[0].component
    assert isinstance(code, plain.PlainFunction)
    call = functools.partial(code.call)
    bound = {key: value for key, value in call.keywords.items() if key in shared}
    keywords = {key: value for key, value in call.keywords.items() if key not in shared}
    code = replace(code, call=functools.partial(call.func, *call.args, **keywords))
    claims = tuple(_claim(choice.label, choice.component, code, bound) for choice in chosen)
    if isinstance(item, str):
        return Target(label, code, tuple(_spec_imports(item)), keywords, claims)
    if imports := tuple(_callable_imports(call)):
        return Target(label, code, imports, keywords, claims)
    return Target(label, code, (f"# f is {label}, as it was audited",), {}, claims)


def _names_code(registry: Registry, text: str) -> bool:
    found = [specs.parse(part) for part in specs.split(text)]
    return bool(found) and all(plain.names_function(spec, registry) for spec in found)


def _claim(
    label: str, function: MatrixFunction, code: plain.PlainFunction, bound: dict[str, Any]
) -> Claim:
    given = {*specs.parse(label).grid, *changed(function)}
    for key, value in bound.items():
        if key in given and getattr(function, key) != value:
            raise UsageError(f"{code.name} has {key}={value}, but the function is {label}")
    function = configure(function, {key: specs.text_of(value) for key, value in bound.items()})
    variants = []
    if parameter_types(type(function)).get("p") is int and "p" in code.arguments:
        for p in sorted({*_EACH_P, set_parameters(function)["p"]}):
            with suppress(UsageError):
                variants.append(configure(function, {"p": str(p)}))
    vary_p = bool(variants) and "p" not in {*given, *bound}
    if not vary_p:  # show the p that is meant, since a default may be a surprise
        label = specs.write(function.name, set_parameters(function))
    return Claim(label, function, tuple(variants), vary_p)


def _spec_imports(text: str) -> Iterator[str]:
    source, _, name = specs.unquote(specs.parse(text).name).rpartition(":")
    if source.endswith(".py"):
        path = Path(source).expanduser()
        yield f"import sys; sys.path.insert(0, {str(path.parent)!r})"
        if not path.stem.isidentifier():
            yield f"f = __import__({path.stem!r}).{name}"
            return
        source = path.stem
    yield from _import_lines(source, name)


def _callable_imports(call: functools.partial[Any]) -> Iterator[str]:
    """Yield the lines that import a function, or none if they would not give this very call."""
    module, name = (getattr(call.func, key, None) or "" for key in ("__module__", "__qualname__"))
    simple = all(re.fullmatch(r"[^<]*", repr(value)) for value in call.keywords.values())
    public = re.sub(r"\._.*", "", module)  # such as scipy.linalg for scipy.linalg._matfuncs
    for where in (public, module):
        is_there = getattr(sys.modules.get(where), name, None) is call.func
        if is_there and simple and not call.args and where != "__main__":
            yield from _import_lines(where, name)
            return


def _import_lines(module: str, name: str) -> Iterator[str]:
    first, dot, _ = name.partition(".")
    if dot:
        yield f"from {module} import {first}; f = {name}"
    else:
        yield f"from {module} import {name}" + ("" if name == "f" else " as f")
