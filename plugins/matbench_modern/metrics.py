"""What designers of optimizers measure. Each has a history."""

import math
import weakref
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import Array, Measurement, Metric, Ops, Reference, Run, Step, norm

# Of the problem, so found once for all its cells.
_SINGULAR_VALUES: weakref.WeakKeyDictionary[Reference, Array] = weakref.WeakKeyDictionary()
_SIZES: weakref.WeakKeyDictionary[Reference, float] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Products(Metric):
    """The matrix products so far. Inverses and factorizations count only in flops.

    A product of a method's larger matrices counts as the ordinary ones that it costs: 8 for the
    2×2 blocks of the block method, and 4 for the complex matrices of the complex step.
    """

    name = "products"
    better = "lower"
    unit = "products"
    slack = 1.0
    note = "Factorizations and solves are not counted as products."

    def at_step(self, run: Run, step: Step) -> float | None:
        scheme = run.problem.scheme
        if scheme is None or scheme.black_box:
            return None
        return step.products


@dataclass(frozen=True)
class SpectralError(Metric):
    """The relative error of the value in the 2-norm: that of its worst direction."""

    name = "spectral_error"
    better = "lower"
    label = "spectral error"
    unit = "error"

    def at_step(self, run: Run, step: Step) -> float:
        reference = run.reference
        if reference not in _SIZES:
            _SIZES[reference] = _two_norm(reference.value) or 1.0
        error = _two_norm(step.value - reference.value) / _SIZES[reference]
        return max(error, reference.value_error)

    def overall(self, run: Run) -> Measurement | None:
        error = run.history[run.best.index - 1]
        return (
            None if error is None else Measurement(error, bound=error <= run.reference.value_error)
        )


@dataclass(frozen=True)
class SpectralNorm(Metric):
    """‖X‖₂. That of a polar factor is 1, and an optimizer's step is too long by this factor."""

    name = "spectral_norm"
    better = "lower"
    label = "spectral norm"
    slack = 1.1
    worst = True

    def at_step(self, run: Run, step: Step) -> float:
        return _two_norm(step.value)


@dataclass(frozen=True)
class Orthogonality(Metric):
    """‖XᴴX − I‖/√r in the Frobenius norm, for a polar factor whose shorter side is r."""

    name = "orthogonality"
    better = "lower"
    unit = "error"

    def at_step(self, run: Run, step: Step) -> float | None:
        if run.problem.function.name != "polar":
            return None
        G = _gram(step.value)
        return norm(G - np.eye(len(G))) / math.sqrt(len(G))


@dataclass(frozen=True)
class DualGap(Metric):
    """1 − ⟨A, X⟩/‖A‖_*: the share of the best descent along the gradient A that X gives up.

    It is for the polar factor, and weighs each direction by its singular value, so noise in a
    gradient of low rank does not count. It can be negative where ‖X‖₂ > 1.
    """

    name = "dual_gap"
    better = "zero"
    label = "dual gap"
    unit = "error"

    def at_step(self, run: Run, step: Step) -> float | None:
        A, reference = run.problem.A, run.reference
        if run.problem.function.name != "polar":
            return None
        A = A / (abs(A).max() or 1)  # or the sums could overflow
        if reference not in _SINGULAR_VALUES:
            _SINGULAR_VALUES[reference] = scipy.linalg.svdvals(A, check_finite=False)
        nuclear = float(_SINGULAR_VALUES[reference].sum())
        return 1 - float((A.conj() * step.value).real.sum()) / nuclear if nuclear else None


def _gram(X: Array) -> Array:
    """The smaller of XᴴX and XXᴴ."""
    return Ops.matmul(X.conj().T, X) if len(X) >= X.shape[1] else Ops.matmul(X, X.conj().T)


def _two_norm(X: Array) -> float:
    if not 0 < (size := norm(X)) < math.inf:
        return size
    return size * math.sqrt(scipy.linalg.eigvalsh(_gram(X / size), check_finite=False)[-1])
