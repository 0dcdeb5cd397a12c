"""Loading a function by name from a file or a module, here and again on a worker."""

import ast
import functools
import importlib.abc
import importlib.machinery
import importlib.util
import sys
import types
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matbench._errors import PLUGIN_FAILURES, UsageError, describe, unknown
from matbench._host import printing_to_stderr
from matbench._interfaces import Component
from matbench._registry.loading import import_source


class Source(NamedTuple):
    """A module's file and its content. A namespace package has only a folder."""

    path: Path
    content: bytes | None
    is_package: bool


class LoadedFunction:
    """The function `name` of a module, which is a file's `Source` or an importable name.

    The modules that it imports from `folder` are its `neighbours`. A worker is sent their source
    and imports that, so any decorator survives and the worker's own disk does not matter.
    """

    def __init__(
        self,
        module: Source | str,
        name: str,
        folder: Path | None,
        neighbours: dict[str, Source] | None = None,
    ) -> None:
        neighbours = neighbours or {}
        self._arguments = module, name, folder, neighbours
        if isinstance(module, str):
            where, load = module, functools.partial(importlib.import_module, module)
        else:
            where = module.path.name
            load = functools.partial(import_source, module.path, module.content or b"")
        try:
            with printing_to_stderr():
                self._module = load() if folder is None else _beside(folder, neighbours, load)
        except PLUGIN_FAILURES as error:
            raise UsageError(f"{where} did not load: {describe(error)}") from None
        self.__wrapped__ = _function(self._module, name, where)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*arguments, **keywords)

    def imports(self) -> list[object]:
        """Return all that its module holds, and the modules that a file takes names from."""
        found = list(vars(self._module).values())
        if isinstance(source := self._arguments[0], Source):
            statements = ast.parse(source.content or b"").body
            names = [str(s.module) for s in statements if isinstance(s, ast.ImportFrom)]
            found += [sys.modules[name] for name in names if name in sys.modules]
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return LoadedFunction, self._arguments


def from_file(file: str, name: str, folder: Path) -> LoadedFunction:
    """Load a function of a file, which may import the modules beside it as a script may."""
    path = Path(file).expanduser()
    path = (folder / path if (folder / path).exists() else path).resolve()
    try:
        source = Source(path, path.read_bytes(), is_package=False)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}. Check the path") from None
    on_path = any(Path(entry).resolve() == path.parent for entry in sys.path)
    return LoadedFunction(source, name, None if on_path else path.parent)


def from_module(module: str, name: str, folder: Path) -> LoadedFunction:
    """Load a function of an installed module, or else of one in the folder."""
    package = module.partition(".")[0]
    if is_importable(package):
        return LoadedFunction(module, name, None)
    if importlib.machinery.PathFinder.find_spec(package, [str(folder.resolve())]):
        return LoadedFunction(module, name, folder.resolve())
    raise UsageError(
        f"there is no module or plugin package '{package}'. Install it, or name a file as "
        f"FILE.py:{name}"
    )


def is_importable(package: str) -> bool:
    return package in sys.modules or importlib.util.find_spec(package) is not None


def _function(module: types.ModuleType, name: str, where: str) -> Callable[..., Any]:
    """Find the function, whose name may be dotted as in Sqrt.apply."""
    function: Any = module
    for part in name.split("."):
        function = getattr(function, part, None)
    if isinstance(function, type) and issubclass(function, Component):
        raise UsageError(f"{name} is a component. Give --plugin {where}, and its name")
    if callable(function):
        return function  # type: ignore[no-any-return]
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    own = [
        key
        for key, value in functions.items()
        if str(getattr(value, "__module__", "")).startswith(module.__name__)
    ]
    if not name:
        raise UsageError(
            f"name a function of {where}, as in {where}:{own[0] if own else 'function'}. "
            "For a file of Scheme classes, use --plugin"
        )
    see = f"help({where}) in Python" if len(own or functions) > 30 else None
    raise UsageError(f"{where}: {unknown('function', name, own or functions, see)}")


def _beside(
    folder: Path, neighbours: dict[str, Source], load: Callable[[], types.ModuleType]
) -> types.ModuleType:
    """Load a module, letting it import from the folder, and note what it imports in `neighbours`.

    Those modules are then forgotten, because another folder may have some of the same names.
    """
    finder, before = _Neighbours(folder, neighbours), set(sys.modules)
    sys.meta_path.insert(sys.meta_path.index(importlib.machinery.PathFinder), finder)
    sys.path.insert(0, str(folder))
    try:
        return load()
    finally:
        sys.path.remove(str(folder))
        sys.meta_path.remove(finder)
        for name in neighbours.keys() - before:
            sys.modules.pop(name, None)


class _Neighbours(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports a folder's modules from `sources`, and reads those that are not yet there.

    Cached bytecode is never used, since it can miss an edit made within the same second.
    """

    def __init__(self, folder: Path, sources: dict[str, Source]) -> None:
        self._folder, self._sources = folder, sources

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name not in self._sources and (found := self._read(name, path)):
            self._sources[name] = found
        if name not in self._sources:
            return None
        file, content, is_package = self._sources[name]
        if content is not None and file.suffix != ".py":  # compiled code is imported as usual
            return None
        spec = importlib.machinery.ModuleSpec(name, self, origin=str(file))
        spec.has_location = content is not None
        if is_package:
            spec.submodule_search_locations = [str(file if content is None else file.parent)]
        return spec

    def exec_module(self, module: types.ModuleType) -> None:
        file, content, _ = self._sources[module.__name__]
        exec(compile(content or b"", str(file), "exec", dont_inherit=True), vars(module))

    def _read(self, name: str, path: Sequence[str] | None) -> Source | None:
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        if spec is None:
            return None
        folders = spec.submodule_search_locations
        file = Path(spec.origin or next(iter(folders or ()), ""))
        if not file.is_relative_to(self._folder):
            return None
        top = file.relative_to(self._folder).parts[0]
        if top.partition(".")[0] != name.partition(".")[0]:  # such as an environment in the folder
            return None
        return Source(file, file.read_bytes() if spec.origin else None, folders is not None)
