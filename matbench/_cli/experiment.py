"""Running a command's studies: with a progress bar, showing what finished if it is cut short."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from matbench._cli.progress import showing_progress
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
        with showing_progress(sum(study.count_problems() for study in studies), total) as progress:
            for study in studies:
                study.run(progress)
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
    if again := sum(study.timed_again for study in studies):
        print(f"timed {again} problem(s) again, as the stored times were partial", file=sys.stderr)
    return finished()


def exit_code(records: Sequence[Record]) -> int:
    """1, with a line that says why, if any cell crashed or timed out."""
    crashed = [record for record in records if record["status"] in CRASHED]
    if crashed:
        count, first = f"{len(crashed)} of {len(records)}", clean(crashed[0]["reason"])
        print(f"{count} cells crashed or timed out. The first: {first}", file=sys.stderr)
    return 1 if crashed else 0
