"""The records of a study, and the ways to show them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, overload

from matbench import _store
from matbench._errors import UsageError, unknown
from matbench._options import FORMATS, Options
from matbench._records import Record, merge
from matbench._views import table


class Results(Sequence[Record]):
    """A sequence of records: dictionaries, as `--format json` prints them. It shows as a table."""

    def __init__(self, records: Iterable[Record], format: str = "table") -> None:
        self._records, self._format = list(records), format

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> Results: ...
    def __getitem__(self, index: int | slice) -> Record | Results:
        if isinstance(index, slice):
            return Results(self._records[index], self._format)
        return self._records[index]

    def __repr__(self) -> str:
        return self.render(self._format)

    def render(self, format: str = "table") -> str:
        """The text that `--format` prints: table, json, csv, markdown or latex."""
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        if format == "json":
            lines = (json.dumps(record, allow_nan=False) for record in self._records)
            return "[\n" + ",\n".join(lines) + "\n]"
        if format == "table":
            return table.as_text(self._records)
        from matbench._views import exports

        return exports.render(self._records, format)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each record and a column for each metric."""
        from matbench._views import frame

        return frame.to_frame(self._records)


def load_results(*paths: str | os.PathLike[str]) -> Results:
    """The merged records of files that `out=` or `--out` wrote. No plugin is needed."""
    if not paths:
        raise UsageError("name at least one results file")
    return Results(merge(record for path in paths for record in _store.read(Path(path))))


def require_outputs(options: Options) -> None:
    """Refuse now a plot or page that could not be written when the study is over."""


def write_outputs(results: Results, options: Options) -> None:
    """Write the plot and the page that the options ask for."""
