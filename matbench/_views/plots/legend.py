"""The legend under the panels. It holds only what differs between the lines."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from matbench._views.plots.chart import Panel
from matbench._views.plots.style import Look, Styles
from matbench._views.text import clean

_HANDLE, _LETTER, _LINE = 0.44, 0.06, 0.148  # inches
_LONGEST_NAME = 90


class Legend:
    """One block of entries, in the most columns that fit `width` inches."""

    def __init__(self, entries: Sequence[tuple[str, Look]], width: float) -> None:
        self._entries = [(_shortened(name), look) for name, look in entries]
        lengths = [len(name) for name, _ in self._entries]
        for rows in range(1, len(lengths) + 1):
            self._columns = math.ceil(len(lengths) / rows)
            longest = sorted(lengths, reverse=True)[: self._columns]
            if sum(_HANDLE + _LETTER * letters for letters in longest) <= width:
                break
        self.rows = math.ceil(len(lengths) / self._columns)
        self.height = 0.03 + _LINE * self.rows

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
    """Make one row if that holds everything, and otherwise a block for each part of a method."""
    blocks = [block for block in styles.legend() if block]
    if all(panel.shape == "points" for panel in panels):
        blocks = [[(name, _unjoined(look)) for name, look in block] for block in blocks]
    if not blocks:
        return []
    whole = Legend([entry for block in blocks for entry in block], width)
    return [whole] if whole.rows == 1 else [Legend(block, width) for block in blocks]


def _unjoined(look: Look) -> Look:
    return look | {"linestyle": ""} if look["marker"] else look


def _shortened(name: str) -> str:
    """Cut out the middle of a long name, as variants differ at the end."""
    name, half = clean(name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"
