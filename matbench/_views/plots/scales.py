"""The range and ticks of an axis: it fits the data, with a few round ticks."""

import itertools
import math
import re
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.ticker import (
    Formatter,
    Locator,
    MaxNLocator,
    NullLocator,
    PercentFormatter,
    SymmetricalLogLocator,
)

from matbench._views.plots.chart import Axis

_UNITS = (("s", 0), ("ms", -3), ("µs", -6))
_MARGIN = 0.06  # of the range, at each end
_WIDE = 20  # a greater ratio of magnitudes is shown logarithmically
_LEAST_DECADES = 0.3
_LETTER, _LABEL_GAP = 4.2, 3  # points


def set_scale(axes: Axes, which: str, axis: Axis, values: Sequence[float]) -> None:
    """Fit an axis to the values, with as many ticks as leave room between their labels."""
    if which == "y":
        _set_scale(axes, which, axis, values, 7)
        return
    for most in (5, 4, 3, 2):
        _set_scale(axes, which, axis, values, most)
        if not _labels_collide(axes):
            return


def _labels_collide(axes: Axes) -> bool:
    low, high = axes.get_xlim()
    ticks = [tick for tick in axes.xaxis.get_majorticklocs() if low <= tick <= high]
    labels = axes.xaxis.get_major_formatter().format_ticks(ticks)
    places = axes.get_xaxis_transform().transform([(tick, 0) for tick in ticks or [low]])[:, 0]
    places = places * 72 / axes.figure.dpi  # in points
    return any(
        right - left < (_width(first) + _width(second)) / 2 + _LABEL_GAP
        for (left, first), (right, second) in itertools.pairwise(zip(places, labels, strict=False))
    )


def _width(label: str) -> float:
    """Estimate a tick label's width in points from the characters that it shows."""
    shown = re.sub(r"[${}^]", "", label.replace(r"\cdot", "."))
    return _LETTER * len(shown)


def _set_scale(axes: Axes, which: str, axis: Axis, values: Sequence[float], most: int) -> None:
    drawn = axes.xaxis if which == "x" else axes.yaxis
    set_kind = axes.set_xscale if which == "x" else axes.set_yscale
    values = [0, 1] if axis.scale == "fraction" else values or [1]
    sizes = [abs(value) for value in values if value] or [1]
    wide = axis.scale == "auto" and max(sizes) > _WIDE * min(sizes)
    least_range = 0.1 * max(sizes) if min(values) == max(values) else 0
    if axis.scale in ("log", "seconds") or (wide and min(values) > 0):
        set_kind("log")
        values, least_range = [value for value in values if value > 0] or [1], _LEAST_DECADES
        drawn.set_major_locator(_RoundTicks(most))
        drawn.set_major_formatter(_Labels(axis.scale == "seconds"))
    elif wide:  # with zero or negative values
        least = 10.0 ** math.floor(math.log10(min(sizes)))
        set_kind("symlog", linthresh=least, linscale=max(1, math.log10(max(sizes) / least) / 5))
        decades = SymmetricalLogLocator(linthresh=least, base=10)
        decades.set_params(numticks=most)
        drawn.set_major_locator(decades)
    else:
        whole = axis.scale != "fraction" and all(value == round(value) for value in values)
        gaps = min(most + 1, 6)
        locator = MaxNLocator(gaps, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1)
        drawn.set_major_locator(locator)
        labels = PercentFormatter(1, decimals=0) if axis.scale == "fraction" else _Labels()
        drawn.set_major_formatter(labels)
    drawn.set_minor_locator(NullLocator())

    transform = drawn.get_transform()
    low, high = transform.transform([min(values), max(values)])
    pad = max(_MARGIN * (high - low), (least_range - (high - low)) / 2)
    limits = transform.inverted().transform([low - pad, high + pad]).clip(-1e305, 1e305)
    axes.set(**{f"{which}lim": tuple(limits), f"{which}label": axis.label})
    if axis.swept and most >= 5:
        _tick_each(drawn, sorted(set(values)))


def _tick_each(drawn: DrawnAxis, values: Sequence[float]) -> None:
    """Put ticks at the values themselves, unless their labels would run together."""
    places = drawn.get_transform().transform(values)
    if all(b - a > (places[-1] - places[0]) / 8 for a, b in itertools.pairwise(places)):
        drawn.set_ticks(values, [f"{value:g}" for value in values])


class _RoundTicks(Locator):
    """The finest round ticks of a logarithmic axis of which there are few enough."""

    def __init__(self, most: int) -> None:
        self._most = most

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(map(math.log10, self.axis.get_view_interval()))
        fine = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))
        choices: list[tuple[Sequence[float], int]] = [
            *((digits, 1) for digits in fine if high - low < 2.2),
            *(((1,), stride) for stride in (1, 2, 4, 8, 20, 50, 200)),
        ]
        for digits, stride in choices:
            exponents = (e for e in range(math.floor(low), math.ceil(high) + 1) if e % stride == 0)
            ticks = [(d, e) for e in exponents for d in digits if low <= math.log10(d) + e <= high]
            if len(ticks) <= self._most:
                break
        return [digit * 10.0**exponent for digit, exponent in ticks]


class _Labels(Formatter):
    """Times with their units, plain numbers over a short range, and otherwise powers of ten."""

    def __init__(self, seconds: bool = False) -> None:
        self._seconds = seconds
        self._ticks: Sequence[float] = ()

    def set_locs(self, locs: list[float]) -> None:
        self._ticks = locs

    def __call__(self, x: float, pos: int | None = None) -> str:
        digits, _, power = f"{x:.5e}".partition("e")
        digit, exponent = float(digits), int(power)
        if self._seconds:
            unit, size = next((unit for unit in _UNITS if exponent + 1 >= unit[1]), _UNITS[-1])
            return f"{digit * 10.0 ** (exponent - size):g} {unit}"
        largest = max(map(abs, [x, *self._ticks]))
        least = min((abs(tick) for tick in self._ticks if abs(tick) > 1e-9 * largest), default=1)
        if x == 0 or (least >= 1e-3 and largest < min(1e5, 999 * least)):
            return f"{round(x, 12):zg}".replace("-", "−")
        return f"$10^{{{exponent}}}$" if digit == 1 else rf"${digit:g}{{\cdot}}10^{{{exponent}}}$"
