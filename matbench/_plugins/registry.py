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
from typing import Any, NamedTuple, TypeVar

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
_KIND_WORDS = {word: kind for kind in KINDS.values() for word in (kind, kind + "s")}
_KIND_WORDS |= {"matrices": "generator", "methods": "derivative"}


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

    def is_called(self, name: str) -> bool:
        """Whether `name` is its name, with or without its package."""
        return _folded(name) in (_folded(self.component.name), _folded(self.qualified))


class Failure(NamedTuple):
    """Why a package's plugin, or a part of it, did not load."""

    package: str
    version: str | None
    message: str


class Registry:
    """The components of all installed plugins, and of the given single-file plugins."""

    def __init__(self, files: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.entries: list[Entry] = []
        self.failures: list[Failure] = []
        with contextlib.redirect_stdout(sys.stderr):  # stdout is for results
            for package, version, point in sorted(self._entry_points(), key=_load_order):
                self._add(point.load, package, version, point.value)
            for path in dict.fromkeys(Path(file).resolve() for file in files):
                if not path.is_file():
                    raise UsageError(f"there is no plugin file {path}. Give the path of a .py file")
                self._add(functools.partial(_import_file, path), path.stem, None, path.name)
        for message in (*(failure.message for failure in self.failures), *self._clashes()):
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
        found = [entry for entry in entries if entry.is_called(name)]
        if not found:
            raise unknown(what, name, _names(entries, like=name))
        if len(found) > 1:
            choices = " or ".join(entry.qualified for entry in found)
            raise UsageError(f"several packages provide the {what} '{name}'. Write {choices}")
        return found[0]

    def matching(self, name: str) -> list[Entry]:
        """The entries that `name` stands for: a component of any kind, a kind or a package."""
        found = [
            entry
            for entry in self.entries
            if entry.is_called(name)
            or entry.kind == _KIND_WORDS.get(name)
            or _folded(entry.package) == _folded(name)
        ]
        if not found and not self.failures_of(name):
            known = [*_names(self.entries, like=name), *(e.package for e in self.entries)]
            known += [kind + "s" for kind in KINDS.values()]
            raise unknown("component, kind or package", name, known)
        return found

    def failures_of(self, package: str) -> list[Failure]:
        return [f for f in self.failures if _folded(f.package) == _folded(package)]

    def built_in(self, name: str) -> str:
        """A spec for one of matbench's own components that no other package can capture."""
        rivals = (e for e in self.entries if e.package != DISTRIBUTION)
        taken = any(_folded(entry.component.name) == _folded(name) for entry in rivals)
        return f"{DISTRIBUTION}:{name}" if taken else name

    def _entry_points(self) -> Iterator[tuple[str, str, importlib.metadata.EntryPoint]]:
        """Read one distribution at a time: `entry_points()` gives up at any damaged one."""
        seen = set()
        for distribution in importlib.metadata.distributions():
            try:
                points = distribution.entry_points.select(group="matbench")
                if not points:
                    continue
                package, version = distribution.name, distribution.version
                if not package or not version:
                    raise ValueError("it has no name or no version")
            except Exception as error:
                self._note_damage(distribution, error)
                continue
            if _folded(package) not in seen:  # the first on the path hides the others
                seen.add(_folded(package))
                yield from ((package, version, point) for point in points)

    def _note_damage(self, distribution: importlib.metadata.Distribution, error: Exception) -> None:
        with contextlib.suppress(OSError, ValueError):
            if "[matbench]" in (distribution.read_text("entry_points.txt") or ""):
                package = str(distribution.metadata.json.get("name", "a package"))
                message = (
                    f"the metadata of {package} in {distribution.locate_file('')} is damaged "
                    f"({describe(error)}). Install it again"
                )
                self.failures.append(Failure(package, None, message))

    def _add(self, load: Callable[[], object], package: str, version: str | None, at: str) -> None:
        who = f"plugin {at} of {package} {version}" if version else f"plugin {at}"
        try:
            plugin = load()
            manager = pluggy.PluginManager("matbench")
            manager.add_hookspecs(hookspecs)
            manager.register(plugin)
            problems = list(_misspelt_hooks(manager, plugin))
        except PLUGIN_FAILURES as error:
            message = f"{who} did not load: {describe(error)}"
            self.failures.append(Failure(package, version, message))
            return None
        for hook, kind in HOOKS.items():
            try:
                offered = [item for result in _call(manager, hook) for item in result]
            except PLUGIN_FAILURES as error:
                problems.append(f"{hook} failed: {describe(error)}")
                continue
            for item in offered:
                try:
                    entry = Entry(as_component(item, kind), package, version)
                    if any(e.is_called(entry.qualified) for e in self.of_kind(kind)):
                        raise PluginError(f"two are named '{entry.component.name}'. Rename one")
                    self.entries.append(entry)
                except PLUGIN_FAILURES as error:
                    problems.append(f"{hook}: {describe(error)}")
        if not problems and not manager.get_hookcallers(plugin):
            if version is None and (found := _defined_in(plugin)):
                return self._add(lambda: found, package, version, at)
            other_way = "" if version else ", or give a component class a name"
            problems.append(f"it implements no hook. Mark one with @matbench.hookimpl{other_way}")
        self.failures.extend(Failure(package, version, f"{who}: {text}") for text in problems)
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
    component = item
    if isinstance(item, type) and issubclass(item, kind):
        try:
            component = item()
        except TypeError as error:
            raise PluginError(f"{error}. Give every parameter a default") from None
    if not isinstance(component, kind):
        raise PluginError(f"{item!r:.60} is not a matbench.{kind.__name__}. Subclass that")
    cls = type(component)
    name = getattr(component, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise PluginError(
            f"{cls.__name__} needs a name of letters, digits and hyphens, as in name = 'my-method'"
        )
    requires: object = component.requires
    if not isinstance(requires, tuple | list) or not all(
        isinstance(r, str) and r for r in requires
    ):
        raise PluginError(
            f"{cls.__name__}.requires is {requires!r:.60}. Give a tuple of names, as in ('jax',)"
        )
    fields = {field.name for field in dataclasses.fields(component)}
    try:
        hints = typing.get_type_hints(cls)
    except NameError as error:
        raise PluginError(
            f"the types of {cls.__name__}'s fields cannot be read: {error}. Import it at run time"
        ) from None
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


def _load_order(found: tuple[str, str, importlib.metadata.EntryPoint]) -> tuple[object, ...]:
    """Built-ins first, the paper's before the rest. Only listings depend on it."""
    package, _, point = found
    return package != DISTRIBUTION, package, point.name != "paper", point.name


def _names(entries: Iterable[Entry], like: str) -> list[str]:
    """The entries' names, with their packages if `like` has one."""
    return [entry.qualified if ":" in like else entry.component.name for entry in entries]


def _folded(name: str) -> str:
    return name.lower().replace("_", "-")
