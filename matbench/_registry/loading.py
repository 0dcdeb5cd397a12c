"""Finding plugins and collecting their components. A bad plugin costs only itself."""

import functools
import hashlib
import os
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cloudpickle

from matbench import hookspecs
from matbench._errors import PLUGIN_FAILURES, UsageError, describe
from matbench._host import printing_to_stderr
from matbench._interfaces import Component
from matbench._registry.defaults import DISTRIBUTION, PLUGINS
from matbench._registry.entry_points import Failure, Provided, entry_points, folded
from matbench._registry.hooks import Hooks, Plugin
from matbench._registry.kinds import HOOKS, KINDS

FILE_MODULE = "matbench_file_"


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
        return folded(name) in (folded(self.component.name), folded(self.qualified))


def load(files: Iterable[str | os.PathLike[str]] = ()) -> tuple[list[Entry], list[Failure]]:
    """Return the components of all installed plugins and of the given files, and what failed."""
    installed, failures = entry_points("matbench")
    hooks, modules = Hooks(failures), []
    with printing_to_stderr():
        for plugin, import_it in _importers(installed, files):
            try:
                modules.append((plugin, import_it()))
            except PLUGIN_FAILURES as error:
                failures.append(_not_loaded(plugin, error))
        for plugin, module in reversed(modules):  # pluggy calls the last registered first
            try:
                if hooks.register(plugin, module):
                    continue
                if plugin.version or not hooks.register(plugin, _hooks_for_classes(module)):
                    failures.append(_no_hook(plugin))
            except PLUGIN_FAILURES as error:
                failures.append(_not_loaded(plugin, error))
        entries: dict[tuple[str, str], Entry] = {}
        for hook in HOOKS:
            for component, plugin in hooks.call(hook):
                entry = Entry(component, plugin.package, plugin.version)
                if entries.setdefault((hook, folded(entry.qualified)), entry) is not entry:
                    problem = f"{hook}: two are named '{component.name}'. Rename one"
                    failures.append(plugin.failure(problem))
    return list(entries.values()), failures


def _importers(
    installed: Iterable[Provided], files: Iterable[str | os.PathLike[str]]
) -> Iterator[tuple[Plugin, Callable[[], object]]]:
    """Yield each plugin with a function that imports it."""
    for package, version, point in sorted(installed, key=_load_order):
        yield Plugin(package, version, point.value), point.load
    for path in dict.fromkeys(Path(file).resolve() for file in files):
        if not path.is_file():
            raise UsageError(f"there is no plugin file {path}. Give the path of a .py file")
        yield Plugin(path.stem, None, path.name), functools.partial(_import_file, path)


def _not_loaded(plugin: Plugin, error: BaseException) -> Failure:
    return Failure(plugin.package, plugin.version, f"{plugin} did not load: {describe(error)}")


def _no_hook(plugin: Plugin) -> Failure:
    other_way = "" if plugin.version else ", or give a component class a name"
    return plugin.failure(f"it implements no hook. Mark one with @matbench.hookimpl{other_way}")


def _hooks_for_classes(module: object) -> types.SimpleNamespace:
    """Make hooks for the named component classes of a file that has no hooks of its own."""
    names = vars(module)
    classes = [
        item
        for item in names.values()
        if isinstance(item, type) and item.__module__ == names["__name__"] and "name" in vars(item)
    ]
    hooks = {
        hook: hookspecs.hookimpl(lambda found=found: found)
        for hook, kind in HOOKS.items()
        if (found := [cls for cls in dict.fromkeys(classes) if issubclass(cls, kind)])
    }
    return types.SimpleNamespace(**hooks)


def _import_file(path: Path) -> types.ModuleType:
    return import_source(path, path.read_bytes())


def import_source(path: Path, source: bytes) -> types.ModuleType:
    if b"\0" in source[:4]:  # as Windows PowerShell's > writes a file
        raise UsageError("it is in UTF-16 or UTF-32, which Python cannot read. Save it as UTF-8")
    # Compiled afresh each time: cached bytecode can miss an edit made within the same second.
    module = types.ModuleType(FILE_MODULE + hashlib.sha256(source).hexdigest()[:16])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    cloudpickle.register_pickle_by_value(module)  # workers need not have the file
    return module


def _load_order(found: Provided) -> tuple[object, ...]:
    """Put the built-in plugins first. Only listings depend on the order."""
    package, _, point = found
    return (0, PLUGINS.index(point.name)) if package == DISTRIBUTION else (1, package, point.name)
