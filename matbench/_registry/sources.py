"""Loading a function by name from a file or a module, here and again on a worker."""

import ast
import contextlib
import functools
import importlib.machinery
import importlib.util
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matbench._errors import PLUGIN_FAILURES, UsageError, describe, unknown
from matbench._host import printing_to_stderr
from matbench._interfaces import Component
from matbench._registry.loading import import_source
from matbench._registry.neighbours import Neighbours, Source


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
        is_original, neighbours = neighbours is None, neighbours or {}
        self._arguments = module, name, folder, neighbours
        if isinstance(module, str):
            where, code = module, b""
            load = functools.partial(importlib.import_module, module)
        else:
            where, code = module.path.name, module.content or b""
            load = functools.partial(import_source, module.path, code)
        beside = None if folder is None else Neighbours(folder, neighbours)
        try:
            with printing_to_stderr(), beside.importable() if beside else contextlib.nullcontext():
                self._module = load()
        except PLUGIN_FAILURES as error:
            raise UsageError(f"{where} did not load: {describe(error)}") from None
        self.__wrapped__ = _function(self._module, name, where)
        if beside and is_original:
            beside.read_ahead(code)
        # Calls are timed, so only those that need the neighbours pay for finding them.
        self._needed_in_calls = beside if beside and beside.are_imported_in_calls(code) else None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._needed_in_calls is None:
            return self.__wrapped__(*arguments, **keywords)
        with self._needed_in_calls.importable():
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
