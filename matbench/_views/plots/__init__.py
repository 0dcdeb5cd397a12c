"""Figures. Records become a chart, which is plain data, and only then is matplotlib imported."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from matbench._analysis.analysis import Analysis
from matbench._errors import UsageError
from matbench._views.plots import kinds
from matbench._views.plots.chart import Chart
from matbench._views.plots.kinds import charts
from matbench._views.writing import require_writable, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["charts", "format_of", "plot", "render"]

_FORMATS = ("png", "svg", "pdf")


def format_of(path: Path) -> str:
    format = path.suffix.lower().removeprefix(".")
    if format not in _FORMATS:
        raise UsageError(
            f"cannot tell what figure to write to {path}. End it in .png, .svg or .pdf"
        )
    return format


def plot(
    analysis: Analysis,
    path: str | os.PathLike[str] | None,
    kind: str,
    x: str | None,
    y: kinds.Names,
) -> Figure:
    """Draw the figure that `Results.plot` describes, and write it if there is a path."""
    from matbench._views.plots.figure import draw

    figure = draw(kinds.chart(analysis, kind, x, y))
    if path is not None:
        file = Path(path).expanduser()
        format = format_of(file)
        require_writable(file)  # before a PDF's caption is printed
        write_file(file, figure.content(format))
    return figure


def render(chart: Chart, format: str) -> bytes:
    from matbench._views.plots.figure import draw

    return draw(chart).content(format)
