"""Following an iteration without a reference, and telling when it is over.

All that is watched is the relative change of value and derivative from step to step, so no
verdict depends on the scale of A or E.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from matbench._arrays import UNIT_ROUNDOFF, norm
from matbench._components import DerivativeMethod
from matbench._errors import PluginError
from matbench._problem import Estimate, Problem

WORKING_ACCURACY = 1e-13

# An iteration has stalled when for this many steps its value has moved by less than this much,
# without a trend. Larger changes need longer, because they may be slow progress.
_STALLS = ((4, 1e-8), (20, 1e-3))

Ending = Literal["stalled", "finished", "broke down", "max-iter"]


class Watch:
    """Iterate over this to get a method's estimates. If they run out, `ending` says why."""

    def __init__(self, problem: Problem, method: DerivativeMethod, max_iter: int) -> None:
        self._problem, self._method, self._max_iter = problem, method, max_iter
        self._value_changes: list[float] = []
        self._derivative_changes: list[float] = []
        self.changes: list[float] = []
        self.ending: Ending | None = None
        self.breakdown = ""
        """What went wrong, if the ending is "broke down"."""

    def __iter__(self) -> Iterator[Estimate]:
        previous = None
        try:
            for estimate in self._method.run(self._problem):
                self._require_finite(estimate)
                self._note(estimate, previous)
                previous = estimate
                yield estimate
                if self._stalled():
                    self.ending = "stalled"
                    return
                if len(self.changes) >= self._max_iter:
                    self.ending = "max-iter"
                    return
        except (np.linalg.LinAlgError, FloatingPointError, OverflowError) as error:
            self.ending = "broke down"
            self.breakdown = f"step {len(self.changes) + 1} broke down: {error}"
            return
        if previous is None:
            raise PluginError("the iteration ended without yielding an iterate")
        self.ending = "finished"

    def at_rest(self, latest: Estimate, tol: float) -> bool:
        """Whether the iteration has converged to `tol`, going by itself alone.

        One small change proves little: a tiny eigenvalue or singular value moves the iterate
        imperceptibly while it grows. So the change must be at rounding level, or small twice
        running and not growing; and the residual must agree.
        """
        before, now = [math.inf, *self.changes][-2:]
        if not (now <= min(tol, WORKING_ACCURACY) or now <= before <= tol):
            return False
        return self._problem.function.residual(self._problem.A, latest.value) <= max(tol, 1e-6)

    def _require_finite(self, estimate: Estimate) -> None:
        """NaN or inf is a breakdown. An estimate of the wrong form is the method's fault."""
        shape, wanted = self._problem.A.shape, 2 if self._problem.directions else 1
        if not isinstance(estimate, Estimate) or any(
            not isinstance(X, np.ndarray) or X.shape != shape for X in estimate[:wanted]
        ):
            raise PluginError(
                f"{self._method.name}.run must yield Estimate(value, derivative) with NumPy "
                f"arrays of shape {shape}"
            )
        for part, X in zip(estimate._fields, estimate, strict=True):
            if X is not None and not math.isfinite(norm(X)):
                raise FloatingPointError(f"the {part} has NaN or inf")

    def _note(self, estimate: Estimate, previous: Estimate | None) -> None:
        X, L = estimate
        value = derivative = math.inf
        if previous is not None:
            value, derivative = norm(X - previous.value) / (norm(X) or 1), 0.0
            if L is not None and previous.derivative is not None:
                size = max(norm(L), self._problem._natural_size(X))
                derivative = norm(L - previous.derivative) / (size or 1)
        self._value_changes.append(max(value, 4 * UNIT_ROUNDOFF))
        self._derivative_changes.append(max(derivative, 4 * UNIT_ROUNDOFF))
        self.changes.append(max(value, derivative))

    def _stalled(self) -> bool:
        return any(
            len(self.changes) > steps
            and max(self._value_changes[-steps:]) < small
            and not _trending(self._value_changes[-steps:])
            and not _trending(self._derivative_changes[-steps:])
            for steps, small in _STALLS
        )


def _trending(changes: Sequence[float]) -> bool:
    """Whether changes are shrinking or growing, as rounding noise does not for long."""
    ratios = [after / before for before, after in itertools.pairwise(changes)]
    return (
        max(ratios) < 0.999
        or min(ratios) > 1.001
        or min(ratios[-2:]) > 1.2
        or changes[-1] > 10 * max(changes[:2])
    )
