"""A table as plain text, and the names that its lines need."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from matbench._analysis.rows import DOUBLE, Row
from matbench._views import names, text


class Entry(NamedTuple):
    """A figure as it is printed."""

    median: str
    ends: tuple[str, str] | None = None
    """The range over several seeds."""
    margin: str = ""
    """Half the spread: "±4%"."""
    best: bool = False
    remark: str = ""


class Line(NamedTuple):
    names: Sequence[str]
    entries: Sequence[Entry | None]
    status: str = ""
    remark: str = ""
    section: str = ""
    """A heading for this line and those after it that have the same."""


class Sheet(NamedTuple):
    """A table. `labels` head the columns of names, and `headings` those of entries."""

    title: str
    labels: Sequence[str]
    headings: Sequence[str]
    lines: Sequence[Line]
    notes: Sequence[str]
    verdict: Sequence[str] = ()
    across: str = ""
    """In a sweep, the parameter whose values are the headings."""


class Naming(NamedTuple):
    """The names that get a column, and those that all rows share, to be said once."""

    labels: Sequence[str]
    shared: Sequence[str]

    @classmethod
    def of(cls, rows: Sequence[Row], name_double: bool = False) -> Naming:
        """Give a column to each name that varies, and always to the first.

        Double precision goes without saying, unless `name_double` is set.
        """
        first = "scheme" if any(row.scheme for row in rows) else "derivative"
        parts = [names.parts(row) for row in rows]
        labels = [n for n in names.PARTS if n == first or len({own[n] for own in parts}) > 1]
        shared = []
        if "derivative" not in labels:
            value_only = any(row.value_only for row in rows)
            shared.append("value only" if value_only else f"derivative by {rows[0].derivative}")
        if "precision" not in labels and rows and (name_double or rows[0].precision != DOUBLE):
            shared.append(f"in {rows[0].precision}")
        return cls(labels, shared)

    def names(self, row: Row, route: str = "") -> list[str]:
        parts = names.parts(row)
        parts["scheme"] = f"{parts['scheme'] or text.NOTHING} {route}".rstrip()
        return [parts[label] for label in self.labels]
