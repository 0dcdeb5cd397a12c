"""What a figure shows, as plain data: everything but the drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from matbench._errors import UsageError


class Undrawable(UsageError):
    """The records hold nothing for this kind of plot."""


class Point(NamedTuple):
    x: float
    y: float | None
    """None where there is no figure, which breaks the line."""
    failed: bool = False
    bound: bool = False
    """Whether the true value is only known to be below `y`."""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    """A scheme and a derivative method in one panel."""

    scheme: str | None
    derivative: str
    points: Sequence[Point]
    others: Sequence[Sequence[Point]] = ()
    """The same on further seeds, to be drawn faintly."""


class Axis(NamedTuple):
    label: str
    """Our own text, so it may hold mathematics between dollars. No other text may."""
    scale: Literal["log", "seconds", "sizes", "count", "fraction"] = "log"
    """The first three are logarithmic, and differ in their ticks."""


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    tolerance: float | None = None


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel]
    notes: Sequence[str] = ()
    """Sentences that a reader needs, to stand under the panels."""
    columns: int = 3
    partial: bool = False
    """Whether this kind does not apply to some of the problems."""
    cut: bool = False
    """Whether panels were left out for want of room."""
