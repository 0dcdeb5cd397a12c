"""Which code and which machine a record comes from."""

import functools
import hashlib
import importlib.util
import inspect
import json
import os
import platform
import sys
import uuid
from collections.abc import Callable, Iterable
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import cloudpickle
import scipy.linalg  # noqa: F401  (loads the BLAS that is described)
from threadpoolctl import threadpool_info

from matbench._errors import PLUGIN_FAILURES
from matbench._host import blas_threads
from matbench._interfaces import Component
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.loading import FILE_MODULE
from matbench._registry.plain import FileFunction, PlainFunction, innermost
from matbench._registry.registry import Registry
from matbench._registry.versions import installed_version
from matbench._results.records import Machine

_NUMERICAL_LIBRARIES = ("numpy", "scipy", "python-flint")
_CODE_SUFFIXES = (".py", ".so", ".pyd")


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def describe_machine(threads: int) -> Machine:
    """The hardware and BLAS. The id leaves out the host's name, so that equal nodes are equal."""
    with blas_threads(threads):
        pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    names = {"library": "internal_api", "version": "version", "kernel": "architecture"}
    libraries = sorted(({k: pool.get(v) for k, v in names.items()} for pool in pools), key=str)
    cpu, cores, system = _cpu(), os.cpu_count() or 1, f"{platform.system()} {platform.machine()}"
    identity = digest({"cpu": cpu, "cores": cores, "system": system}, libraries)
    used = max((pool["num_threads"] for pool in pools), default=None)
    blas = [library | {"threads": used} for library in libraries]
    return {"id": identity, "cpu": cpu, "cores": cores, "system": system, "blas": blas}


def versions(registry: Registry, components: Iterable[Component]) -> dict[str, str | None]:
    """matbench, every plugin, and the libraries that the components compute with."""
    needed = sorted({name for component in components for name in component.requires})
    return {
        DISTRIBUTION: installed_version(DISTRIBUTION),
        **{entry.package: entry.version for entry in registry.entries},
        "python": platform.python_version(),
        **{name: installed_version(name) for name in (*_NUMERICAL_LIBRARIES, *needed)},
    }


def code_of(component: Component) -> dict[str, str | None]:
    """A digest or version for everything that decides what the component computes."""
    code = {name: installed_version(name) for name in (*_NUMERICAL_LIBRARIES, *component.requires)}
    for cls in type(component).__mro__[:-1]:
        package = cls.__module__.partition(".")[0]
        if package.startswith(FILE_MODULE):
            code[package] = None  # its name is a digest of the file
        elif package == "__main__" or "<locals>" in cls.__qualname__:
            code[package] = _interactive(cls)
        else:
            code[package] = package_digest(package)
    return code | (_function_code(component.call) if isinstance(component, PlainFunction) else {})


def own_part(code: dict[str, str | None]) -> str:
    """A digest of a component's code, without matbench and the libraries that all use."""
    shared = ("matbench", *_NUMERICAL_LIBRARIES)
    return digest(
        {name: code[name] for name in code if name.removeprefix("function ") not in shared}
    )


def _function_code(call: Callable[..., Any]) -> dict[str, str | None]:
    """The same for a plain function: itself, with its constants, and the modules that it uses."""
    function = innermost(call)
    inner = inspect.unwrap(function)
    try:
        # An importable function is pickled by name alone, and may have been reloaded.
        pickled = cloudpickle.dumps((call, getattr(inner, "__code__", None)))
    except PLUGIN_FAILURES:
        pickled = uuid.uuid4().bytes
    neighbours, namespace = [], getattr(inner, "__globals__", {})
    if isinstance(function, FileFunction):
        neighbours, namespace = function.neighbours, function.namespace
    code: dict[str, str | None] = {"": digest(hashlib.sha256(pickled).hexdigest(), neighbours)}
    pending = [inner, *namespace.values()]
    while pending:
        item = pending.pop()
        name = item.__name__ if inspect.ismodule(item) else getattr(item, "__module__", None)
        package = str(name).partition(".")[0]
        file = getattr(sys.modules.get(package), "__file__", None)
        known = package in (*code, *sys.stdlib_module_names, "__main__")
        if known or file is None or package.startswith(FILE_MODULE):
            continue
        version = getattr(sys.modules[package], "__version__", None)
        if version and {"site-packages", "dist-packages"} & set(Path(file).parts):
            code[package] = str(version)  # a library may be too large to read
        else:
            code[package] = package_digest(package)
            pending += vars(sys.modules.get(str(name), sys.modules[package])).values()
    return {f"function {name}": value for name, value in code.items()}


def installed_code(components: Iterable[Component]) -> dict[str, str]:
    """Digests of the installed packages that these components come from, for a worker to match."""
    plugins = {point.module.partition(".")[0] for point in entry_points(group="matbench")}
    used = {name for component in components for name in code_of(component)}
    return {name: package_digest(name) for name in sorted(used & {"matbench", *plugins})}


@functools.cache
def package_digest(package: str) -> str:
    """A digest of a package's code. Versions would miss an edit to an editable install."""
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return uuid.uuid4().hex
    folders = map(Path, spec.submodule_search_locations or ())
    files = [f for d in folders for f in sorted(d.rglob("*")) if f.suffix in _CODE_SUFFIXES]
    return _file_digest(files or [Path(spec.origin or "")])


@functools.cache
def _interactive(cls: type) -> str:
    """A script's digest. A class from a notebook or a closure is never taken to be unchanged."""
    script = getattr(sys.modules["__main__"], "__file__", None)
    return uuid.uuid4().hex if "<" in cls.__qualname__ else _file_digest([Path(script or "")])


def _file_digest(files: Iterable[Path]) -> str:
    try:
        return digest(*(hashlib.sha256(file.read_bytes()).hexdigest() for file in files))
    except OSError:
        return uuid.uuid4().hex


def _cpu() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, None) or platform.processor() or platform.machine()
