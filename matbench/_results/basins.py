"""One scheme's basins of attraction, as the views are given them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Basins:
    """How the run from each point of a square ended. Arrays have the imaginary axis first."""

    answers: NDArray[Any]
    """f(z), or NaN outside the function's domain."""
    right: NDArray[np.bool_]
    """Whether it came within the tolerance of f(z)."""
    other: NDArray[np.bool_]
    """Whether it came to rest anywhere else."""
    steps: NDArray[np.int_]
    """The steps that either took."""

    @property
    def none(self) -> NDArray[np.bool_]:
        """Whether it broke down, or was still moving after the last step."""
        return np.asarray(~(self.right | self.other | np.isnan(self.answers)))

    def shares(self) -> dict[str, float]:
        """Return the share of each ending among the points in the function's domain."""
        counts = {"right": self.right.sum(), "other": self.other.sum(), "none": self.none.sum()}
        return {name: float(count / sum(counts.values())) for name, count in counts.items()}

    def mean_steps(self) -> float | None:
        """Return the mean of the steps to the right answer, if any point gets there."""
        return float(self.steps[self.right].mean()) if self.right.any() else None
