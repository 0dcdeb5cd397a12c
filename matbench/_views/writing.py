"""Writing a whole file, or leaving it as it was."""

import contextlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from matbench._errors import UsageError


def require_writable(path: Path) -> None:
    """Refuse a path that `write_file` could not write, and leave nothing behind."""
    with _writing(path) as target:
        if target.exists() and not target.is_file():
            raise UsageError(f"{path} is not a regular file. Name another")
        if target.exists() and not os.access(target, os.W_OK):
            raise UsageError(f"{path} is read-only. Name another file")
        folder = next(parent for parent in target.parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()


def write_file(path: Path, content: bytes) -> None:
    """Write all of the content, or leave the file as it was. Missing folders are made."""
    require_writable(path)
    with _writing(path) as target:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".matbench-{uuid.uuid4().hex}")
        try:
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[Path]:
    """Yield the file behind any links, and turn the system's errors into ours."""
    try:
        yield Path(os.path.realpath(path))
    except OSError as error:
        raise UsageError(f"cannot write to {path}: {error.strerror}. Name another file") from None
