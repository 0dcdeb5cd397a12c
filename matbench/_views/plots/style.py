"""How the lines of one figure look, as keywords for matplotlib.

Colour goes to the first part of a method that varies in the figure: the scheme, the derivative
method or the precision. Markers go to the next, and dashes to the last. Variants of one scheme
that share its main parameter get shades of one colour.
"""

import colorsys
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.colors import to_hex, to_rgb

from matbench._analysis import specs
from matbench._analysis.rows import DOUBLE
from matbench._analysis.stats import gather
from matbench._views import names
from matbench._views.plots.chart import PARTS, Method, Part

Look = dict[str, Any]

# Searched for so that any two, and black, stay apart for readers who lack any one kind of cone.
PALETTE = (
    *("#404ee1", "#c73f0f", "#159f69", "#590069", "#c5bf08"),
    *("#d96cad", "#1cd3ff", "#780000", "#4f4e52"),
)
BLACK, _GREY = "#000000", "#777777"

_MARKERS = {"o": 4.6, "s": 4.2, "^": 5.2, "D": 4, "v": 5.2, "p": 5.2, "<": 5.2, "*": 7, ">": 5.2}
_DASHES = ((), (4, 1.6), (1, 1.4), (5, 1.4, 1, 1.4), (8, 2), (3, 1, 1, 1, 1, 1), (2, 1), (2, 3))
_LIGHTEST = 0.76  # of a family's shades, in the HLS model
_GOLDEN = 0.381966  # of a turn: each new hue falls in the widest gap


class Styles:
    """The looks of a figure's methods, their legend, and the words for what they all share."""

    def __init__(self, methods: Iterable[Method]) -> None:
        self._methods = list(dict.fromkeys(methods))
        self._parts = _varying(self._methods)
        self._names = {
            part: list(dict.fromkeys(filter(None, (self._name(m, part) for m in self._methods))))
            for part in PARTS
        }
        coloured = self._names[self._parts[0]] if self._parts else []
        # Beside iterations, the first method with no scheme is black.
        direct = {method.derivative for method in self._methods if method.scheme is None}
        black = [name for name in coloured if name in direct][:1]
        if all(method.scheme is None for method in self._methods):
            black = []
        self._inks = dict.fromkeys(black, BLACK) | _inks([n for n in coloured if n not in black])

    def of(self, method: Method) -> Look:
        return self._look({part: self._name(method, part) for part in self._parts})

    def legend(self) -> list[list[tuple[str, Look]]]:
        """For each part that varies, list its names with their looks."""
        return [
            [
                (label, self._look({part: name}))
                for name, label in specs.factor(self._names[part])[1].items()
                if label
            ]
            for part in self._parts
        ]

    def shared(self) -> str:
        """Name what all methods share. Double precision and no derivative go without saying."""
        scheme, derivative, precision = (specs.factor(self._names[part])[0] for part in PARTS)
        if all(method.value_only for method in self._methods):
            derivative = ""
        return names.method(scheme, derivative, "" if precision == DOUBLE else precision)

    def _name(self, method: Method, part: Part) -> str | None:
        """Name one part of a method. One with no scheme is listed with the coloured names."""
        if method.scheme is None and part != "precision":
            home = "scheme" if "scheme" in self._parts else "derivative"
            return method.derivative if part == home else None
        name: str | None = getattr(method, part)
        return name

    def _look(self, given: dict[Part, str | None]) -> Look:
        def place(part: Part) -> int | None:
            name = given.get(part)
            return self._names[part].index(name) if name else None

        if not self._parts:
            return _line(colour(0), 0, 0)
        first, *rest = self._parts
        ink = self._inks.get(given.get(first) or "", _GREY)
        if not rest:  # the markers repeat what the colours say, for a page printed in grey
            return _line(ink, place(first), (place(first) or 0) // len(PALETTE))
        marker = place(rest[0])
        if marker is None and len(given) > 1:
            marker = len(self._names[rest[0]])
        return _line(ink, marker, place(rest[-1]) or 0)


def _varying(methods: Sequence[Method]) -> list[Part]:
    """List the parts that tell these methods apart."""
    iterated = [method for method in methods if method.scheme is not None]
    parts = [p for p in PARTS[:2] if len({getattr(m, p) for m in iterated} - {""}) > 1]
    direct = {method.derivative for method in methods if method.scheme is None}
    if not parts and direct and (iterated or len(direct) > 1):
        parts = ["scheme"]
    if len({method.precision for method in methods} - {""}) > 1:
        parts.append("precision")
    return parts


def _inks(coloured: list[str]) -> dict[str, str]:
    """Give each family of specs a colour, and its members shades of that."""
    inks = {}
    for place, family in enumerate(gather(coloured, lambda name: _family(name, coloured))):
        for rank, name in enumerate(family):
            hue, light, saturation = colorsys.rgb_to_hls(*to_rgb(colour(place)))
            light += (_LIGHTEST - light) * rank / max(len(family) - 1, 1)
            inks[name] = to_hex(colorsys.hls_to_rgb(hue, light, saturation))
    return inks


def _family(spec: str, among: list[str]) -> str:
    """Name a spec's family. In a grid of two or more parameters, that with most values decides."""
    name, arguments = specs.split(spec)
    siblings = [own for other, own in map(specs.split, among) if other == name]
    distinct = dict.fromkeys(item for own in siblings for item in own)
    values = gather(distinct, lambda item: item.partition("=")[0])
    varying = [items for items in values if any(items[0] not in own for own in siblings)]
    if len(varying) < 2:
        return spec
    return " ".join([name, *(item for item in max(varying, key=len) if item in arguments)])


def colour(place: int) -> str:
    if place < len(PALETTE):
        return PALETTE[place]
    return to_hex(colorsys.hls_to_rgb((place * _GOLDEN + 0.65) % 1, 0.4 + place % 2 / 5, 0.6))


def _line(ink: str, marker: int | None, dashes: int) -> Look:
    shape, size = list(_MARKERS.items())[(marker or 0) % len(_MARKERS)]
    pattern = _DASHES[dashes % len(_DASHES)]
    return {
        "color": ink,
        "linewidth": 1.2,
        "linestyle": (0, pattern) if pattern else "-",
        "marker": "" if marker is None else shape,
        "markersize": size,
        "markeredgewidth": 0.45,
        "markeredgecolor": "white",
    }
