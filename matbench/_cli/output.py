"""What the commands that produce results share: their output flags, progress bar and printing."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from matbench._options import FORMATS, Options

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


@contextlib.contextmanager
def progress(total: int) -> Iterator[Callable[[Record], None]]:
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
