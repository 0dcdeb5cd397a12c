"""Drawing one panel."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from matbench._analysis.stats import gather
from matbench._views.plots import overlap
from matbench._views.plots.chart import Panel, Point, Series
from matbench._views.plots.scales import set_scale
from matbench._views.plots.style import Look, Styles
from matbench._views.text import clean

_CROSS: Look = {"marker": "x", "markersize": 8, "markeredgewidth": 0.85, "linestyle": ""}
_ARROW: Look = {
    "marker": Path([(0, 0), (0, -1), (-0.25, -0.68), (0, -1), (0.25, -0.68)], [1, 2, 1, 2, 2]),
    "markersize": 14,
    "markeredgewidth": 0.7,
    "fillstyle": "none",
    "linestyle": "",
}
_LEVEL: Look = {"color": "#999999", "linewidth": 0.7, "linestyle": (0, (7, 3)), "zorder": 1}
_REMARK: Look = {"size": 6, "color": "#777777", "va": "bottom", "zorder": 1, "parse_math": False}

_BREAK = Point(math.nan, None)  # ends a line, so that one call can draw several
_BLOW_UP = 1e3
_MOST_MARKERS = 22
_WIDEST = 4.5  # points, for all the staircases that run side by side


def draw_panel(axes: Axes, panel: Panel, styles: Styles, peers: Sequence[Panel]) -> None:
    """Draw a panel, with axes wide enough for all its `peers`."""
    points = [point for peer in peers for point in peer.points]
    set_scale(axes, "x", panel.x, [x for p in points for x in (p.x, *(p.x_range or ()))])
    set_scale(axes, "y", panel.y, _heights(peers))
    _levels(axes, panel)
    looks = _uncovered(axes, panel, [styles.of(series.method) for series in panel.series])
    for number, (series, look) in enumerate(zip(panel.series, looks, strict=True)):
        _ranges(axes, series, look)
        look["label"] = _label(series)
        if panel.shape == "stairs":
            _stairs(axes, series.points, look, number / len(panel.series))
        else:
            axes.plot(*_coordinates(axes, series.points), **look)
        _annotate(axes, series.points, look["color"])


def _label(series: Series) -> str:
    """Name a line, so that a user who edits the figure can find it."""
    return " ".join(name for name in series.method[:3] if name)


def _heights(panels: Sequence[Panel]) -> list[float]:
    """List the heights to show. A run that blows up is capped, lest it flatten the others."""
    heights = [panel.target for panel in panels if panel.target is not None]
    sound = [1.0]  # all of a run that succeeded, and the least of one that failed
    for series in (series for panel in panels for series in panel.series):
        for line in (series.points, *series.faint):
            own = [y for p in line for y in (p.y, *(p.y_range or ())) if y is not None]
            heights += own
            sound += [min(own)] if own and any(point.failed for point in line) else own
    ceiling = _BLOW_UP * max(sound)
    return [min(y, ceiling) for y in heights]


def _levels(axes: Axes, panel: Panel) -> None:
    """Draw a line at the target, and at each tolerance that is within the axis."""
    if panel.target is not None:
        axes.axhline(panel.target, **_LEVEL)
    bottom, top = axes.get_ylim()
    levels = gather(panel.series, lambda series: series.tolerance)
    for same in levels:
        tolerance = same[0].tolerance
        if tolerance and bottom < tolerance < top:
            precisions = dict.fromkeys(series.method.precision for series in same)
            words = clean(", ".join(["tolerance", *precisions])) if len(levels) > 1 else "tolerance"
            axes.axhline(tolerance, gid="tolerance", **_LEVEL)
            left, right = (_clearance(axes, panel, share, tolerance) for share in (0.15, 0.85))
            x, side = (0.01, "left") if left >= right else (0.99, "right")
            axes.text(x, tolerance, words, ha=side, transform=axes.get_yaxis_transform(), **_REMARK)


def _clearance(axes: Axes, panel: Panel, share: float, height: float) -> float:
    """Measure to the nearest point from a place at this height and share of the width."""
    points = axes.transData.transform(np.array(_coordinates(axes, panel.points)).T)
    place = axes.get_yaxis_transform().transform((share, height))
    return float(np.nan_to_num(np.linalg.norm(points - place, axis=1), nan=np.inf).min())


def _uncovered(axes: Axes, panel: Panel, looks: Sequence[Look]) -> Iterator[Look]:
    """Change the looks so that curves that coincide all stay in sight.

    Staircases run side by side. The markers of lines take turns. Where there are too few for that,
    or no lines, the lower markers are larger.
    """
    curves = [_on_page(axes, series, panel.shape == "stairs") for series in panel.series]
    # A staircase is lost wherever it is covered. A line can be followed past a short stretch.
    above = overlap.hiding(curves, panel.shape != "points", 0.1 if panel.shape == "stairs" else 0.7)
    depths, piles = overlap.depths(above), overlap.piles(above)
    for i, look in enumerate(looks):
        count, depth, pile = len(panel.series[i].points), depths[i], piles[i]
        if panel.shape == "points":
            look["linestyle"] = ""
            if count > 2 * _MOST_MARKERS:
                look |= {"markersize": 0.55 * look["markersize"], "markeredgewidth": 0}
        if panel.shape == "stairs":
            shift = (depth - (pile - 1) / 2) * min(look["linewidth"], _WIDEST / pile)
            beside = ScaledTranslation(-shift / 72, shift / 72, axes.figure.dpi_scale_trans)
            look["transform"] = axes.transData + beside
        elif panel.shape == "points" or count < pile:
            look["markersize"] += depth * min(2.4, 9 / pile)
        else:
            spacing = math.ceil(count / _MOST_MARKERS / pile)
            in_turn = range(depth * spacing % count, count, pile * spacing)
            alone = (k for k in overlap.apart(curves, i) if k % spacing == 0)
            look["markevery"] = sorted({*in_turn, *alone})
        yield look


def _on_page(axes: Axes, series: Series, stairs: bool) -> overlap.Curve:
    vertices = np.array(_coordinates(axes, series.points)).T
    if stairs:  # add the corners
        doubled = vertices.repeat(2, axis=0)
        vertices = np.column_stack([doubled[1:, 0], doubled[:-1, 1]])
    return np.asarray(axes.transData.transform(vertices) * 72 / axes.figure.dpi)


def _ranges(axes: Axes, series: Series, look: Look) -> None:
    """Draw the seeds as faint lines, or their range as bars."""
    faint: Look = {"color": look["color"], "zorder": 1.5}
    if series.faint:
        alpha = max(0.12, min(0.3, 1.2 / len(series.faint)))
        joined = [point for line in series.faint for point in (*line, _BREAK)]
        axes.plot(*_coordinates(axes, joined), linewidth=0.5, alpha=alpha, **faint)
        _annotate(axes, [point._replace(bound=False) for point in joined], look["color"], 0.5)
    bars = [[Point(x, p.y) for x in p.x_range] for p in series.points if p.x_range]
    bars += [[Point(p.x, y) for y in p.y_range] for p in series.points if p.y_range]
    if ends := [end for bar in bars if bar[0] != bar[1] for end in (*bar, _BREAK)]:
        axes.plot(*_coordinates(axes, ends), linewidth=0.7, alpha=0.5, **faint)


def _coordinates(axes: Axes, points: Sequence[Point]) -> tuple[list[float], list[float]]:
    """Return the xs and ys. A logarithmic axis has no zero, so that goes on the bottom edge."""
    bottom, top = axes.get_ylim()
    far = abs(top) * 1e30
    ys = [math.nan if p.y is None else min(max(p.y, bottom), far) for p in points]
    return [point.x for point in points], ys


def _annotate(axes: Axes, points: Sequence[Point], ink: str, alpha: float = 1.0) -> None:
    """Put arrows under bounds and crosses on failures, on the top edge if there is no figure."""
    bottom, top = axes.get_ylim()
    bounds = [p for p in points if p.bound or (p.y is not None and p.y < bottom)]
    failures = [p._replace(y=top if p.y is None else min(p.y, top)) for p in points if p.failed]
    for name, marked, look in (("bounds", bounds, _ARROW), ("failures", failures, _CROSS)):
        if marked:
            where = _coordinates(axes, marked)
            axes.plot(*where, color=ink, alpha=alpha, clip_on=False, zorder=3, gid=name, **look)


def _stairs(axes: Axes, points: Sequence[Point], look: Look, offset: float) -> None:
    """Draw a staircase with two markers, which `offset` staggers against those of others."""
    xs, ys = np.array([(point.x, point.y) for point in points]).T
    marked = xs[-1] ** ((np.arange(2) + offset) / 2.1)
    every = np.union1d(xs, marked)
    heights = ys[np.searchsorted(xs, every, "right") - 1]
    where = np.searchsorted(every, marked).tolist()
    axes.plot(every, heights, drawstyle="steps-post", markevery=where, **look)
