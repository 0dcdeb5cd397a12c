"""The legends under the panels: schemes, then derivative methods, then symbols."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from matbench._views.plots.axes import ARROW, CROSS, TOLERANCE, points_of
from matbench._views.plots.chart import Panel
from matbench._views.plots.style import INK, Styles
from matbench._views.text import clean

_HANDLE, _LETTER, _LINE = 0.5, 0.06, 0.148  # inches
_LONGEST_NAME = 90

_Entry = tuple[str, dict[str, Any]]


class Legend:
    """One block of entries, in the most columns that fit `width` inches."""

    def __init__(self, entries: Sequence[_Entry], width: float) -> None:
        self._entries = [(_shortened(name), look) for name, look in entries]
        lengths = [len(name) for name, _ in self._entries]
        for rows in range(1, len(lengths) + 1):
            self._columns = math.ceil(len(lengths) / rows)
            longest = sorted(lengths, reverse=True)[: self._columns]
            if sum(_HANDLE + _LETTER * letters for letters in longest) <= width + 0.1:
                break
        self.rows = math.ceil(len(lengths) / self._columns)
        self.height = 0.06 + _LINE * self.rows

    def draw(self, figure: Figure, top: float) -> None:
        legend = figure.legend(
            [Line2D([], [], **look) for _, look in self._entries],
            ["-"] * len(self._entries),  # matplotlib drops a name that starts with an underscore
            loc="upper center",
            bbox_to_anchor=(0.5, top),
            ncols=self._columns,
        )
        for label, (name, _) in zip(legend.get_texts(), self._entries, strict=True):
            label.set(text=name, parse_math=False)


def legends(panels: Sequence[Panel], styles: Styles, width: float) -> list[Legend]:
    schemes = [(scheme, styles.of_scheme(scheme)) for scheme in styles.schemes]
    methods = [(method, styles.of_method(method)) for method in styles.methods]
    if all(len(one.points) == 1 for panel in panels for one in panel.series):
        methods = [(name, look | {"linestyle": ""}) for name, look in methods]
    symbols = _symbols(panels)
    together = methods and Legend(methods + symbols, width).rows == 1
    blocks = [schemes, methods + symbols] if together else [schemes, methods, symbols]
    return [Legend(entries, width) for entries in blocks if entries]


def _symbols(panels: Sequence[Panel]) -> list[_Entry]:
    points = [point for panel in panels for point in points_of(panel)]
    logarithmic = any(panel.y.scale != "fraction" for panel in panels)
    symbols: list[_Entry] = []
    if any(panel.tolerance for panel in panels):
        symbols.append(("tolerance", TOLERANCE))
    if any(point.failed for point in points):
        symbols.append(("did not converge", CROSS | {"color": INK, "markersize": 6}))
    if logarithmic and any(point.bound or point.y == 0 for point in points):
        centred = ARROW["marker"].transformed(Affine2D().translate(0, 0.5))
        symbols.append(("upper bound", ARROW | {"color": INK, "marker": centred, "markersize": 8}))
    return symbols


def _shortened(name: str) -> str:
    """A long name loses its middle, as variants differ at the end."""
    name, half = clean(name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"
