"""Changing what belongs to the whole process, without disturbing its other threads.

The standard library's context managers save and restore. When two threads overlap, the second
saves the first's change and restores that for good.
"""

import contextlib
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from threadpoolctl import threadpool_limits

from matbench._host.libraries import torch_threads

_BLAS = threading.RLock()


@contextlib.contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """The BLAS has one setting for the process, so threads take turns. Timings need that too."""
    with _BLAS, torch_threads(count), threadpool_limits(count):
        yield


class _Stdout:
    """Stands in for sys.stdout, and is sys.stderr to the threads that are listed."""

    def __init__(self, original: Any) -> None:
        self.original = original

    def __getattr__(self, name: str) -> Any:
        diverted = threading.get_ident() in _diverted
        stream = sys.stderr if diverted and sys.stderr is not self else self.original
        if stream is None and name in ("write", "flush"):  # as under pythonw
            return lambda *_: None
        return getattr(stream, name)


_diverted: list[int] = []
_DIVERTING = threading.Lock()
# The latest is kept alive, as a print under way in another thread holds no reference to its file.
_stand_in = _Stdout(None)


@contextlib.contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Keep what this thread prints out of stdout, which is for results."""
    with _DIVERTING:
        if not isinstance(sys.stdout, _Stdout):
            sys.stdout = _stand_in_for(sys.stdout)
        _diverted.append(threading.get_ident())
    try:
        yield
    finally:
        with _DIVERTING:
            _diverted.remove(threading.get_ident())
            if not _diverted and isinstance(sys.stdout, _Stdout):
                sys.stdout = sys.stdout.original


def _stand_in_for(stream: Any) -> _Stdout:
    global _stand_in
    if _stand_in.original is not stream:
        _stand_in = _Stdout(stream)
    return _stand_in


class _ThreadPattern(threading.local):
    """A warning filter's pattern that matches nothing, except in the thread that sets `match`."""

    pattern = "(?!)"
    match: Any = re.compile(pattern).match

    def __reduce__(self) -> tuple[Any, ...]:  # some libraries send the filters to their workers
        return re.compile, (self.pattern,)


@contextlib.contextmanager
def ignoring(category: type[Warning], message: str = "") -> Iterator[None]:
    """Ignore this thread's warnings of a category, whose text starts as `message` does."""
    pattern = _ThreadPattern()
    pattern.match = re.compile(message).match
    filters: Any = warnings.filters
    filters.insert(0, entry := ("ignore", pattern, category, None, 0))
    try:
        yield
    finally:
        lists: Any = filters, warnings.filters  # another thread may have put a copy in its place
        for held in lists:
            with contextlib.suppress(ValueError):
                held.remove(entry)
