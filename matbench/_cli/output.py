"""What the commands that produce results share: their output flags, progress bar and printing."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from matbench._errors import MatbenchError, UsageError, warn
from matbench._options import FORMATS, Options
from matbench._records import CRASHED
from matbench._views.text import clean

if TYPE_CHECKING:
    from rich.console import Console

    from matbench._records import Record
    from matbench._results import Results


def add_output_arguments(group: argparse._ActionsContainer) -> None:
    group.add_argument("--format", metavar="NAME", help=f"{', '.join(FORMATS)} (default: table)")
    group.add_argument("--plot", metavar="FILE", help="write a figure: .png, .svg or .pdf")
    group.add_argument(
        "--plot-kind",
        metavar="KIND",
        help="auto (default), convergence, error-time, error-h, error-cond, time-n or profile",
    )
    group.add_argument("--html", metavar="FILE", help="write a self-contained report page")


def add_plugin_argument(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--plugin", metavar="FILE.py", action="append", help="also load the components in this file"
    )


def console() -> Console:
    """Standard output: as wide as the terminal, or 80 columns when piped."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else 80
    return Console(width=width, markup=False, emoji=False, highlight=False)


def present(results: Results, options: Options) -> None:
    """Print the results, and write the plot and the page. Neither is lost if the other fails."""
    from matbench._results import write_outputs
    from matbench._views import table

    try:
        if options.format == "table" and sys.stdout.isatty():
            table.show(results, console())
        else:
            print(results.render(options.format))
    finally:
        write_outputs(results, options)


class Work(Protocol):
    """A study, or several run as one."""

    @property
    def records(self) -> list[Record]: ...
    @property
    def reused(self) -> int: ...
    def __len__(self) -> int: ...
    def run(self, on_record: Callable[[Record], object]) -> None: ...


def measure(work: Work, show: Callable[[], None], stored_in: object) -> None:
    """Run with a progress bar. If the run is cut short, `show` what has finished."""
    try:
        with _progress(len(work)) as advance:
            work.run(advance)
    except (KeyboardInterrupt, MatbenchError) as error:
        if work.records or isinstance(error, KeyboardInterrupt):
            try:
                show()
            except UsageError as second:  # such as a plot of too few cells
                warn(str(second))
            print(f"{len(work.records)} of {len(work)} cells finished", file=sys.stderr)
        raise
    if work.reused:
        print(f"reused {work.reused} of {len(work)} cells from {stored_in}", file=sys.stderr)


def exit_code(records: Sequence[Record]) -> int:
    """1, with a line that says why, if any cell crashed or timed out."""
    crashed = [record for record in records if record["status"] in CRASHED]
    if crashed:
        count, first = f"{len(crashed)} of {len(records)}", clean(crashed[0]["reason"])
        print(f"{count} cells crashed or timed out. The first: {first}", file=sys.stderr)
    return 1 if crashed else 0


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[Record], None]]:
    """A callback that advances a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda record: None
        return
    from rich import progress as rich
    from rich.console import Console

    columns = rich.BarColumn(), rich.MofNCompleteColumn(), "cells", rich.TimeRemainingColumn()
    # No refreshing thread: it would take the processor from a cell that is being timed.
    bar = rich.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)
    with bar:
        task, shown = bar.add_task("", total=total), bar.get_time()

        def advance(record: Record) -> None:
            nonlocal shown
            bar.advance(task)
            if bar.get_time() - shown > 0.05:
                bar.refresh()
                shown = bar.get_time()

        yield advance
