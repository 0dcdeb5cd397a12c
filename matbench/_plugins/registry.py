"""Finding plugins and collecting their components. A bad plugin costs only itself."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import hashlib
import importlib.metadata
import inspect
import os
import re
import sys
import types
import typing
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import pluggy

from matbench import hookspecs
from matbench._components import (
    Component,
    DerivativeMethod,
    Generator,
    MatrixFunction,
    Metric,
    Scheme,
)
from matbench._errors import PLUGIN_FAILURES, PluginError, UsageError, describe, unknown, warn
from matbench._plugins.parameters import parameter_types

C = TypeVar("C", bound=Component)

DISTRIBUTION = "matbench-frechet"
FILE_MODULE = "matbench_file_"

HOOKS: dict[str, type[Component]] = {
    "matbench_matrix_functions": MatrixFunction,
    "matbench_matrix_generators": Generator,
    "matbench_iteration_schemes": Scheme,
    "matbench_derivative_methods": DerivativeMethod,
    "matbench_metrics": Metric,
}
KINDS: dict[type[Component], str] = {
    MatrixFunction: "function",
    Generator: "generator",
    Scheme: "scheme",
    DerivativeMethod: "derivative",
    Metric: "metric",
}


@dataclass(frozen=True)
class Entry:
    """A component with its default parameters, and the package that provides it."""

    component: Component
    package: str
    version: str | None

    @property
    def kind(self) -> str:
        return next(name for kind, name in KINDS.items() if isinstance(self.component, kind))

    @property
    def qualified(self) -> str:
        return f"{self.package}:{self.component.name}"


class Registry:
    """The components of all installed plugins, and of the given single-file plugins."""

    def __init__(self, files: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.entries: list[Entry] = []
        self.failures: list[str] = []
        points = importlib.metadata.entry_points(group="matbench")
        with contextlib.redirect_stdout(sys.stderr):  # stdout is for results
            for point in sorted(points, key=_load_order):
                version = point.dist.version if point.dist else None
                self._add(point.load, _package_of(point), version, point.value)
            for path in dict.fromkeys(Path(file).resolve() for file in files):
                if not path.is_file():
                    raise UsageError(f"there is no plugin file {path}. Give the path of a .py file")
                self._add(functools.partial(_import_file, path), path.stem, None, path.name)
        for message in (*self.failures, *self._clashes()):
            warn(message)

    @staticmethod
    @functools.cache
    def installed() -> Registry:
        """The installed plugins, found once: a search takes longer than a small `frechet`."""
        return Registry()

    def of_kind(self, kind: type[Component]) -> list[Entry]:
        return [entry for entry in self.entries if isinstance(entry.component, kind)]

    def find(self, kind: type[Component], name: str) -> Entry:
        """The entry for `name` or `package:name`."""
        entries, what = self.of_kind(kind), KINDS[kind]
        package, _, bare = name.rpartition(":")
        found = [
            entry
            for entry in entries
            if _folded(entry.component.name) == _folded(bare)
            and _folded(package) in ("", _folded(entry.package))
        ]
        if not found:
            raise unknown(
                what, name, (e.qualified if package else e.component.name for e in entries)
            )
        if len(found) > 1:
            choices = " or ".join(entry.qualified for entry in found)
            raise UsageError(f"several packages provide the {what} '{name}'. Write {choices}")
        return found[0]

    def built_in(self, name: str) -> str:
        """A spec for one of matbench's own components that no other package can capture."""
        rivals = (e for e in self.entries if e.package != DISTRIBUTION)
        taken = any(_folded(entry.component.name) == _folded(name) for entry in rivals)
        return f"{DISTRIBUTION}:{name}" if taken else name

    def _add(self, load: Callable[[], object], package: str, version: str | None, at: str) -> None:
        who = f"plugin {at} of {package} {version}" if version else f"plugin {at}"
        try:
            plugin = load()
            manager = pluggy.PluginManager("matbench")
            manager.add_hookspecs(hookspecs)
            manager.register(plugin)
        except PLUGIN_FAILURES as error:
            self.failures.append(f"{who} did not load: {describe(error)}")
            return None
        problems = list(_misspelt_hooks(manager, plugin))
        for hook, kind in HOOKS.items():
            try:
                offered = [item for result in _call(manager, hook) for item in result]
            except PLUGIN_FAILURES as error:
                problems.append(f"{hook} failed: {describe(error)}")
                continue
            for item in offered:
                try:
                    entry = Entry(as_component(item, kind), package, version)
                    if any(e.qualified == entry.qualified for e in self.of_kind(kind)):
                        raise PluginError(f"two are named '{entry.component.name}'. Rename one")
                    self.entries.append(entry)
                except PLUGIN_FAILURES as error:
                    problems.append(f"{hook}: {describe(error)}")
        if not problems and not manager.get_hookcallers(plugin):
            if version is None and (found := _defined_in(plugin)):
                return self._add(lambda: found, package, version, at)
            problems.append("it implements no hook. Mark one with @matbench.hookimpl")
        self.failures.extend(f"{who}: {problem}" for problem in problems)
        return None

    def _clashes(self) -> Iterator[str]:
        claims: dict[tuple[str, str], list[Entry]] = {}
        for entry in self.entries:
            claims.setdefault((entry.kind, _folded(entry.component.name)), []).append(entry)
        for (kind, name), entries in claims.items():
            if len(entries) > 1:
                packages = " and ".join(entry.package for entry in entries)
                choices = " or ".join(entry.qualified for entry in entries)
                yield f"{packages} each provide the {kind} '{name}'. Choose with {choices}"


def as_component(item: Any, kind: type[C]) -> C:
    """`item`, or an instance if it is a class, once it has the form of a component."""
    component = item() if isinstance(item, type) and issubclass(item, kind) else item
    if not isinstance(component, kind):
        raise PluginError(f"{item!r:.60} is not a matbench.{kind.__name__}. Subclass that")
    cls = type(component)
    name = getattr(component, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise PluginError(
            f"{cls.__name__} needs a name of letters, digits and hyphens, as in name = 'my-method'"
        )
    fields = {field.name for field in dataclasses.fields(component)}
    hints = typing.get_type_hints(cls)
    for key in inspect.get_annotations(cls):
        declared = hasattr(kind, key) or key == "name" or key.startswith("_")
        if (
            key not in fields
            and not declared
            and typing.get_origin(hints[key]) is not typing.ClassVar
        ):
            raise PluginError(
                f"{cls.__name__}.{key} is not a parameter yet. Put @dataclass(frozen=True) on it"
            )
    parameter_types(cls)
    return component


def _call(manager: pluggy.PluginManager, hook: str) -> Iterator[Iterable[object]]:
    for implementation in getattr(manager.hook, hook).get_hookimpls():
        result = implementation.function()
        if not isinstance(result, Iterable) or isinstance(result, str | bytes | dict):
            raise PluginError(f"it returned {result!r:.60}. Return a list of components")
        yield result


def _misspelt_hooks(manager: pluggy.PluginManager, plugin: object) -> Iterator[str]:
    marked = {caller.name for caller in manager.get_hookcallers(plugin) or ()}
    for name in sorted(marked - set(HOOKS)):
        yield str(unknown("hook", name, HOOKS))
    for name in dir(plugin):
        if name.startswith("matbench_") and name not in marked:
            function = getattr(plugin, name)
            if inspect.isroutine(function) and manager.parse_hookimpl_opts(plugin, name) is None:
                yield f"{name} is not marked as a hook. Put @matbench.hookimpl on it"


def _defined_in(module: Any) -> object | None:
    """Hooks for the named component classes of a file that has no hooks of its own."""
    classes = [
        item
        for item in vars(module).values()
        if isinstance(item, type) and item.__module__ == module.__name__ and "name" in vars(item)
    ]
    hooks = {
        hook: hookspecs.hookimpl(lambda found=found: found)
        for hook, kind in HOOKS.items()
        if (found := [cls for cls in dict.fromkeys(classes) if issubclass(cls, kind)])
    }
    return type("Hooks", (), {k: staticmethod(v) for k, v in hooks.items()}) if hooks else None


def _import_file(path: Path) -> types.ModuleType:
    # Compiled afresh each time: cached bytecode can miss an edit made within the same second.
    source = path.read_bytes()
    module = types.ModuleType(FILE_MODULE + hashlib.sha256(source).hexdigest()[:16])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    cloudpickle.register_pickle_by_value(module)  # workers need not have the file
    return module


def _package_of(point: importlib.metadata.EntryPoint) -> str:
    return point.dist.name if point.dist else point.name


def _load_order(point: importlib.metadata.EntryPoint) -> tuple[bool, str, bool, str]:
    """Built-ins first, the paper's before the rest. Only listings depend on it."""
    package = _package_of(point)
    return package != DISTRIBUTION, package, point.name != "paper", point.name


def _folded(name: str) -> str:
    return name.lower().replace("_", "-")
