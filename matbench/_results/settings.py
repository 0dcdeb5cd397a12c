"""How a cell is measured. Every record holds its settings."""

import math
from dataclasses import dataclass, replace
from typing import Self

MAX_ITER = 100
MAX_ORDER = 8


@dataclass(frozen=True)
class Settings:
    """The options that decide what a cell's record will say."""

    order: int = 1
    tol: float = 1e-8
    max_iter: int = MAX_ITER
    stop: str = "reference"
    reference: str = "auto"
    repeats: int = 61
    threads: int = 1
    steps: int | None = None
    scale: float = 1.0
    left_open: tuple[str, ...] = ()
    """Which of `tol` and `repeats` were not given. The first then follows the precision, and the
    second is only the most rounds of timing."""

    def at_roundoff(self, unit_roundoff: float) -> Self:
        """The settings for one precision."""
        if "tol" not in self.left_open:
            return self
        return replace(self, tol=default_tol(unit_roundoff))


def default_tol(unit_roundoff: float) -> float:
    """√u, to one digit."""
    return float(f"{math.sqrt(unit_roundoff):.0e}")
