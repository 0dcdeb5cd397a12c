"""A process that runs what it is sent, so that a crash or a hang costs only that work.

It is reached by one pipe. A pool's queues would leave named semaphores behind a killed parent.
"""

import contextlib
import ctypes
import faulthandler
import math
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, Literal

import cloudpickle
import loky.backend
import psutil

from matbench._errors import PLUGIN_FAILURES, describe

_THREAD_VARIABLES = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS")]
_THREAD_VARIABLES += ["VECLIB_MAXIMUM_THREADS"]
_POLL_SECONDS = 0.1
_PR_SET_PDEATHSIG = 1

_to_parent: list[Any] = []


class Abandoned(Exception):
    """Nobody is waiting for the result any more."""


class Lost(Exception):
    """The work did not finish."""

    def __init__(self, status: Literal["error", "timeout"], reason: str) -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason


class Child:
    """A process that starts with the first call, and again after a call that lost it."""

    def __init__(self, threads: int, idle_seconds: float | None = None) -> None:
        self._threads, self._idle_seconds = threads, idle_seconds
        self._process: Any = None

    def call(
        self,
        work: Callable[[], Any],
        limit: float = math.inf,
        abandoned: Callable[[], bool] = lambda: False,
        on_news: Callable[[Any], object] = lambda news: None,
    ) -> Any:
        """What `work` returns. It has `limit` seconds, counted afresh whenever it calls `tell`."""
        if self._process is None:
            self._start()
        try:
            kind, content = self._exchange(work, limit, abandoned)
            while kind == "news":
                on_news(content)
                kind, content = self._exchange(None, limit, abandoned)
            if kind == "error":
                raise Lost("error", content)
        except BaseException:
            self.close()
            raise
        return content

    def close(self) -> None:
        if (process := self._process) is not None:
            self._process = None
            with contextlib.suppress(psutil.NoSuchProcess):
                if process.is_alive():
                    root = psutil.Process(process.pid)
                    for member in (root, *root.children(recursive=True)):
                        member.kill()
            process.join()
            self._pipe.close()

    def _start(self) -> None:
        context = loky.backend.get_context("loky")  # which does not run the caller's script again
        self._pipe, theirs = context.Pipe()
        process = context.Process(
            target=_serve,
            args=(theirs, os.getpid(), self._idle_seconds),
            env=dict.fromkeys(_THREAD_VARIABLES, str(self._threads)),
        )
        with theirs:
            process.start()
        self._process = process

    def _exchange(
        self, work: Callable[[], Any] | None, limit: float, abandoned: Callable[[], bool]
    ) -> tuple[str, Any]:
        try:
            if work is not None:
                self._pipe.send_bytes(cloudpickle.dumps(work))
            deadline = time.monotonic() + limit
            while not self._pipe.poll(min(_POLL_SECONDS, limit)):
                if abandoned():
                    raise Abandoned
                if time.monotonic() > deadline:
                    raise Lost("timeout", f"stopped after {limit:g} s")
                if not self._process.is_alive() and not self._pipe.poll():
                    raise EOFError  # a process that it started holds the pipe open
            kind, content = pickle.loads(self._pipe.recv_bytes())
        except (EOFError, OSError):
            self._process.join(1)
            cause = _ending(self._process.exitcode)
            raise Lost("error", f"the worker process crashed ({cause})") from None
        return kind, content


def tell(news: object) -> None:
    """From within a child's work, pass something to the caller's `on_news`."""
    _send("news", news)


def _send(kind: str, content: object) -> None:
    _to_parent[0].send_bytes(cloudpickle.dumps((kind, content)))


def _ending(code: int | None) -> str:
    names = {-number: number.name for number in signal.Signals}
    return "killed" if code is None else names.get(code, f"exit code {code}")


def _serve(pipe: Any, parent: int, idle_seconds: float | None) -> None:
    # A terminal or a batch system signals every process of a job. The parent answers for all.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":  # the kernel's help reaches even a call that holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()
    os.dup2(2, 1)  # stdout is for results
    sys.stdout = sys.stderr
    faulthandler.disable()  # the parent reports a crash
    _to_parent.append(pipe)
    with contextlib.suppress(EOFError, OSError):
        while pipe.poll(idle_seconds):
            try:
                _send("result", pickle.loads(pipe.recv_bytes())())
            except (*PLUGIN_FAILURES, KeyboardInterrupt) as error:
                _send("error", describe(error))


def _exit_with_parent(parent: int) -> None:
    while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
        time.sleep(0.5)
    os._exit(1)
