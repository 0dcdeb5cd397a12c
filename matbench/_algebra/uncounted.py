"""Noticing O(n³) work that a run does outside the algebra, and does not report with `Ops.count`.

Two kinds are seen: calls of NumPy's and SciPy's factorizations, and products of the arrays that
`ops.plain` gave out. Code that calls `Ops.count` is trusted to report all its work.
"""

import contextlib
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any

import numpy as np

from matbench._algebra.arrays import Array
from matbench._errors import PLUGIN_FAILURES

_LIBRARIES = ("numpy.linalg", "scipy.linalg")
_CUBIC = {
    *("eig", "eigh", "eigvals", "eigvalsh", "schur", "hessenberg", "svd", "svdvals", "polar"),
    *("det", "slogdet", "inv", "pinv", "solve", "lstsq", "matrix_power", "expm", "logm", "sqrtm"),
    *("lu", "lu_factor", "qr", "cholesky", "cho_factor", "ldl", "solve_sylvester"),
}


def misses_work(work: Callable[[], object], size: int) -> bool:
    """Whether the counts miss some of `work`, on matrices whose shorter side is `size`."""
    observer = _Observer(size)
    with contextlib.suppress(*PLUGIN_FAILURES):  # an unwatched run has decided the cell's status
        observer.watch(work)
    return observer.missed


class _Observer:
    def __init__(self, size: int) -> None:
        self._size = max(size, 2)
        self._counting: set[str] = set()  # the modules that have called Ops.count
        self._working: set[frozenset[str]] = set()  # for each piece of work, the calling modules

    @property
    def missed(self) -> bool:
        """Whether some work was done by modules of which none reported any."""
        return any(modules and not modules & self._counting for modules in self._working)

    def watch(self, work: Callable[[], object]) -> None:
        token, profiled = _observer.set(self), sys.getprofile() is not None
        if not profiled:  # another profiler could not be put back
            sys.setprofile(self._on_event)
        try:
            work()
        finally:
            if not profiled:
                sys.setprofile(None)
            _observer.reset(token)

    def note_product(self, factors: Iterable[object]) -> None:
        if all(map(self._is_large, factors)):
            self._working.add(frozenset(_callers(inspect.currentframe())))

    def _on_event(self, frame: FrameType, event: str, argument: object) -> None:
        if event != "call":
            return
        if frame.f_code.co_qualname == "Ops.count":
            self._counting.update(_callers(frame.f_back))
        elif (
            frame.f_code.co_name in _CUBIC
            and _module(frame).startswith(_LIBRARIES)
            and any(map(self._is_large, frame.f_locals.values()))
        ):
            self._working.add(frozenset(_callers(frame)))

    def _is_large(self, X: object) -> bool:
        return isinstance(X, np.ndarray) and X.ndim == 2 and min(X.shape) >= self._size


_observer: ContextVar[_Observer | None] = ContextVar("observer", default=None)


def watched(X: Array) -> Array:
    """Return X, or while a run is watched, a view of X that reports its products."""
    return X if _observer.get() is None else X.view(_Watched)


class _Watched(np.ndarray[Any, Any]):
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.matmul and (observer := _observer.get()):
            observer.note_product(inputs)
        if "out" in options:
            options["out"] = tuple(map(_unwatched, options["out"]))
        result = getattr(ufunc, method)(*map(_unwatched, inputs), **options)
        return watched(result) if isinstance(result, np.ndarray) else result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.dot and (observer := _observer.get()):
            observer.note_product(arguments[:2])
        return super().__array_function__(function, types, arguments, options)


def _unwatched(X: object) -> object:
    return X.view(np.ndarray) if isinstance(X, _Watched) else X


def _callers(frame: FrameType | None) -> Iterator[str]:
    """The plugins' modules on the stack, as far back as the core's call into them."""
    while frame is not None:
        module = _module(frame)
        if module.startswith("matbench.") and module != __name__:
            return
        if module.partition(".")[0] not in ("matbench", "numpy", "scipy"):
            yield module
        frame = frame.f_back


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
