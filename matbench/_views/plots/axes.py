"""Drawing one panel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from matbench._views.plots.chart import Panel, Point, Series
from matbench._views.plots.scales import set_scale
from matbench._views.plots.style import Styles

CROSS: dict[str, Any] = {"marker": "x", "markersize": 8, "markeredgewidth": 0.85, "linestyle": ""}
ARROW: dict[str, Any] = {
    "marker": Path([(0, 0), (0, -1), (-0.25, -0.68), (0, -1), (0.25, -0.68)], [1, 2, 1, 2, 2]),
    "markersize": 16,
    "markeredgewidth": 0.7,
    "fillstyle": "none",
    "linestyle": "",
}
TOLERANCE: dict[str, Any] = {"color": "#999999", "linewidth": 0.7, "linestyle": (0, (7, 3))}

# A run that blows up leaves through the top of its panel, and does not flatten the others.
_FLOOR, _CEILING = 1e-40, 1e8
_MOST_MARKERS = 25


def draw_panel(axes: Axes, panel: Panel, styles: Styles, peers: Sequence[Panel]) -> None:
    """`peers` are the panels that share its vertical range."""
    xs = [x for point in points_of(panel) for x in (point.x, *(point.x_range or ()))]
    everywhere = (point for peer in peers for point in points_of(peer))
    ys = [y for point in everywhere for y in (point.y, *(point.y_range or ())) if y]
    ys += [peer.tolerance for peer in peers if peer.tolerance]
    ys = [min(max(y, _FLOOR), _CEILING) for y in ys]
    is_profile = panel.y.scale == "fraction"
    set_scale(axes, "x", panel.x, xs, margin=0.03 if is_profile else 0.07)
    set_scale(axes, "y", panel.y, ys, margin=0.12)
    if panel.tolerance:
        axes.axhline(panel.tolerance, zorder=1, **TOLERANCE)
    methods = list(dict.fromkeys(series.derivative for series in panel.series))
    for number, series in enumerate(panel.series):
        look = styles.of(series.scheme, series.derivative)
        if is_profile:
            _staircase(axes, series.points, look, number / len(panel.series))
            continue
        if panel.x.scale == "count" and series.points:
            # Derivative methods often coincide step for step, so their markers take turns.
            last = len(series.points) - 1
            stride = len(methods) * math.ceil(max(xs) / _MOST_MARKERS / len(methods))
            look["markevery"] = [*range(methods.index(series.derivative), last, stride), last]
        _curves(axes, series, look)


def points_of(panel: Panel) -> list[Point]:
    return [p for one in panel.series for line in (one.points, *one.others) for p in line]


def _curves(axes: Axes, series: Series, look: dict[str, Any]) -> None:
    ink = look["color"]
    if series.others:
        alpha = max(0.1, min(0.3, 1.2 / len(series.others)))
        joined = [point for line in series.others for point in (*line, Point(math.nan, None))]
        faint: dict[str, Any] = {"color": ink, "alpha": alpha, "linestyle": look["linestyle"]}
        axes.plot(*_coordinates(axes, joined), linewidth=0.6, zorder=1.5, **faint)
        _annotate(axes, joined, ink, alpha=0.4)
    axes.plot(*_coordinates(axes, series.points), **look)
    bars = [[(x, p.y) for x in p.x_range] for p in series.points if p.x_range]
    bars += [[(p.x, y) for y in p.y_range] for p in series.points if p.y_range]
    if ends := [end for bar in bars if bar[0] != bar[1] for end in (*bar, (math.nan, math.nan))]:
        axes.plot(*zip(*ends, strict=True), color=ink, linewidth=0.7, alpha=0.5, zorder=1.5)
    _annotate(axes, series.points, ink)


def _coordinates(axes: Axes, points: Sequence[Point]) -> tuple[list[float], list[float]]:
    """A logarithmic axis has no place for zero, so that goes to the bottom edge."""
    bottom = axes.get_ylim()[0]
    ys = [math.nan if p.y is None else min(max(p.y, bottom), _CEILING**4) for p in points]
    return [point.x for point in points], ys


def _annotate(axes: Axes, points: Sequence[Point], ink: str, alpha: float = 1.0) -> None:
    """Arrows under bounds and crosses on failures. A failure with no figure is on the top edge."""
    top = axes.get_ylim()[1]
    bounds = [point for point in points if point.bound or point.y == 0]
    failures = [p._replace(y=top if p.y is None else min(p.y, top)) for p in points if p.failed]
    for name, marked, look in (("bounds", bounds, ARROW), ("failures", failures, CROSS)):
        if marked:
            where = _coordinates(axes, marked)
            axes.plot(*where, color=ink, alpha=alpha, clip_on=False, zorder=3, gid=name, **look)


def _staircase(axes: Axes, points: Sequence[Point], look: dict[str, Any], offset: float) -> None:
    """Its markers are staggered by `offset`, so that curves which coincide all stay in sight."""
    xs, ys = np.array([(point.x, point.y) for point in points]).T
    axes.plot(xs, ys, drawstyle="steps-post", markevery=[], **look)
    marked = xs[-1] ** ((np.arange(2) + offset) / 2.1)
    axes.plot(marked, ys[np.searchsorted(xs, marked, "right") - 1], **look)[0].set_linestyle("")
    if points[-1].failed:
        axes.plot(xs[-1], ys[-1], color=look["color"], clip_on=False, gid="failures", **CROSS)
