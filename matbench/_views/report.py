"""An analysis, with the way that its numbers are printed."""

from dataclasses import dataclass

from matbench._analysis.analysis import Analysis
from matbench._analysis.measures import Measure
from matbench._analysis.rows import Figure
from matbench._errors import UsageError
from matbench._views import MOST_DIGITS, text


@dataclass(frozen=True, eq=False)
class Report(Analysis):
    digits: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        digits = self.digits
        if digits is not None and not (type(digits) is int and 1 <= digits <= MOST_DIGITS):
            raise UsageError(f"digits must be from 1 to {MOST_DIGITS}, not {digits!r}")

    def number(self, measure: Measure, figure: Figure, place: int = 0) -> str:
        """Print a figure's median or, at places 1 and 2, its least and greatest value."""
        mark = "<" if figure.bounds[place] else ">" if figure.incomplete else ""
        value = (figure.median, figure.low, figure.high)[place]
        return mark + text.number(measure.unit, value, self.digits)
