"""How schemes and derivative methods look: colour for the one, marker and dashes for the other."""

import collections
import itertools
import re
import zlib
from collections.abc import Iterable
from typing import Any

from matbench._views.plots.chart import Series

# The first six stay apart for colour-blind readers by hue, and the rest by being darker or duller.
_FIXED = {
    "newton": "#0072b2",
    "pade1": "#d55e00",
    "pade2": "#009e73",
    "pade3": "#cc79a7",
    "pade4": "#e69f00",
    "denman-beavers": "#56b4e9",
    "qdwh": "#332288",
    "zolotarev": "#882255",
    "newton-schulz": "#999933",
    "muon": "#663300",
    "scipy": "#999999",
    "polar-express": "#e69f00",
    "product-denman-beavers": "#663300",
    "eig": "#cc79a7",
}
_FURTHER = list(dict.fromkeys(_FIXED.values()))[3:]  # never that of a default scheme
INK = "#222222"

_METHODS = ("coupled", "complex-step", "finite-difference", "direct", "block", "none")
_MARKERS = {"o": 4.2, "s": 3.6, "^": 4.4, "D": 3.6, "p": 4.6, "*": 6, "v": 4.4, "P": 5, "<": 4.4}
_DASHES = ((), (4, 1.6), (1, 1.4), (5, 1.4, 1, 1.4), (8, 2), (3, 1, 1, 1, 1, 1), (2, 1), (2, 3))
_FILLS = ("full", "none", "left", "bottom", "right", "top")


def colour(scheme: str | None) -> str:
    """It depends on the name alone, so no study changes it. Variants of a scheme share it."""
    if scheme is None:
        return INK
    name, _, arguments = scheme.partition("[")
    name = name.rpartition(":")[2].lower()
    if name == "pade":
        degree = re.search(r"\bl=(\d+)", arguments)
        name += degree[1] if degree else "1"
    return _FIXED.get(name) or _FURTHER[zlib.crc32(name.encode(errors="replace")) % len(_FURTHER)]


class Styles:
    """The look of each series of one figure, as keywords for a matplotlib line.

    Schemes of one colour differ in how their markers are filled and, where dashes are not needed
    to tell derivative methods apart, in their dashes.
    """

    def __init__(self, series: Iterable[Series]) -> None:
        pairs = [(one.scheme, one.derivative) for one in series]
        self.schemes = list(dict.fromkeys(scheme for scheme, _ in pairs if scheme is not None))
        self.methods = list(dict.fromkeys(method for _, method in pairs))
        self._schemeless = {method for scheme, method in pairs if scheme is None}
        seen: dict[str, itertools.count[int]] = collections.defaultdict(itertools.count)
        self._variants = {scheme: next(seen[colour(scheme)]) for scheme in self.schemes}
        self._places = _places(self.methods)
        self._iterated = [method for method in self.methods if method not in self._schemeless]

    def of(self, scheme: str | None, method: str) -> dict[str, Any]:
        variant = 0 if scheme is None else self._variants[scheme]
        place = self._places[method]
        dashes = variant if scheme is not None and len(self._iterated) == 1 else place
        return _look(colour(scheme), place, dashes, variant)

    def of_scheme(self, scheme: str) -> dict[str, Any]:
        if len(self._iterated) == 1:
            return self.of(scheme, self._iterated[0])
        look = _look(colour(scheme), 0, 0, self._variants[scheme])
        return look if any(self._variants.values()) else look | {"marker": "", "linewidth": 3.5}

    def of_method(self, method: str) -> dict[str, Any]:
        if method in self._schemeless:
            return self.of(None, method)
        place = self._places[method]
        return _look("#777777", place, place if len(self._iterated) > 1 else 0, 0)


def _places(methods: list[str]) -> dict[str, int]:
    """The usual methods keep their places, so that they look the same in every figure."""
    places: dict[str, int] = {}
    for method in sorted(methods, key=len):
        name = method.partition("[")[0]
        if name in _METHODS and _METHODS.index(name) not in places.values():
            places[method] = _METHODS.index(name)
    # A usual method's look is borrowed only when the spare ones have run out.
    spare = [*range(len(_METHODS), len(_MARKERS)), *reversed(range(len(_METHODS)))]
    unused = [place for place in spare if place not in places.values()]
    free = itertools.chain(unused, itertools.count(len(_MARKERS)))
    return {method: places[method] if method in places else next(free) for method in methods}


def _look(ink: str, marker: int, dashes: int, fill: int) -> dict[str, Any]:
    shape, size = list(_MARKERS.items())[marker % len(_MARKERS)]
    pattern, filling = _DASHES[dashes % len(_DASHES)], _FILLS[fill % len(_FILLS)]
    return {
        "color": ink,
        "linewidth": 1.1,
        "linestyle": (0, pattern) if pattern else "-",
        "marker": shape,
        "markersize": size if filling == "full" else size + 1.2,
        "markeredgewidth": 0.8,
        "fillstyle": filling,
        "markerfacecoloralt": "white",
    }
