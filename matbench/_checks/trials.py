"""Problems with known answers, and the trials that several kinds of component share."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from matbench._algebra.arrays import Array, distance
from matbench._checks.verdicts import UNCHANGED, Fault, each
from matbench._errors import DomainError, Unsupported
from matbench._interfaces import DerivativeMethod, MatrixFunction, Problem, Sample, Scheme
from matbench._matrices.checking import as_matrix
from matbench._solving.pairing import require_applicable
from matbench._solving.reference import Target, given_reference
from matbench._solving.trace import Estimates

MAX_STEPS = 500  # enough for linear convergence at the rate 0.95

# Far above rounding on these matrices, and far below what a wrong formula leaves.
VALUE_TOLERANCE, DERIVATIVE_TOLERANCE = 1e-8, 1e-6
_HIGHEST_FLOOR = 0.1  # no declared error floor excuses an answer without one correct digit


@dataclass(frozen=True, eq=False)
class Case:
    matrix: str
    problem: Problem
    reference: Target

    def __str__(self) -> str:
        return f"{self.problem.function.name} of {self.matrix}"

    def by(self, scheme: Scheme | None) -> Case:
        return replace(self, problem=replace(self.problem, scheme=scheme))


def pose(function: MatrixFunction, sample: Sample, order: int) -> Problem:
    """A problem on read-only copies, as in a study."""
    directions = tuple(as_matrix(E, "E") for E in sample.directions[:order])
    form = None if sample.form is None else as_matrix(sample.form, "M")
    return Problem(function, as_matrix(sample.matrix, "A"), directions, form)


def solved(
    function: MatrixFunction, samples: Iterable[tuple[str, Sample]], order: int
) -> Iterator[Case]:
    """A fresh case for each sample at which the function has a derivative of this order."""
    for name, sample in samples:
        problem = pose(function, sample, order)
        try:
            reference = given_reference(problem, problem.solve())
        except (DomainError, Unsupported):
            continue
        yield Case(name, problem, reference)


def on_each(cases: Iterable[Case], test: Callable[[Case], object]) -> None:
    """Test every case that the component accepts, and that it leaves the case as it was."""

    def guarded(case: Case) -> None:
        with unchanged(case.problem, case.reference.value, case.reference.derivative):
            test(case)

    each(cases, guarded)


@contextlib.contextmanager
def unchanged(problem: Problem, *others: Array | None) -> Iterator[None]:
    """Being read-only does not protect an array from LAPACK's overwrite options."""
    arrays = [X for X in (problem.A, problem.form, *problem.directions, *others) if X is not None]
    copies = [X.copy() for X in arrays]
    try:
        yield
    finally:  # a changed input is the cause of whatever else went wrong
        if not all(map(np.array_equal, arrays, copies)):
            raise Fault(f"it changed its input. {UNCHANGED}")


def shortfall(case: Case, method: DerivativeMethod) -> str | None:
    """How the method's best estimate misses the answer, or None if it does not."""
    problem = case.problem
    require_applicable(problem, method)
    floors = (min(floor, _HIGHEST_FLOOR) for floor in method.error_floor(len(problem.directions)))
    allowed = list(map(max, (VALUE_TOLERANCE, DERIVATIVE_TOLERANCE), floors))
    estimates, least_value, least_derivative = (
        Estimates(problem, method, MAX_STEPS),
        math.inf,
        math.inf,
    )
    for estimate in estimates:
        value, derivative = case.reference.errors(estimate)
        least_value = min(least_value, value)
        if value <= allowed[0]:
            if derivative is None or derivative <= allowed[1]:
                return None
            least_derivative = min(least_derivative, derivative)
    if not estimates.changes:
        return "the first step overflows or meets a singular matrix"
    if least_value > allowed[0]:
        return f"the value's relative error is never below {least_value:.1e}"
    return f"the value is right, but the derivative's relative error is {least_derivative:.1e}"


def require_repeatable(problem: Problem, method: DerivativeMethod) -> None:
    """Runs are replayed for timing, interleaved for differences, and their iterates are kept."""
    require_applicable(problem, method)

    def start() -> Iterator[list[Array]]:
        return (
            [X for X in estimate if X is not None] for estimate in Estimates(problem, method, 4)
        )

    kept = [(X, X.copy()) for arrays in start() for X in arrays]
    if not all(np.array_equal(X, copy) for X, copy in kept):
        raise Fault("it overwrites an array that it has yielded. Yield a new one at every step")
    steps = list(itertools.zip_longest(start(), start(), fillvalue=list[Array]()))
    for run in (0, 1):
        again = [X for step in steps for X in step[run]]
        if len(again) != len(kept) or any(
            distance(X, first) > VALUE_TOLERANCE for X, (first, _) in zip(again, kept, strict=True)
        ):
            raise Fault(
                "two runs from the same matrix differ. Keep a run's state in local variables, "
                "and seed any random numbers"
            )
