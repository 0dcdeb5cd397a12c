"""Printing results, for the commands that produce them."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

from matbench._results.migrations import as_records
from matbench._study.options import Options

if TYPE_CHECKING:
    from rich.console import Console

    from matbench._views.results import Results


def console() -> Console:
    """Standard output: as wide as the terminal, or when piped $COLUMNS or 80."""
    from rich.console import Console

    width = None if sys.stdout.isatty() or os.environ.get("COLUMNS") else 80
    return Console(width=width, markup=False, emoji=False, highlight=False)


def present(results: Results, options: Options) -> None:
    """Print the results, and write the plot and the page. Neither is lost if the other fails."""
    from matbench._study.outputs import as_asked, write_outputs
    from matbench._views import terminal
    from matbench._views.report import Report

    report = Report(as_records(results), options.rank_by, options.by, options.digits)
    results = as_asked(results, options)
    try:
        if options.format not in terminal.FORMATS:
            print(results.render(options.format))
        elif sys.stdout.isatty():
            terminal.show(report, console(), options.format)
        else:
            print(terminal.as_text(report, console().width, options.format))
    finally:
        write_outputs(results, options)
