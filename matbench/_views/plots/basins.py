"""Basins of attraction side by side, coloured by where each point goes and shaded by its steps."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from matbench._results.basins import Basins
from matbench._views.basins import Found, percent
from matbench._views.plots.figure import CaptionedFigure, our_settings
from matbench._views.text import clean

# Blue and orange stay apart for readers who lack any one kind of cone.
_RIGHT, _RIGHT_NEGATIVE, _OTHER, _NONE = "#8fb4ff", "#8fe3cf", "#ff8a2b", "#000000"
_DARKEST = 0.4  # the brightness of the slowest points
_PANEL = 2.3  # inches
_CAPTION = (
    "Basins of attraction. The colour says where the iteration goes from each point of the complex "
    "plane, and a darker shade means more steps."
)


@our_settings()
def draw(found: Found, radius: float) -> CaptionedFigure:
    """Draw a panel for each function and scheme, with one scale of steps for all."""
    columns = 2 if len(found) == 4 else min(len(found), 3)
    rows = math.ceil(len(found) / columns)
    size = max(_PANEL * columns + 0.3, 3.6), (_PANEL + 0.1) * rows + 0.35
    figure = CaptionedFigure(figsize=size, layout="compressed")
    steps = np.concatenate([basins.steps[basins.right | basins.other] for basins in found.values()])
    scale = Normalize(1, max(np.percentile(steps, 99) if steps.size else 0, 2), clip=True)
    keys: dict[str, str] = {}
    for place, ((function, scheme), basins) in enumerate(found.items()):
        axes = figure.add_subplot(rows, columns, place + 1)
        regions = _regions(basins)
        keys |= {label: colour for label, (colour, where) in regions.items() if where.any()}
        image = np.ones((*basins.steps.shape, 3))
        shade = 1 - (1 - _DARKEST) * np.asarray(scale(basins.steps))
        for colour, where in regions.values():
            image[where] = shade[where, None] * to_rgb(colour)
        extent = -radius, radius, -radius, radius
        axes.imshow(image, origin="lower", extent=extent, interpolation="nearest")
        axes.grid(False)
        axes.locator_params(nbins=4)
        axes.set_xlabel("Re z")
        axes.set_ylabel("Im z", visible=place % columns == 0)
        name = textwrap.fill(clean(f"{function} by {scheme}"), 34)
        shares = (f"{percent(share)} {word}" for word, share in basins.shares().items() if share)
        axes.set_title(f"{name}\n{', '.join(shares)}", size=7, parse_math=False)
    greys = LinearSegmentedColormap.from_list("steps", ["0.95", str(0.95 * _DARKEST)])
    ticks = MaxNLocator(5, integer=True)
    bar: dict[str, Any] = {"label": "steps", "extend": "max", "ticks": ticks, "aspect": 25 * rows}
    figure.colorbar(ScalarMappable(scale, greys), ax=figure.axes, **bar)
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=2 * columns, handlelength=1)
    figure.describe(_CAPTION, [])
    return figure


def _regions(basins: Basins) -> dict[str, tuple[str, NDArray[np.bool_]]]:
    """Name each colour and its points. Answers of ±1 get a colour each, as in the literature."""
    right = {"right answer": (_RIGHT, basins.right)}
    plus, minus = (np.isclose(basins.answers, value) for value in (1, -1))
    if (plus | minus).all():
        right = {
            "right answer, +1": (_RIGHT, basins.right & plus),
            "right answer, −1": (_RIGHT_NEGATIVE, basins.right & minus),
        }
    return right | {"another limit": (_OTHER, basins.other), "no limit": (_NONE, basins.none)}
