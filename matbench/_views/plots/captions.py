"""A figure's words: what its panels share, what sets each apart, and how to read them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from matbench._analysis import specs
from matbench._views.plots.chart import Chart, Panel
from matbench._views.text import clean


class Words(NamedTuple):
    heading: str
    titles: list[str]
    """Of each panel's problem, without what the heading says."""
    subject: str
    notes: str

    @property
    def caption(self) -> str:
        """All that a figure without its heading and notes needs said."""
        first = ": ".join(filter(None, (self.subject, self.heading)))
        return clean(f"{first}. {self.notes}" if first else self.notes)


def words(chart: Chart, methods: str) -> Words:
    """`methods` is what all its lines share."""
    panels = chart.panels
    function, functions = specs.factor(panel.function for panel in panels)
    matrix, matrices = specs.factor(panel.matrix for panel in panels)
    details = [d for panel in panels[:1] for d in panel.details]
    details = [detail for detail in details if all(detail in panel.details for panel in panels)]
    heading = "; ".join(filter(None, (_title(function, matrix, details), methods)))
    titles = [
        _title(
            functions[p.function], matrices[p.matrix], (d for d in p.details if d not in details)
        )
        for p in panels
    ]
    xs, ys = (" and ".join(dict.fromkeys(getattr(p, a).name for p in panels)) for a in "xy")
    subject = f"{ys[0].upper()}{ys[1:]} against {xs}" if xs and ys else ""
    return Words(heading, titles, subject, " ".join([*_marks(panels), *chart.notes]))


def _title(function: str, matrix: str, details: Iterable[str]) -> str:
    return ", ".join(filter(None, (" of ".join(filter(None, (function, matrix))), *details)))


def _marks(panels: Sequence[Panel]) -> Iterator[str]:
    if any(point.failed for panel in panels for point in panel.points):
        yield "Crosses mark failures."
    logarithmic = (panel for panel in panels if panel.y.scale == "log")
    if any(p.bound or p.y == 0 for panel in logarithmic for s in panel.series for p in s.points):
        yield "Arrows mark upper bounds."
