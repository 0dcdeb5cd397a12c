"""CSV for programs: plain numbers in full precision, and no text that a spreadsheet would run."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from matbench._analysis.analysis import Analysis
from matbench._analysis.figures import Figure
from matbench._analysis.measures import STEPS, Measure
from matbench._analysis.rows import Group, Row
from matbench._results.records import PARTS
from matbench._views import notes, text
from matbench._views.columns import CIRCUMSTANCES, circumstances, metric_columns

_SUFFIXES = ("", "_min", "_max")
_STEPS = ("iterations", "iterations_min", "iterations_max")
_BEFORE = (*PARTS, "seeds", "status", "failures", "reason", *_STEPS)
_AFTER = (
    "bounds",
    *CIRCUMSTANCES,
    "conditions",
    "notes",
    "at_limit",
    "timed_together",
    "incomplete",
    "version",
)
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def render(analysis: Analysis) -> str:
    spelt = metric_columns(analysis.metrics, (*_BEFORE, *_AFTER), _SUFFIXES)
    columns = {analysis.metrics[metric]: column for metric, column in spelt.items()}
    header = [*_BEFORE, *(name + s for name in columns.values() for s in _SUFFIXES), *_AFTER]
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    for group in analysis.groups:
        problem = _problem(group)
        for row in group.ordered:
            values = problem | _method(row, columns)
            writer.writerow(_cell(values.get(name)) for name in header)
    return stream.getvalue().removesuffix("\n")


def _problem(group: Group) -> dict[str, Any]:
    return {
        "function": group.function,
        "matrix": group.matrix,
        "conditions": "; ".join(map(str, group.conditions)),
        "notes": "; ".join(notes.of_group(group)),
        "timed_together": group.together,
    }


def _method(row: Row, columns: Mapping[Measure, str]) -> dict[str, Any]:
    figures = _figures("iterations", row.figure(STEPS))
    for measure, column in columns.items():
        figures |= _figures(column, row.figure(measure))
    incomplete = [name for name in columns.values() if name in figures and figures[name].incomplete]
    return {
        "scheme": row.scheme,
        "derivative": row.derivative,
        "precision": row.precision,
        # With spaces, as a spreadsheet takes 1-3 for a date and 0,1 for a number.
        "seeds": " ".join(map(str, sorted(record["seed"] for record in row.records))),
        "status": row.status,
        "failures": row.failures,
        "at_limit": row.at_limit,
        "reason": "; ".join(row.reasons),
        **{name: figure.median for name, figure in figures.items()},
        "bounds": " ".join(name for name, figure in figures.items() if figure.bound),
        "incomplete": " ".join(incomplete),
        "version": row.version,
        **circumstances(row.records),
    }


def _figures(column: str, figure: Figure | None) -> dict[str, Figure]:
    if figure is None:
        return {}
    low, high = figure.ends()
    return {column: figure, f"{column}_min": low, f"{column}_max": high}


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    line = text.clean(value)
    return "'" + line if line.startswith(_FORMULA_STARTS) else line
