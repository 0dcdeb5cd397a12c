"""How an iteration gets to its answer."""

from dataclasses import dataclass

import numpy as np

from matbench import Metric, Run, Step, norm
from matbench_paper.derivatives.complex_step import ComplexStep
from matbench_paper.derivatives.coupled import Coupled
from matbench_paper.metrics.accuracy import worst_so_far


@dataclass(frozen=True)
class Steps(Metric):
    """The steps to the reported iterate."""

    name = "steps"
    better = "lower"
    unit = "steps"
    slack = 1.0

    def overall(self, run: Run) -> float:
        return min(run.steps, run.best.index)


@dataclass(frozen=True)
class CoupledGap(Metric):
    """The paper's T_k: how far the complex step's iterates are from the coupled ones, at worst."""

    name = "coupled_gap"
    better = "lower"
    unit = "error"

    def at_step(self, run: Run, step: Step) -> float | None:
        L = run.reference.derivative
        if not isinstance(run.method, ComplexStep) or step.derivative is None or L is None:
            return None
        if step.index == 1:
            run.scratch["coupled"] = Coupled().run(run.problem)
        try:
            X, E = next(run.scratch["coupled"])
        except (StopIteration, np.linalg.LinAlgError):
            return None
        gap = norm(X - step.value) + norm(E - step.derivative)
        return gap / (norm(run.reference.value) + norm(L))

    def overall(self, run: Run) -> float | None:
        return worst_so_far(run)


@dataclass(frozen=True)
class Order(Metric):
    """The order of convergence of the value: the p in e′ ≈ Ceᵖ.

    It belongs to the scheme and the function, and is measured in high precision on a small matrix.
    """

    name = "order"
    better = "higher"
    slack = 1.25

    def overall(self, run: Run) -> float | None:
        return run.order()


@dataclass(frozen=True)
class Efficiency(Metric):
    """The efficiency index order^(1/cost), with a step's cost in flops and a product costing 1.

    So an inverse costs 1 too, and a solve 4/3. The step is one near the answer, for the value.
    """

    name = "efficiency"
    better = "higher"
    slack = 1.02

    def overall(self, run: Run) -> float | None:
        A, order = run.problem.A, run.order()
        if order is None or run.problem.scheme is None or run.problem.scheme.black_box:
            return None
        product = (8 if A.dtype.kind == "c" else 2) * A.size * min(A.shape)
        try:
            cost = run.step_flops() / product
        except (np.linalg.LinAlgError, ArithmeticError):  # the run has broken down
            return None
        return float(order ** (1 / cost)) if cost > 0 else None
