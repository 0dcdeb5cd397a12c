"""Laying a chart out on a page, and saving it."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from matbench._errors import warn
from matbench._views.plots.axes import draw_panel
from matbench._views.plots.chart import Chart
from matbench._views.plots.legend import legends
from matbench._views.plots.style import Styles
from matbench._views.text import clean

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.titlepad": 5,
    "axes.labelpad": 2.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ececec",
    "grid.linewidth": 0.5,
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.5,
    "legend.labelspacing": 0.4,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "pdf.fonttype": 42,  # TrueType: publishers refuse matplotlib's default, Type 3
    "svg.hashsalt": "matbench",
}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

# In inches. The widths are those of a journal's page and of one of its columns.
_PAGE, _COLUMN = 7.2, 3.6
_LEFT, _RIGHT, _BELOW, _LINE, _LETTER = 0.56, 0.06, 0.46, 0.14, 0.062


def save(chart: Chart, format: str, dpi: int) -> bytes:
    """The figure's file. The caller's matplotlib settings neither affect it nor are changed."""
    stream = io.BytesIO()
    with (
        matplotlib.style.context(["default", _SETTINGS]),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        draw(chart).savefig(
            stream,
            format=format,
            dpi=dpi,
            metadata=_UNDATED.get(format),
            bbox_inches="tight",
            pad_inches=0.06,
        )
    if any("missing from font" in str(warning.message) for warning in caught):
        warn("the figure's font lacks characters of some names, and shows boxes in their place")
    return stream.getvalue()


def draw(chart: Chart) -> Figure:
    """From the top: what all titles share, the panels, the legends and the notes."""
    panels = chart.panels
    columns = 2 if len(panels) == 4 else max(min(chart.columns, len(panels)), 1)
    width = _PAGE if columns > 1 else _COLUMN
    cell, tall = width / columns, 1.9 if columns < 3 and len(panels) <= 4 else 1.6
    styles = Styles(series for panel in panels for series in panel.series)
    heading, titles = _titles([panel.title for panel in panels], columns, width)

    y = _LINE * _lines(heading) + 0.06 * any(titles)  # inches from the top
    bottoms = []
    for start in range(0, len(panels), columns):
        y += 0.08 + _LINE * max(map(_lines, titles[start : start + columns])) + tall
        bottoms.append(y)
        y += _BELOW
    keys = []
    for legend in legends(panels, styles, width):
        keys.append((legend, y))
        y += legend.height
    notes = _wrapped(" ".join(chart.notes), width * 1.25, 12)
    height = y + 0.04 + _LINE * _lines(notes)

    figure = Figure(figsize=(width, height))
    for i, panel in enumerate(panels):
        row, column = divmod(i, columns)
        corner = (cell * column + _LEFT) / width, 1 - bottoms[row] / height
        axes = figure.add_axes((*corner, (cell - _LEFT - _RIGHT) / width, tall / height))
        draw_panel(axes, panel, styles, [peer for peer in panels if peer.y == panel.y])
        axes.set_title(titles[i], y=1, parse_math=False)
        if column and panel.y == panels[i - 1].y:
            axes.set_ylabel("")
    for legend, top in keys:
        legend.draw(figure, 1 - top / height)
    for words, top, size, ink in ((heading, 0, 8.5, "black"), (notes, y + 0.02, 6.5, "#555555")):
        if words:
            place: dict[str, Any] = {"x": 0.5, "y": 1 - top / height, "ha": "center", "va": "top"}
            figure.text(s=words, size=size, color=ink, parse_math=False, **place)
    return figure


def _titles(titles: Sequence[str], columns: int, width: float) -> tuple[str, list[str]]:
    """What all titles end in, as a heading, and what is left of each. A row's title stands once."""
    if len(set(titles)) < 2:
        return _wrapped("".join(titles[:1]), width, 4), [""] * len(titles)
    parts = [re.split("( of |, )", title) for title in titles]
    shared = 0
    while all(len(p) > shared + 2 and p[-shared - 2 :] == parts[0][-shared - 2 :] for p in parts):
        shared += 2
    heading = "".join(parts[0][len(parts[0]) - shared + 1 :])
    own = ["".join(p[: len(p) - shared]) for p in parts]
    if all(title == own[i - i % columns] for i, title in enumerate(own)):
        own, room = [title * (i % columns == 0) for i, title in enumerate(own)], width
    else:
        room = width / columns
    return _wrapped(heading, width, 4), [_wrapped(title, room - _LEFT, 4) for title in own]


def _lines(words: str) -> int:
    return len(words.splitlines())


def _wrapped(words: str, inches: float, most: int) -> str:
    letters = int(inches / _LETTER)
    lines = textwrap.wrap(
        clean(words), letters, max_lines=most, placeholder=" …", break_on_hyphens=False
    )
    return "\n".join(lines)
