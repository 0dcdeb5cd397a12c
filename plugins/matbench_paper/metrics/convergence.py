"""How an iteration gets to its answer."""

import collections
import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import Array, Metric, Run, Step, norm
from matbench_paper.derivatives.complex_step import ComplexStep
from matbench_paper.derivatives.coupled import Coupled
from matbench_paper.metrics.accuracy import worst_so_far

_ABOVE_NOISE = 100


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
    """The observed order of convergence of the value.

    A fast iteration has only two or three errors between 1 and rounding level, too few to be
    asymptotic in a norm. So an error is measured as the spectral radius of (X + F)⁻¹(X − F), with F
    the answer: equivalent near F, but a power law much further out.
    """

    name = "order"
    better = "higher"
    slack = 1.25

    def overall(self, run: Run) -> float | None:
        noise = _ABOVE_NOISE * run.attainable_error()
        if noise > 1e-5:
            return None
        iterates = itertools.takewhile(
            lambda estimate: run.reference.errors(estimate)[0] > noise,
            run.method.run(run.problem),
        )
        last = collections.deque((estimate.value for estimate in iterates), maxlen=3)
        errors = [_cayley_error(X, run.reference.value) for X in last]
        if len(errors) < 2 or not all(0 < b < a for a, b in itertools.pairwise([1.0, *errors])):
            return None
        if len(errors) == 2:
            # Two errors fix p in e′ = Ceᵖ only if C = 1, as it is for Newton and diagonal Padé.
            # The step before them must bear that out, from the usual start at A or at I.
            order, A = math.log(errors[1]) / math.log(errors[0]), run.problem.A
            starts = (_cayley_error(X, run.reference.value) for X in (A, np.eye(*A.shape)))
            confirmed = any(
                math.isclose(e**order, errors[0], rel_tol=0.02) for e in starts if e < 1
            )
            return order if confirmed else None
        before, previous, final = errors
        return math.log(final / previous) / math.log(previous / before)


def _cayley_error(X: Array, F: Array) -> float:
    if X.shape[0] < X.shape[1]:
        X, F = X.T, F.T
    return float(abs(scipy.linalg.eigvals(scipy.linalg.lstsq(X + F, X - F)[0])).max())
