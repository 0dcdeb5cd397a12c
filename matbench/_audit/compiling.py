"""Sparing JAX code its repeated compilation."""

import contextlib
import functools
import sys
import time
from collections.abc import Callable
from typing import Any

from matbench._host.libraries import library_of

_SLOW = 0.1  # seconds of processor time


class JitIfSlow:
    """The code as it is, until a repeated call on JAX arrays proves slow. Then it is jitted.

    Outside `jax.jit`, a loop such as `lax.while_loop` is compiled again at every call.
    """

    def __init__(self, call: Callable[..., Any]) -> None:
        self.__wrapped__ = call
        self._seen: set[tuple[object, ...]] = set()
        self._jitted: dict[str, Callable[[Any], Any]] = {}
        self._is_slow = False

    def __call__(self, A: Any, **keywords: Any) -> Any:
        call, key = functools.partial(self.__wrapped__, **keywords), repr(keywords)
        if library_of(A) != "jax":
            return call(A)
        if self._is_slow:
            with contextlib.suppress(Exception):  # code that branches on values cannot be jitted
                return self._jitted.setdefault(key, sys.modules["jax"].jit(call))(A)
        signature, start = (key, A.shape, A.dtype, type(A)), time.process_time()
        result = call(A)
        if signature in self._seen and time.process_time() - start > _SLOW:
            self._is_slow = True
        self._seen.add(signature)
        return result
