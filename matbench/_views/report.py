"""An analysis, with the number of digits to print."""

from dataclasses import dataclass

from matbench._analysis.analysis import Analysis
from matbench._analysis.figures import Figure
from matbench._analysis.measures import Measure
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

    def number(self, measure: Measure, figure: Figure) -> str:
        return text.figure(measure, figure, self.digits)
