"""Which cube root an iteration is heading for, as no residual can tell."""

from dataclasses import dataclass

import numpy as np

from matbench import Metric, Run, Step


@dataclass(frozen=True)
class RootAngle(Metric):
    """The largest angle of the iterate's eigenvalues, in degrees: below 60 for a principal root."""

    name = "root_angle"
    better = "lower"
    label = "root angle"
    unit = "degrees"
    slack = 1.1

    def at_step(self, run: Run, step: Step) -> float | None:
        if run.problem.function.name != "cbrt":
            return None
        return float(abs(np.angle(np.linalg.eigvals(step.value), deg=True)).max())
