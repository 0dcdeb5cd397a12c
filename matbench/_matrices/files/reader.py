"""Reading the matrices of one file in turn."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from matbench._errors import UsageError
from matbench._matrices.files import variables
from matbench._matrices.files.formats import explained, opened
from matbench._matrices.files.options import Options


class Reader:
    """A file that stays open from one matrix to the next.

    Opening a file lists all its arrays, so opening it for each would take quadratic time. For the
    same reason, the last stack that could only be read whole is kept.
    """

    def __init__(self, path: Path, options: Options) -> None:
        self._path, self._options = path, options
        self._lock = threading.Lock()  # each worker is fed by a thread of its own
        self._open_file = ExitStack()
        self._version: tuple[int, ...] | None = None
        self._variables: dict[str, variables.Variable] = {}
        self._stack: dict[str, Callable[[tuple[int, ...]], Any]] = {}

    def read(self, name: str, at: tuple[int, ...], close: bool) -> Any:
        """Read a variable, or the matrix at an index of it. Then close the file if asked to."""
        with self._lock, explained(self._path):
            try:
                self._open_if_changed()
                return self._read(name, at)
            finally:
                if close:
                    self._close()

    def _read(self, name: str, at: tuple[int, ...]) -> Any:
        variable = self._variables.get(name)
        if variable is None:
            raise UsageError(f"no longer holds {name}. Leave it as it is while a study runs")
        if not at or variable.read_at:
            return variables.read(variable, at)
        if name not in self._stack:
            self._stack.clear()
            self._stack[name] = variables.unpacked(variable)
        return self._stack[name](at)

    def _open_if_changed(self) -> None:
        status = self._path.stat()
        version = status.st_ino, status.st_size, status.st_mtime_ns
        if version != self._version:
            self._close()
            contents = self._open_file.enter_context(opened(self._path, self._options))
            self._variables = {variable.name: variable for variable in contents.variables}
            self._version = version

    def _close(self) -> None:
        self._open_file.close()
        self._version, self._variables, self._stack = None, {}, {}
