"""The policy for regressions, which `diff` and the asv gate share."""

from typing import Literal

from matbench._analysis.stats import worsening
from matbench._results.records import Better


def change_in(
    old: float, new: float, better: Better | None, slack: float, floor: float = 0.0
) -> Literal["regression", "improvement"] | None:
    """Judge a figure that may move by the factor `slack`. Sizes below `floor` count as `floor`."""
    if better is None:
        return None
    if worsening(old, new, better, floor) > slack:
        return "regression"
    return "improvement" if worsening(new, old, better, floor) > slack else None
