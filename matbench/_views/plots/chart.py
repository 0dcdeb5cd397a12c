"""What a figure shows, as plain data: everything but the drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from matbench._errors import UsageError
from matbench._views.text import joined

Part = Literal["scheme", "derivative", "precision"]
PARTS: tuple[Part, ...] = ("scheme", "derivative", "precision")


class Undrawable(UsageError):
    """The records hold nothing for this plot."""


class Point(NamedTuple):
    x: float
    y: float | None
    """None where there is no figure, which breaks the line."""
    failed: bool = False
    bound: bool = False
    """Whether the true value is only known to be below `y`."""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


class Method(NamedTuple):
    """The method that a line stands for. A part is empty if the panel's title gives it."""

    scheme: str | None
    derivative: str
    precision: str
    value_only: bool = False


@dataclass(frozen=True)
class Series:
    method: Method
    points: Sequence[Point]
    faint: Sequence[Sequence[Point]] = ()
    """Lines to draw behind the points, such as the runs of which they are the median."""
    tolerance: float | None = None


class Axis(NamedTuple):
    name: str
    """In plain words, for the caption."""
    label: str
    """The only text of a chart that may hold mathematics, between dollars."""
    scale: Literal["auto", "log", "seconds", "linear", "fraction"] = "auto"
    swept: bool = False
    """Whether the study chose its values, which then make good ticks."""


@dataclass(frozen=True)
class Panel:
    function: str
    matrix: str
    """Empty if the panel holds several."""
    details: tuple[str, ...]
    x: Axis
    y: Axis
    series: Sequence[Series]
    shape: Literal["lines", "points", "stairs"] = "lines"
    part: str = ""
    """The precision or derivative method, if a crowded panel was split by that."""
    target: float | None = None
    """The right value of y."""

    @property
    def title(self) -> str:
        return title(self.function, self.matrix, [*self.details, self.part])

    @property
    def points(self) -> list[Point]:
        return [p for one in self.series for line in (one.points, *one.faint) for p in line]


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel]
    notes: Sequence[str] = ()
    """Sentences that a reader needs, for the caption."""
    columns: int = 3
    partial: bool = False
    """Whether some problems have nothing to draw in this kind of plot."""
    cut: bool = False
    """Whether panels were left out for want of room."""


def title(function: str, matrix: str, details: Sequence[str]) -> str:
    return joined(", ", joined(" of ", function, matrix), *details)
