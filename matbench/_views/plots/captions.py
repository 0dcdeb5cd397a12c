"""A figure's words: what its panels share, what sets each apart, and how to read them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matbench._analysis import specs
from matbench._views.plots.chart import Chart, Panel, title
from matbench._views.text import clean, joined


class Words(NamedTuple):
    heading: str
    titles: list[str]
    """What each panel's title adds to the heading."""
    subject: str
    notes: str

    @property
    def caption(self) -> str:
        """The words for a figure that is printed without its heading and notes."""
        first = joined(": ", self.subject, self.heading)
        return clean(f"{first}. {self.notes}" if first else self.notes)


def words(chart: Chart, methods: str) -> Words:
    """Word a chart. `methods` is what all its lines share."""
    panels, notes = chart.panels, " ".join([*_marks(chart.panels), *chart.notes])
    if not panels:
        return Words(methods, [], "", notes)
    function, functions = specs.factor(panel.function for panel in panels)
    matrix, matrices = specs.factor(panel.matrix for panel in panels)
    shared = [d for d in panels[0].details if all(d in panel.details for panel in panels)]
    titles = []
    for panel in panels:
        own = [detail for detail in panel.details if detail not in shared]
        titles.append(title(functions[panel.function], matrices[panel.matrix], own))
    xs = " and ".join(dict.fromkeys(panel.x.name for panel in panels))
    ys = " and ".join(dict.fromkeys(panel.y.name for panel in panels))
    heading = joined("; ", title(function, matrix, shared), methods)
    return Words(heading, titles, f"{ys[:1].upper()}{ys[1:]} against {xs}", notes)


def _marks(panels: Sequence[Panel]) -> Iterator[str]:
    if any(point.failed for panel in panels for point in panel.points):
        yield "Crosses mark failures."
    logarithmic = (panel for panel in panels if panel.y.scale == "log")
    if any(p.bound or p.y == 0 for panel in logarithmic for s in panel.series for p in s.points):
        yield "Arrows mark upper bounds."
