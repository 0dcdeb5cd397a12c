"""The modules beside a user's file, which it may import as a script may."""

import ast
import contextlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
import types
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple


class Source(NamedTuple):
    """A module's file and its content. A namespace package has only a folder."""

    path: Path
    content: bytes | None
    is_package: bool


class Neighbours(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports a folder's modules from `sources`, and reads those that are not yet there.

    Cached bytecode is never used, since it can miss an edit made within the same second.
    """

    def __init__(self, folder: Path, sources: dict[str, Source]) -> None:
        self._folder, self._sources = folder, sources
        self._modules: dict[str, types.ModuleType] = {}

    @contextlib.contextmanager
    def importable(self) -> Iterator[None]:
        """Let the block import them. They are then hidden, as another folder may share names."""
        before = {name for name in self._sources if name in sys.modules}
        sys.modules.update({k: v for k, v in self._modules.items() if k not in before})
        sys.meta_path.insert(sys.meta_path.index(importlib.machinery.PathFinder), self)
        sys.path.insert(0, str(self._folder))
        try:
            yield
        finally:
            sys.path.remove(str(self._folder))
            sys.meta_path.remove(self)
            for name in self._sources.keys() - before:
                if name in sys.modules:
                    self._modules[name] = sys.modules.pop(name)

    def read_ahead(self, code: bytes) -> None:
        """Read, without running them, the neighbours that this code or theirs may import later."""
        tried: set[str] = set()
        while names := set(self._named(code)) - tried:
            for name in sorted(names):  # a package comes before its modules
                if name not in self._sources and (source := self._locate(name)):
                    self._sources[name] = source
            tried |= names

    def are_imported_in_calls(self, code: bytes) -> bool:
        """Whether a function of this code, or of a neighbour, imports a neighbour in its body."""
        return any(name in self._sources for name in self._named(code, in_functions=True))

    def _named(self, code: bytes, in_functions: bool = False) -> list[str]:
        """Name what this code and the neighbours import."""
        names = imported_names(code, "", in_functions)
        for name, source in self._sources.items():
            package = name if source.is_package else name.rpartition(".")[0]
            names += imported_names(source.content or b"", package, in_functions)
        return names

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name not in self._sources and (found := self._read(name, path)):
            self._sources[name] = found
        if name not in self._sources:
            return None
        source = self._sources[name]
        if source.content is not None and source.path.suffix != ".py":
            return None  # compiled code is imported as usual
        spec = importlib.machinery.ModuleSpec(name, self, origin=str(source.path))
        spec.has_location = source.content is not None
        if source.is_package:
            spec.submodule_search_locations = [str(_folder_of(source))]
        return spec

    def exec_module(self, module: types.ModuleType) -> None:
        file, content, _ = self._sources[module.__name__]
        exec(compile(content or b"", str(file), "exec", dont_inherit=True), vars(module))

    def _locate(self, name: str) -> Source | None:
        """Read a module whose package, if it has one, is read but may not be imported."""
        package, _, last = name.rpartition(".")
        if not package:
            return self._read(name, [str(self._folder), *sys.path])
        parent = self._sources.get(package)
        if parent is None or not parent.is_package:
            return None
        return _source(importlib.machinery.PathFinder.find_spec(last, [str(_folder_of(parent))]))

    def _read(self, name: str, path: Sequence[str] | None) -> Source | None:
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        if spec is None or not (file := path_of(spec)).is_relative_to(self._folder):
            return None
        top = file.relative_to(self._folder).parts[0]
        if top.partition(".")[0] != name.partition(".")[0]:  # such as an environment in the folder
            return None
        return _source(spec)


def imported_names(code: str | bytes, package: str = "", in_functions: bool = False) -> list[str]:
    """Name the modules that the code may import, and their parents.

    Relative imports start from `package`. With `in_functions`, only functions' bodies are read.
    """
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):  # Python reports it if the code is ever run
        return []
    if in_functions:
        functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
        nodes = [node for function in functions for node in ast.walk(function)]
    names = []
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            written = "." * node.level + (node.module or "")
            with contextlib.suppress(ImportError):
                module = importlib.util.resolve_name(written, package)
                names += [f"{module}.{alias.name}" for alias in node.names]
    split = [name.split(".") for name in names]
    return [".".join(parts[: k + 1]) for parts in split for k in range(len(parts))]


def _source(spec: importlib.machinery.ModuleSpec | None) -> Source | None:
    if spec is None:
        return None
    file, is_package = path_of(spec), spec.submodule_search_locations is not None
    return Source(file, file.read_bytes() if spec.origin else None, is_package)


def path_of(spec: importlib.machinery.ModuleSpec) -> Path:
    """The file of a module, or the folder of a namespace package."""
    return Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))


def _folder_of(package: Source) -> Path:
    return package.path if package.content is None else package.path.parent
