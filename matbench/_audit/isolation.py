"""Calling the audited function in another process, so that a hang or a crash costs one call."""

import contextlib
import pickle
import sys
import sysconfig
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import cloudpickle

from matbench._audit.calls import Call, Reply, make_call
from matbench._audit.compiling import JitIfSlow
from matbench._audit.formats import Format
from matbench._errors import PLUGIN_FAILURES, describe, warn
from matbench._host.libraries import adopt_settings, global_settings
from matbench._registry.plain import PlainFunction, innermost
from matbench._study.child import Child, Lost

# A call has this many seconds, and a few times those of the slowest call so far.
PATIENCE = 4.0
_SLOWER = 4
# The first call with a library, and its first backward pass, may import or compile.
_FIRST, _COMPILING = 3, 15  # times the patience
_COMPILERS = {"torch", "jax", "numba"}

_in_child: list["Caller"] = []


class Caller:
    """Calls the function in this process, which a hang or a crash takes with it."""

    def __init__(self, code: PlainFunction) -> None:
        self._code = replace(code, call=JitIfSlow(code.call))
        self.losses = 0
        """How often the function has hung or crashed."""

    def call(self, call: Call) -> Reply:
        return make_call(self._code, call)

    def modules(self) -> set[str]:
        """Return the packages that are imported where the function runs."""
        return _modules()


class _ChildCaller(Caller):
    """Calls the function in a child process, which starts again after a hang or a crash."""

    def __init__(self, code: PlainFunction, child: Child, packed: bytes) -> None:
        super().__init__(code)
        self._child, self._load = child, partial(_load, packed, global_settings())
        self._slowest = 0.0
        self._seen: set[tuple[str, bool]] = set()
        child.call(self._load)

    def call(self, call: Call) -> Reply:
        limit = PATIENCE + _SLOWER * self._slowest
        if (kind := (call.format.library, call.W is None)) not in self._seen:
            self._child.call(partial(_prepare, call.format))
            first = _COMPILING if self.modules() & _COMPILERS else _FIRST
            limit = max(limit, first * PATIENCE)
            self._seen.add(kind)
        start = time.monotonic()
        try:
            reply: Reply = self._child.call(partial(_call, call), limit)
        except Lost as loss:
            self.losses += 1
            self._seen.clear()
            self._child.call(self._load)
            status, reason = loss.args
            if status == "timeout":
                return Reply(failure=f"it hangs (no answer in {limit:.0f} s)")
            return Reply(failure=reason.replace("the worker process crashed", "it crashes Python"))
        self._slowest = max(self._slowest, time.monotonic() - start)
        return reply

    def modules(self) -> set[str]:
        return set(self._child.call(_modules))


@contextlib.contextmanager
def isolated(code: PlainFunction) -> Iterator[Caller]:
    """Yield a caller with a process of its own, if the function can be sent to one."""
    with contextlib.closing(Child(threads=1)) as child:
        yield _caller(code, child)


def _caller(code: PlainFunction, child: Child) -> Caller:
    packers: list[Callable[[PlainFunction], bytes]] = [_with_its_module, cloudpickle.dumps]
    for pack in packers:
        try:
            return _ChildCaller(code, child, pack(code))
        except PLUGIN_FAILURES as error:
            cause = error.args[1] if isinstance(error, Lost) else describe(error)
    warn(
        f"{code.name} cannot be sent to another process ({cause}), so it runs in this one, and a "
        "hang or a crash will end the audit"
    )
    return Caller(code)


def _with_its_module(code: PlainFunction) -> bytes:
    """Pickle the function by value, with the globals that it uses, unless it is installed.

    A test file may not be importable, and importing it would lose what has changed since.
    """
    module = sys.modules.get(getattr(innermost(code.call), "__module__", ""))
    file = Path(getattr(module, "__file__", None) or "")
    by_value = (
        module is not None
        and not any(file.is_relative_to(sysconfig.get_path(p)) for p in ("purelib", "platlib"))
        and not module.__name__.startswith("matbench.")
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    )
    with contextlib.ExitStack() as stack:
        if by_value:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(code))


def _load(packed: bytes, settings: dict[str, object]) -> None:
    adopt_settings(settings)
    _in_child[:] = [Caller(pickle.loads(packed))]


def _prepare(format: Format) -> None:
    """Import the format's library, which is no part of a call's time."""
    with contextlib.suppress(*PLUGIN_FAILURES):  # the call will say why
        format.precision.ops()


def _call(call: Call) -> Reply:
    return _in_child[0].call(call)


def _modules() -> set[str]:
    return {name for name in sys.modules if "." not in name}
