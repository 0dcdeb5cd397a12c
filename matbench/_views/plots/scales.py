"""The range and ticks of an axis: a few round ones, however wide or narrow the range."""

import itertools
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from matbench._views.plots.chart import Axis

_UNITS = (("s", 0), ("ms", -3), ("µs", -6))


def set_scale(axes: Axes, which: str, axis: Axis, values: Sequence[float], margin: float) -> None:
    """`margin` is the room left at each end of a logarithmic axis, as a share of its range."""
    scale = "linear"
    if axis.scale == "fraction":
        limits, ticks = (-0.04, 1.04), {k / 4: f"{k / 4:.0%}" for k in range(5)}
    elif axis.scale == "count":
        last = max(values)
        limits = 1 - 0.04 * max(last, 5), last + 0.04 * max(last, 5)
        steps = MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]).tick_values(0, max(last, 2))
        ticks = {k: f"{k:g}" for k in (1, *steps) if 1 <= k <= last}
    else:
        exponents = [math.log10(value) for value in values if value > 0] or [0.0]
        low, high = min(exponents), max(exponents)
        pad = max(margin * (high - low), (0.3 - (high - low)) / 2)
        low, high = max(low - pad, -307), min(high + pad, 307)
        scale, limits = "log", (10**low, 10**high)
        ticks = _sizes(values, high - low) if axis.scale == "sizes" else {}
        ticks = ticks or _round(low, high, axis.scale == "seconds", 7 if which == "y" else 5)
    axes.set(**{f"{which}scale": scale, f"{which}lim": limits, f"{which}label": axis.label})
    drawn = axes.xaxis if which == "x" else axes.yaxis
    drawn.set_ticks(list(ticks), list(ticks.values()))
    drawn.set_minor_locator(NullLocator())


def _sizes(values: Sequence[float], decades: float) -> dict[float, str]:
    """The sizes themselves, unless their labels would run together."""
    sizes = sorted(set(values))
    apart = all(math.log10(b / a) > decades / 7 for a, b in itertools.pairwise(sizes))
    return {size: f"{size:g}" for size in sizes} if apart else {}


def _round(low: float, high: float, seconds: bool, most: int) -> dict[float, str]:
    """The finest round ticks between two powers of ten of which there are few enough."""
    decades = range(math.floor(low), math.ceil(high) + 1)
    choices: list[tuple[Sequence[float], int]] = [
        *((digits, 1) for digits in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)) if high - low < 2.2),
        *(((1,), stride) for stride in (1, 2, 4, 8, 20, 50, 200)),
    ]
    for digits, stride in choices:
        ticks = [(d, e) for e in decades if e % stride == 0 for d in digits]
        ticks = [(d, e) for d, e in ticks if low <= math.log10(d) + e <= high]
        if len(ticks) <= most:
            break
    plain = low > -3 and high < 4 and high - low < 3
    return {d * 10.0**e: _seconds(d, e) if seconds else _number(d, e, plain) for d, e in ticks}


def _seconds(digit: float, exponent: int) -> str:
    unit, power = next((unit for unit in _UNITS if exponent + 1 >= unit[1]), _UNITS[-1])
    return f"{digit * 10.0 ** (exponent - power):g} {unit}"


def _number(digit: float, exponent: int, plain: bool) -> str:
    if plain:
        return f"{digit * 10.0**exponent:g}"
    return f"$10^{{{exponent}}}$" if digit == 1 else rf"${digit:g}{{\cdot}}10^{{{exponent}}}$"
