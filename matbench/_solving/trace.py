"""Running a method step by step: how its iterates change, and how far they are from the answer."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, Self, TypeAlias

import numpy as np

from matbench._algebra import flops
from matbench._algebra.arrays import UNIT_ROUNDOFF, as_double, norm, read_only
from matbench._errors import PluginError
from matbench._interfaces import (
    DerivativeMethod,
    Estimate,
    Precision,
    Problem,
    Step,
    cost_of_product,
    is_stepwise,
    natural_size,
)
from matbench._solving.entry import underflow_on_entry
from matbench._solving.pairing import guarded
from matbench._solving.reference import Target

BREAKDOWNS = (np.linalg.LinAlgError, FloatingPointError, OverflowError)

# A run has stalled when for so many steps its value has moved by less than so much, with no trend.
# Larger changes need longer, because they may be slow progress. So do all in a lower precision.
SMALL_CHANGE = 1e-8
_QUICK_STALL, _SLOW_STALL = (4, SMALL_CHANGE), (20, 1e-3)
# A reference's noise comes from errors of 4u, which is ten times the typical error of a rounding.
_NOISE = 10
# Errors within this factor of the least are on its plateau. Only a step that gains so much on the
# one before is kept for it, which bounds the memory.
_PLATEAU, _GAIN = 2, 0.8

Ending: TypeAlias = Literal["stopped", "stalled", "finished", "broke down", "max-iter"]


def scaled(threshold: float, precision: Precision) -> float:
    """Carry a threshold over from double precision, as the same share of another's digits."""
    return float(threshold ** (math.log2(precision.unit_roundoff) / math.log2(UNIT_ROUNDOFF)))


def stalls(precision: Precision) -> list[tuple[int, float]]:
    """Pairs of a number of steps and a bound on the value's changes, which may mean a stall."""
    is_double = precision.unit_roundoff <= UNIT_ROUNDOFF
    pairs = [_SLOW_STALL, _QUICK_STALL] if is_double else [_SLOW_STALL]
    return [(steps, scaled(small, precision)) for steps, small in pairs]


class Estimates:
    """A method's estimates in double precision, to iterate over. `ending` says why they ran out."""

    def __init__(
        self, problem: Problem, method: DerivativeMethod, max_iter: int, until_stall: bool = True
    ) -> None:
        self.problem, self.method, self._max_iter = problem, method, max_iter
        self._stalls = stalls(problem.precision) if until_stall else []
        self.products = 0
        """The matrix products of a run that ends at the latest estimate."""
        self.flops: list[float] = []
        """The flops up to each step, for as long as a run that ends there would take the same."""
        self.nested = method.inner_steps
        """Whether there are steps besides those that are counted."""
        self.changes: list[float] = []
        """At each step, the larger relative change of value and derivative."""
        self._both_changes: list[tuple[float, float]] = []
        self.ending: Ending | None = None
        self.breakdown = ""
        """What went wrong, if the ending is "broke down"."""

    @property
    def steps(self) -> int:
        """The steps that a scheme has taken: 0 for a method that runs none."""
        return len(self.changes) if self.method.uses_scheme else 0

    def scaled(self, threshold: float) -> float:
        return scaled(threshold, self.problem.precision)

    def __iter__(self) -> Iterator[Estimate]:
        previous = None
        try:
            for given in self._counted():
                estimate = checked_estimate(given, self.method, self.problem)
                self._record_change(estimate, previous)
                previous = estimate
                yield estimate
                if self._has_stalled():
                    self.ending = "stalled"
                    return
                if len(self.changes) >= self._max_iter:
                    self.ending = "max-iter"
                    return
        except BREAKDOWNS as error:
            self.ending = "broke down"
            self.breakdown = f"step {len(self.changes) + 1} broke down: {error}"
            return
        if previous is None:
            raise PluginError("the iteration ended without yielding an iterate")
        self.ending = "finished"

    def _counted(self) -> Iterator[Estimate]:
        tally, stepwise = flops.Tally(), is_stepwise(self.method)
        estimates = tally.during(lambda: iter(self.method.run(guarded(self.problem, self.method))))
        cost = cost_of_product(self.method, len(self.problem.directions))
        shown, all_lasting = 0, True  # `shown` products only formed earlier estimates
        while True:
            try:
                estimate = tally.during(estimates.__next__)
            except StopIteration:
                return
            self.products = cost * (tally.products - shown)
            if all_lasting:
                self.flops.append(tally.flops)
            self.nested |= tally.nested
            if stepwise:
                shown = tally.products - tally.lasting_products
                all_lasting &= math.isclose(tally.flops, tally.lasting_flops)
            yield estimate

    def _record_change(self, estimate: Estimate, previous: Estimate | None) -> None:
        X, L = estimate
        value = derivative = math.inf
        if previous is not None:
            value, derivative = norm(X - previous.value) / (norm(X) or 1), 0.0
            if L is not None and previous.derivative is not None:
                size = max(norm(L), natural_size(self.problem, X))
                derivative = norm(L - previous.derivative) / (size or 1)
        rounding = 4 * self.problem.precision.unit_roundoff
        self._both_changes.append((max(value, rounding), max(derivative, rounding)))
        self.changes.append(max(value, derivative))

    def _has_stalled(self) -> bool:
        for steps, small in self._stalls:
            values, derivatives = zip(*self._both_changes[-steps:], strict=True)
            quiet = len(self.changes) > steps and max(values) < small
            if quiet and not _trending(values) and not _trending(derivatives):
                return True
        return False


class Trace(Estimates):
    """A run that is scored against a reference, with the steps that a verdict may rest on."""

    last: Step
    best: Step
    """The most accurate step."""
    smallest_change: Step
    """The step to keep without a reference: an unstable iteration passes its best and goes on."""

    def __init__(
        self,
        problem: Problem,
        method: DerivativeMethod,
        reference: Target,
        max_iter: int,
        until_stall: bool = True,
    ) -> None:
        super().__init__(problem, method, max_iter, until_stall)
        self.reference = reference
        self.largest_error = 0.0
        self._near_best: list[Step] = []
        self.underflow: str | None = None
        """What rounding A to the run's precision has lost, in words."""

    @property
    def settled(self) -> bool:
        """Whether more steps would not have helped."""
        return self.ending in ("stopped", "stalled", "finished")

    @property
    def plateau(self) -> Step:
        """The first step that is about as accurate as the best, which rounding noise picks."""
        return self._near_best[0]

    def follow(
        self, stops: Callable[[Self], bool], observe: Callable[[], object] = lambda: None
    ) -> None:
        """Take steps until `stops` says so, or the estimates run out."""
        try:
            self.underflow = underflow_on_entry(self.problem)
        except OverflowError as error:
            self.ending, self.breakdown = "broke down", str(error)
            return
        least_change = math.inf
        for index, (X, L) in enumerate(self, 1):
            L = read_only(L) if L is not None and self.problem.directions else None
            errors = self.reference.errors(Estimate(X, L))
            self.last = step = Step(index, read_only(X), L, *errors, self.products)
            if index == 1 or step.error < self.best.error:
                self._record_best(step)
            if self.changes[-1] <= least_change:
                self.smallest_change, least_change = step, self.changes[-1]
            self.largest_error = max(self.largest_error, step.error)
            observe()
            if stops(self):
                self.ending = "stopped"
                return

    def _record_best(self, step: Step) -> None:
        self.best = step
        kept = [earlier for earlier in self._near_best if earlier.error <= _PLATEAU * step.error]
        if not kept or step.error < _GAIN * kept[-1].error:
            kept.append(step)
        self._near_best = kept

    def rounding_costs(self) -> list[float]:
        """What rounding A to the run's precision costs value and derivative, by two more solves."""
        coarser = self.problem.precision.unit_roundoff / UNIT_ROUNDOFF
        return [coarser * noise / _NOISE for noise in self.reference.noise]

    def residual(self, step: Step) -> float | None:
        return self.problem.function.residual(self.problem.A, step.value)


def checked_estimate(estimate: Estimate, method: DerivativeMethod, problem: Problem) -> Estimate:
    """Convert an estimate to double precision. Raise if it is not finite or has the wrong shape."""
    shape = problem.A.shape

    def fits(X: object) -> bool:
        return isinstance(X, np.ndarray) and X.shape == shape

    has_value = isinstance(estimate, Estimate) and fits(estimate.value)
    if not has_value or (problem.directions and not fits(estimate.derivative)):
        raise PluginError(
            f"{method.name}.run must yield Estimate(value, derivative) with NumPy "
            f"arrays of shape {shape}"
        )
    X, L = as_double(estimate.value), estimate.derivative
    L = None if L is None else as_double(L)
    for part, Y in (("value", X), ("derivative", L)):
        if Y is not None and not math.isfinite(norm(Y)):
            raise FloatingPointError(f"the {part} has NaN or inf")
    return Estimate(X, L)


def _trending(changes: Sequence[float]) -> bool:
    """Whether changes are shrinking or growing, as rounding noise does not for long."""
    ratios = [after / before for before, after in itertools.pairwise(changes)]
    return (
        max(ratios) < 0.999
        or min(ratios) > 1.001
        or min(ratios[-2:]) > 1.2
        or changes[-1] > 10 * max(changes[:2])
    )
