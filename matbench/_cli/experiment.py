"""Running a command's studies: with a progress bar, showing what finished if it is cut short."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from matbench._errors import MatbenchError, UsageError, warn
from matbench._results.migrations import as_records
from matbench._results.records import CRASHED, Record
from matbench._study.options import resolve
from matbench._study.study import Study
from matbench._views.results import Results
from matbench._views.text import clean

Show = Callable[[Results], object]


class Experiment:
    """The studies of a plugin's command, whose specs name that plugin's components first."""

    def __init__(self, package: str, command: str) -> None:
        self._package, self._command = package, command
        self.records: list[Record] = []

    def measure(self, studies: Iterable[Mapping[str, Any]], cut_short: Show = print) -> Results:
        """Check all the studies, each given as keywords of `compare`, and then run them."""
        options = [replace(resolve(given), package=self._package) for given in studies]
        results = measure([Study(one, self._command) for one in options], cut_short)
        self.records += as_records(results)
        return results


def measure(studies: Sequence[Study], cut_short: Show) -> Results:
    total = sum(map(len, studies))

    def finished() -> Results:
        return Results(record for study in studies for record in study.records)

    try:
        with _progress(total) as advance:
            for study in studies:
                study.run(advance)
    except (KeyboardInterrupt, MatbenchError) as error:
        if (results := finished()) or isinstance(error, KeyboardInterrupt):
            try:
                cut_short(results)
            except UsageError as second:  # such as a plot of too few cells
                warn(str(second))
            print(f"{len(results)} of {total} cells finished", file=sys.stderr)
        raise
    if reused := sum(study.reused for study in studies):
        print(f"reused {reused} of {total} cells from {studies[0].options.out}", file=sys.stderr)
    return finished()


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
