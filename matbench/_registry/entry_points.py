"""The entry points of installed packages. Damaged metadata costs only its own package."""

import contextlib
import functools
import importlib.metadata
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from matbench._errors import describe


class Provided(NamedTuple):
    """An entry point, and the package that declares it."""

    package: str
    version: str
    point: importlib.metadata.EntryPoint


class Failure(NamedTuple):
    """Why a package's plugin, or a part of it, did not load."""

    package: str
    version: str | None
    message: str


def entry_points(group: str) -> tuple[list[Provided], list[Failure]]:
    """Return a group's entry points, and the packages that name it but cannot be read.

    This reads one distribution at a time, because `importlib.metadata.entry_points` raises if any
    distribution is damaged.
    """
    found: list[Provided] = []
    failures: list[Failure] = []
    for distribution in importlib.metadata.distributions():
        try:
            points = distribution.entry_points.select(group=group)
            if not points:
                continue
            package, version = distribution.name, distribution.version
            if not package or not version:
                raise ValueError("it has no name or no version")
            # Of two copies of a package, only the first on the path can be imported.
            first = importlib.metadata.distribution(package)
            if str(first.locate_file("")) != str(distribution.locate_file("")):
                continue
        except importlib.metadata.PackageNotFoundError:  # its folder is not named after it
            pass
        except Exception as error:
            if _mentions(distribution, group):
                failures.append(_damage(distribution, error))
            continue
        if all(folded(other.package) != folded(package) for other in found):
            found += [Provided(package, version, point) for point in points]
    return found, failures


@contextlib.contextmanager
def hiding_damaged_packages() -> Iterator[None]:
    """Let the block import a library that reads all entry points, and would stop at a bad one."""
    from unittest import mock

    readers = [importlib.metadata]
    with contextlib.suppress(ImportError):  # libraries use this backport on older Pythons
        readers.append(importlib.import_module("importlib_metadata"))
    with contextlib.ExitStack() as stack:
        for reader in readers:
            if not all(map(_is_readable, reader.distributions())):
                readable = functools.partial(_readable, reader.distributions)
                stack.enter_context(mock.patch.object(reader, "distributions", readable))
        yield


def folded(name: str) -> str:
    """Normalise a name, so that case and the choice of - or _ do not matter."""
    return name.lower().replace("_", "-")


def _readable(find: Callable[..., Iterable[Any]], **criteria: Any) -> Iterator[Any]:
    return filter(_is_readable, find(**criteria))


def _is_readable(distribution: importlib.metadata.Distribution) -> bool:
    try:
        return distribution.entry_points is not None
    except Exception:
        return False


def _mentions(distribution: importlib.metadata.Distribution, group: str) -> bool:
    try:
        return f"[{group}]" in (distribution.read_text("entry_points.txt") or "")
    except (OSError, ValueError):
        return False


def _damage(distribution: importlib.metadata.Distribution, error: Exception) -> Failure:
    package = "a package"
    with contextlib.suppress(OSError, ValueError):  # some finders refuse empty metadata
        package = str(distribution.metadata.json.get("name", package))
    message = (
        f"the metadata of {package} in {distribution.locate_file('')} is damaged "
        f"({describe(error)}). Install it again"
    )
    return Failure(package, None, message)
