"""Digests of the code behind a component, for a record's key and for a worker to match."""

import functools
import hashlib
import importlib.util
import inspect
import json
import linecache
import sys
import uuid
from collections.abc import Callable, Iterable
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

import cloudpickle

from matbench._errors import PLUGIN_FAILURES
from matbench._interfaces import Component
from matbench._registry.loading import FILE_MODULE
from matbench._registry.neighbours import imported_names, path_of
from matbench._registry.plain import PlainFunction, innermost
from matbench._registry.sources import LoadedFunction
from matbench._registry.versions import installed_version

NUMERICAL_LIBRARIES = ("numpy", "scipy", "python-flint")
_CODE_SUFFIXES = (".py", ".so", ".pyd")
_OF_FILES = "files "  # starts a digest of files on disk, as against a version


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def code_of(component: Component) -> dict[str, str | None]:
    """Return a digest or version for everything that decides what the component computes."""
    code = {name: installed_version(name) for name in (*NUMERICAL_LIBRARIES, *component.requires)}
    for cls in type(component).__mro__[:-1]:
        package = cls.__module__.partition(".")[0]
        if package.startswith(FILE_MODULE):
            code[package] = None  # its name is a digest of the file
        elif package == "__main__" or "<locals>" in cls.__qualname__:
            code[package] = _interactive(cls)
        else:
            code[package] = _as_first_read(package)
    return code | (_function_code(component.call) if isinstance(component, PlainFunction) else {})


def own_part(code: dict[str, str | None]) -> str:
    """Digest a component's code, without matbench and the libraries that all use."""
    shared = ("matbench", *NUMERICAL_LIBRARIES)
    return digest(
        {name: code[name] for name in code if name.removeprefix("function ") not in shared}
    )


def code_on_disk(components: Iterable[Component]) -> dict[str, str]:
    """Return the digests of the code that a worker would import from its own disk."""
    return {
        name.removeprefix("function "): value
        for component in components
        for name, value in code_of(component).items()
        if value is not None and value.startswith(_OF_FILES) and name not in sys.stdlib_module_names
    }


def disk_digest(name: str) -> str | None:
    """Digest a package, or one file such as scipy/linalg/_matfuncs.py. None if there is none.

    A version would miss an edit to an editable install.
    """
    files = _code_files(name)
    return _OF_FILES + _file_digest(files) if files else None


def _code_files(name: str) -> list[Path]:
    """List the files that `disk_digest` reads, without importing them."""
    package, _, file = name.partition("/")
    if (spec := _spec(package)) is None:
        return []
    folders = [Path(folder) for folder in spec.submodule_search_locations or ()]
    if file:
        files = [folder / file for folder in folders]
    else:
        files = [f for d in folders for f in sorted(d.rglob("*")) if f.suffix in _CODE_SUFFIXES]
    return files or [Path(spec.origin or "")]


def _spec(package: str) -> ModuleSpec | None:
    try:
        return importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return None


@functools.cache
def _as_first_read(name: str) -> str:
    """Digest code once, since a process keeps what it has imported."""
    return disk_digest(name) or uuid.uuid4().hex


def _function_code(call: Callable[..., Any]) -> dict[str, str | None]:
    """Digest a plain function: itself, with its constants, and the modules that it uses."""
    function = innermost(call)
    inner = inspect.unwrap(function)
    try:
        # An importable function is pickled by name alone, and may have been reloaded.
        pickled = cloudpickle.dumps((call, getattr(inner, "__code__", None)))
    except PLUGIN_FAILURES:
        pickled = uuid.uuid4().bytes
    code: dict[str, str | None] = {"": digest(hashlib.sha256(pickled).hexdigest())}
    pending = [inner, *getattr(inner, "__globals__", {}).values()]
    if isinstance(function, LoadedFunction):
        pending += function.imports()
    while pending:
        item = pending.pop()
        name = item.__name__ if inspect.ismodule(item) else getattr(item, "__module__", None)
        package = str(name).partition(".")[0]
        known = package in (*code, *sys.stdlib_module_names, "__main__")
        file = _file_of(package) or _file_of(str(name))  # a namespace package has none
        if known or file is None or package.startswith(FILE_MODULE):
            continue
        version = getattr(sys.modules.get(package), "__version__", None)
        if version and _is_installed(file):
            code[package] = str(version)  # a library may be too large to read
        else:
            code[package] = _as_first_read(package)
            pending += vars(sys.modules.get(str(name)) or sys.modules[package]).values()
    if (own := _file_in_package(str(getattr(inner, "__module__", None)))) is not None:
        code[own] = _as_first_read(own)  # a patch to a library leaves its version as it was
    _add_named_imports(inner, code)
    return {f"function {name}": value for name, value in code.items()}


def _add_named_imports(function: object, code: dict[str, str | None]) -> None:
    """Add the packages that import statements name, as one in a function's body has not yet run.

    The statements are those of the function's file or notebook cell, and of the user's own modules.
    """
    file = getattr(getattr(function, "__code__", None), "co_filename", "")
    pending = [name for name, value in code.items() if str(value).startswith(_OF_FILES)]
    if not _is_installed(Path(file)):
        linecache.checkcache(file)
        pending += imported_names("".join(linecache.getlines(file)))
    seen = {"matbench", "__main__", *sys.stdlib_module_names}
    while pending:
        package = pending.pop().partition(".")[0].partition("/")[0]
        if package in seen or (spec := _spec(package)) is None:
            continue
        seen.add(package)
        if _is_installed(path_of(spec)):
            code.setdefault(package, installed_version(package))
        else:
            code.setdefault(package, _as_first_read(package))
            pending += _imports_as_first_read(package)


@functools.cache
def _imports_as_first_read(package: str) -> list[str]:
    files = [file for file in _code_files(package) if file.suffix == ".py" and file.is_file()]
    return [name for file in files for name in imported_names(file.read_bytes())]


def _is_installed(file: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


def _file_in_package(module: str) -> str | None:
    """Name a module's file as `disk_digest` takes it, if the module is part of a package."""
    package, file = module.partition(".")[0], _file_of(module)
    for folder in getattr(sys.modules.get(package), "__path__", ()):
        if file is not None and file.is_relative_to(folder):
            return f"{package}/{file.relative_to(folder).as_posix()}"
    return None


def _file_of(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if isinstance(file, str) else None


@functools.cache
def _interactive(cls: type) -> str:
    """Digest a script. A class from a notebook or a closure is never taken to be unchanged."""
    script = getattr(sys.modules["__main__"], "__file__", None)
    return uuid.uuid4().hex if "<" in cls.__qualname__ else _file_digest([Path(script or "")])


def _file_digest(files: Iterable[Path]) -> str:
    try:
        return digest(*(hashlib.sha256(file.read_bytes()).hexdigest() for file in files))
    except OSError:
        return uuid.uuid4().hex
