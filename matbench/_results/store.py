"""Results files: one record a line, only ever appended to."""

from __future__ import annotations

import contextlib
import io
import json
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import portalocker

from matbench._errors import UsageError, warn
from matbench._results.migrations import current
from matbench._results.records import FORMAT, FORMAT_VERSION, Record
from matbench._results.validation import is_well_formed

_MAGIC = json.dumps({"format": FORMAT}, separators=(",", ":")).encode()[:-1]
_BEFORE_ARRAY = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # a shell may redirect with a BOM, or as UTF-16
_LOCKS_STOP_READERS = sys.platform == "win32"  # so there a second file is locked instead
_SYNC_SECONDS = 1.0  # a kill loses nothing; a power cut, at most this much work


def read(path: Path) -> list[Record]:
    """The records in a file that `--out` wrote, or that `--format json` printed."""
    try:
        with path.open("rb") as stream:
            if stream.peek(1).lstrip(_BEFORE_ARRAY)[:1] == b"[":
                return _from_array(stream, path)
            records, end = _from_lines(stream, path)
            if stream.seekable() and end < stream.tell():
                warn(f"{path}: the last line is incomplete and was left out")
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}. Check the path") from None
    return records


class Store:
    """A results file, locked against other writers for as long as this is open."""

    def __init__(self, path: Path) -> None:
        self._path, self._synced = path, 0.0
        if path.exists() and not path.is_file():
            raise UsageError(f"{path} is not a regular file. Name one, such as results.jsonl")
        with contextlib.ExitStack() as cleanup:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                self._file = cleanup.enter_context(path.open("a+b", buffering=0))
                _lock(path, self._file, cleanup)
                self._file.seek(0)
                reader = io.BufferedReader(self._file)
                self.records, self._end = _from_lines(reader, path)
                reader.detach()
                self._mend()
            except OSError as error:
                cause = error.strerror or error
                raise UsageError(f"cannot write to {path}: {cause}. Name another file") from None
            self._cleanup = cleanup.pop_all()

    def append(self, record: Record) -> None:
        line = json.dumps(record, allow_nan=False, separators=(",", ":")).encode() + b"\n"
        try:
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self._end)
            raise UsageError(
                f"cannot write to {self._path}: {error.strerror}. Its earlier records are intact. "
                "Make room, then run the same command to resume"
            ) from None
        self._end += len(line)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            os.fsync(self._file.fileno())
        self._cleanup.close()

    def _mend(self) -> None:
        """Cut off what a crash left of the last line, or end that line if it is whole."""
        if self._end < self._file.seek(0, os.SEEK_END):
            warn(f"{self._path}: the last line was incomplete. Its cell will be run again")
            self._file.truncate(self._end)
        elif self._end:
            self._file.seek(-1, os.SEEK_END)
            if self._file.read(1) != b"\n":
                self._end += self._file.write(b"\n")


def _lock(path: Path, file: IO[bytes], cleanup: contextlib.ExitStack) -> None:
    """Keep other writers out of the file until `cleanup` closes."""
    if _LOCKS_STOP_READERS:
        beside = path.with_name(f"{path.name}.lock")
        cleanup.callback(_remove_unless_open, beside)
        file = cleanup.enter_context(beside.open("ab"))
    try:
        portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
    except portalocker.AlreadyLocked:
        raise UsageError(
            f"another run is writing to {path}. Wait for it, or name another file"
        ) from None
    except (OSError, portalocker.LockException) as error:  # some network file systems have no locks
        warn(f"cannot lock {path} ({error}). Let no other run write to it meanwhile")


def _remove_unless_open(path: Path) -> None:
    with contextlib.suppress(OSError):  # Windows removes no file that another run has open
        path.unlink()


def _from_lines(stream: IO[bytes], path: Path) -> tuple[list[Record], int]:
    """The records, and where the file ends if a torn last line is not counted."""
    records: list[Record] = []
    damaged: list[int] = []
    end = 0
    for number, line in enumerate(_lines(stream, path), 1):
        if record := _as_record(_parsed(line), path):
            records.append(record)
        elif not line.endswith(b"\n"):
            if records or line.startswith(_MAGIC) or _MAGIC.startswith(line.rstrip(b"\0")):
                break
            raise _foreign(path)
        elif line.strip():
            if not records and not line.startswith(_MAGIC):
                raise _foreign(path)
            damaged.append(number)
        end += len(line)
    if damaged:
        warn(f"{path}: left out {len(damaged)} damaged line(s), the first at line {damaged[0]}")
    return records, end


def _lines(stream: IO[bytes], path: Path) -> Iterator[bytes]:
    """The lines, after a first look that spares reading a huge file of another kind."""
    start = stream.readline(len(_MAGIC))
    if start.strip() and not start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{"):
        raise _foreign(path)
    if start:
        yield start if start.endswith(b"\n") else start + stream.readline()
        yield from iter(stream.readline, b"")


def _from_array(stream: IO[bytes], path: Path) -> list[Record]:
    content = stream.read()
    items = _parsed(content)
    if isinstance(items, list):
        records = [record for item in items if (record := _as_record(item, path))]
        if len(records) == len(items):
            return records
    if FORMAT.encode() in content:
        raise UsageError(f"{path} holds results, but is damaged or cut short. Print it again")
    raise _foreign(path)


def _parsed(text: bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _as_record(item: Any, path: Path) -> Record | None:
    if not isinstance(item, dict) or item.get("format") != FORMAT:
        return None
    version = item.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise UsageError(
            f"{path} is in results format {version}, and this matbench knows formats up to "
            f"{FORMAT_VERSION}. Upgrade matbench. The file was not changed"
        )
    try:
        record = current(item)
    except (KeyError, TypeError, AttributeError):  # it lacks what its own format promises
        return None
    if is_well_formed(record) and record["format_version"] == FORMAT_VERSION:
        return record
    return None


def _foreign(path: Path) -> UsageError:
    return UsageError(
        f"{path} is not a matbench results file, and was not changed. "
        "Name a file that --out wrote or, for --out, a new one"
    )
