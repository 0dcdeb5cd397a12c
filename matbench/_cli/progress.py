"""Showing a study's progress on standard error: a bar on a terminal, and lines in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from matbench._study.progress import Progress, duration
from matbench._views.text import clean

_FIRST_LINE, _LONGEST_SILENCE = 15.0, 600.0  # seconds
_REDRAW = 0.1


def showing_progress(problems: int, cells: int) -> contextlib.AbstractContextManager[Progress]:
    return (_bar if sys.stderr.isatty() else _lines)(problems, cells)


def status(progress: Progress, cells: int) -> str:
    """Such as "0/10 cells, about 20 s left: timing, round 3, for sign of symplectic, seed 0"."""
    text = f"{progress.cells_done}/{cells} cells"
    if (left := progress.seconds_left) is not None:
        text += f", {duration(left)} left"
    if (latest := progress.latest) is not None:
        text += f": {latest.doing}, for {latest.problem}"
    return clean(text)


@contextlib.contextmanager
def _bar(problems: int, cells: int) -> Iterator[Progress]:
    from rich import progress as rich
    from rich.console import Console
    from rich.table import Column

    one_line = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    text = rich.TextColumn("{task.description}", markup=False, table_column=one_line)
    # A thread that redraws it would take the processor from a cell that is being timed.
    bar = rich.Progress(
        rich.BarColumn(10),
        text,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        expand=True,
    )
    with bar:
        task, drawn = bar.add_task(f"0/{cells} cells", total=1), -_REDRAW

        def redraw(progress: Progress) -> None:
            nonlocal drawn
            is_starting = progress.latest is not None and not progress.latest.share
            if is_starting or time.monotonic() - drawn > _REDRAW:
                description = status(progress, cells)
                bar.update(task, completed=progress.share, description=description, refresh=True)
                drawn = time.monotonic()

        yield Progress(problems, redraw)


@contextlib.contextmanager
def _lines(problems: int, cells: int) -> Iterator[Progress]:
    """Write lines at growing intervals. A thread does it, as one step may take minutes."""
    progress, over = Progress(problems), threading.Event()

    def write() -> None:
        wait = _FIRST_LINE
        with contextlib.suppress(OSError):
            while not over.wait(wait):
                print(status(progress, cells), file=sys.stderr, flush=True)
                wait = min(1.5 * wait, _LONGEST_SILENCE)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield progress
    finally:
        over.set()
        writer.join()
