"""Laying a chart out on a page, and saving it."""

import contextlib
import io
import os
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.text import Text

from matbench._errors import warn
from matbench._views.plots import captions
from matbench._views.plots.axes import draw_panel
from matbench._views.plots.chart import Chart, Panel
from matbench._views.plots.legend import legends
from matbench._views.plots.style import Styles
from matbench._views.text import clean, joined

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
    "legend.handlelength": 2.2,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.4,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "pdf.fonttype": 42,  # TrueType: publishers refuse matplotlib's default, Type 3
    "svg.hashsalt": "matbench",
    "savefig.dpi": 300,
    "savefig.bbox": "tight",
    "savefig.pad_inches": 0.04,
}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

# In inches. The widths are those of a journal's page and of one of its columns.
_PAGE, _COLUMN = 7.2, 3.6
_LEFT, _RIGHT, _BELOW, _LINE, _LETTER = 0.56, 0.06, 0.42, 0.14, 0.062
_DRAWING = threading.RLock()  # matplotlib has one table of settings for the process


class CaptionedFigure(Figure):
    """A figure that keeps its look when saved. A PDF is for a paper, which sets its own caption."""

    _caption = ""
    _words: Sequence[Text] = ()

    def describe(self, caption: str, words: Sequence[Text]) -> None:
        """Have a PDF leave out `words`, and print `caption` when it is saved."""
        self._caption, self._words = caption, words

    def savefig(self, fname: Any, **options: Any) -> None:
        suffix = Path(fname).suffix[1:] if isinstance(fname, str | os.PathLike) else ""
        captioned = (options.get("format") or suffix).lower() == "pdf" and bool(self.axes)
        hidden = [text for text in self._words if text.get_visible()] if captioned else []
        try:
            for text in hidden:
                text.set_visible(False)
            with our_settings():
                super().savefig(fname, **options)
        finally:
            for text in hidden:
                text.set_visible(True)
        if captioned:
            print(f"Caption: {self._caption}")

    def content(self, format: str, **options: Any) -> bytes:
        stream = io.BytesIO()
        with _DRAWING, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.savefig(stream, format=format, metadata=_UNDATED.get(format), **options)
        if any("missing from font" in str(warning.message) for warning in caught):
            warn("the figure's font lacks characters of some names, and shows boxes in their place")
        return stream.getvalue()

    def _repr_png_(self) -> bytes:
        """Show the figure in a notebook, which would otherwise need pyplot."""
        return self.content("png", dpi=130)


@contextlib.contextmanager
def our_settings() -> Iterator[None]:
    """Use our own matplotlib settings, and then restore the caller's."""
    with _DRAWING, matplotlib.style.context(["default", _SETTINGS]):
        yield


@our_settings()
def draw(chart: Chart) -> CaptionedFigure:
    """Lay out, from the top, the heading, the panels, the legend and the notes."""
    panels = chart.panels
    columns = max(min(chart.columns, len(panels)), 1)
    width = _PAGE if columns > 1 else _COLUMN
    cell = width / columns
    tall = 2.1 if columns < 3 and len(panels) <= 4 else 1.6
    styles = Styles(series.method for panel in panels for series in panel.series)
    words = captions.words(chart, styles.shared())
    heading, notes = _wrapped(words.heading, width, 4), _wrapped(words.notes, width * 1.25, 12)
    titles = _titles(panels, words.titles, columns, width)

    y = _LINE * _lines(heading) + (0.06 if any(titles) else 0)  # inches from the top
    bottoms = []
    for start in range(0, len(panels), columns):
        y += 0.08 + _LINE * max(map(_lines, titles[start : start + columns])) + tall
        bottoms.append(y)
        y += _BELOW
    keys = []
    for legend in legends(panels, styles, width):
        keys.append((legend, y))
        y += legend.height
    height = y + 0.04 + _LINE * _lines(notes)

    figure = CaptionedFigure(figsize=(width, height))
    for i, panel in enumerate(panels):
        row, column = divmod(i, columns)
        corner = (cell * column + _LEFT) / width, 1 - bottoms[row] / height
        axes = figure.add_axes((*corner, (cell - _LEFT - _RIGHT) / width, tall / height))
        draw_panel(axes, panel, styles, [peer for peer in panels if _are_parts(peer, panel)])
        axes.set_title(titles[i], y=1, parse_math=False)
        if column and panel.y == panels[i - 1].y:
            axes.yaxis.label.set_visible(False)
    for legend, top in keys:
        legend.draw(figure, 1 - top / height)
    centred: dict[str, Any] = {"ha": "center", "va": "top", "parse_math": False}
    above = figure.text(0.5, 1, heading, size=8.5, **centred)
    below = figure.text(0.5, 1 - (y + 0.03) / height, notes, size=6.5, color="#555555", **centred)
    figure.describe(words.caption, [above, below])
    return figure


def _are_parts(a: Panel, b: Panel) -> bool:
    """Whether they were split from one panel, and so are there to be compared."""
    return (a.function, a.matrix, a.details, a.y) == (b.function, b.matrix, b.details, b.y)


def _titles(panels: Sequence[Panel], own: Sequence[str], columns: int, width: float) -> list[str]:
    """Wrap the panels' titles. If each row of panels shares one, it stands once, at the left."""
    cell = room = width / columns
    if all(title == own[i - i % columns] for i, title in enumerate(own)):
        own, room = ["" if i % columns else title for i, title in enumerate(own)], width
    return [
        joined("\n", _wrapped(title, room - _LEFT, 4), _wrapped(panel.part, cell - _LEFT, 3))
        for title, panel in zip(own, panels, strict=True)
    ]


def _lines(words: str) -> int:
    return len(words.splitlines())


def _wrapped(words: str, inches: float, most: int) -> str:
    """Wrap text to `most` lines. A long spec breaks after a comma, or before its bracket."""
    letters = int(inches / _LETTER)
    line = clean(words)
    for mark, spaced in ((",", ", "), ("[", " [")):
        line = " ".join(w.replace(mark, spaced) if len(w) > letters else w for w in line.split())
    lines = textwrap.wrap(line, letters, max_lines=most, placeholder=" …", break_on_hyphens=False)
    return "\n".join(lines)
