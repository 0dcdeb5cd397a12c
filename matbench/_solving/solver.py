"""The one way to an accurate answer: the direct method, then refinement, then high precision.

`frechet`, `gradient`, `condition`, the members of a stack and a study's reference all take it.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, norm
from matbench._errors import Unsupported
from matbench._interfaces import (
    MatrixFunction,
    Problem,
    Solution,
    checked_solution,
    natural_size,
    normalise,
)
from matbench._interfaces.direct import TooSensitive
from matbench._solving import exact
from matbench._solving.answer import Answer, measure_spread, relative_spread, size_if_zero
from matbench._solving.refine import evaluate, refine

# A larger error is never left unsaid. An estimate may be ten times too small, so the answer is
# improved from a tenth of that.
NOTED = 1e-8
WANTED = NOTED / 10
# A derivative this many times below its natural size has lost as many digits to cancellation.
CANCELLED = 1e5
CANCELS = "the derivative nearly cancels: its error is small only beside ‖f‖‖E‖/‖A‖"
_UNRESOLVED = "double precision cannot resolve A"
# The most work to spend in high precision: that of a real first derivative at n = 160.
MAX_COST = 160.0**3


class Solver:
    """A function at one matrix. Its answers, in any directions, share one factorization.

    `roundoff` is that of the format which A came in, and `max_cost` limits high precision, in the
    units of `exact.cost`. If A has been normalised, refusals speak of the `original`.
    """

    def __init__(
        self,
        function: MatrixFunction,
        A: Array,
        roundoff: float = UNIT_ROUNDOFF,
        max_cost: float = MAX_COST,
        original: Array | None = None,
    ) -> None:
        self.function, self.A = function, A
        self._roundoff, self._max_cost = roundoff, max_cost
        self._original = A if original is None else original
        self._solution: Solution | None = None

    @property
    def estimates_its_error(self) -> bool:
        """Whether the direct method has succeeded, and knows how well."""
        return self._solution is not None and self._solution.error is not None

    def answer(
        self, directions: Sequence[Array], wanted: float = WANTED, always_refine: bool = False
    ) -> Answer:
        """Stop at the first stage whose error is within `wanted`, or at the last that applies."""
        A, scaled, scaling = normalise(self.function, self.A, directions)
        answer = self._ordinary_answer(A, scaled, wanted, always_refine)
        if NOTED < answer.error < math.inf:
            answer = answer.noting(f"the relative error may be as large as {answer.error:.0e}")
        if not any(scaling):
            return answer
        value, derivative = scaling.undo(answer.estimate)
        spread = answer.spread and scaling.undo_norms(answer.spread)
        return answer._replace(value=value, derivative=derivative, spread=spread)

    def unrefined(self, directions: Sequence[Array]) -> Answer:
        """Stop at the direct method, and measure its errors."""
        problem = Problem(self.function, self.A, tuple(directions))
        return self._measured(problem, self.answer(directions, wanted=math.inf))

    def _ordinary_answer(
        self, A: Array, directions: tuple[Array, ...], wanted: float, always_refine: bool
    ) -> Answer:
        """Answer at a matrix and in directions that have been normalised."""
        try:
            solution = self._solution = self._solution or checked_solution(
                self.function, A, self._original, self._roundoff
            )
            X, L = solution.value, solution.derivative(directions) if directions else None
        except (TooSensitive, Unsupported) as failure:
            if (answer := self._in_high_precision(Problem(self.function, A, directions))) is None:
                raise
            cause = failure if isinstance(failure, Unsupported) else _UNRESOLVED
            return answer.noting(f"{cause}, so high precision was used")
        notes = () if solution.note is None else (solution.note,)
        if wanted == math.inf:  # so no estimate is needed
            return Answer(X, L, math.inf, math.inf, notes)
        error = _own_error(solution, directions, L)
        direct = Answer(X, L, error, error, notes)
        is_enough = error <= wanted and not always_refine
        if is_enough and error < CANCELLED * UNIT_ROUNDOFF:  # too small to hide such cancellation
            return direct
        problem = Problem(self.function, A, directions)
        if is_enough and not _has_cancelled(problem, direct):
            return direct
        if notes and L is None and error < math.inf:  # nothing can add to its own estimate
            return direct
        return self._improved(problem, solution, direct, wanted)

    def _improved(
        self, problem: Problem, solution: Solution, direct: Answer, wanted: float
    ) -> Answer:
        """Refine the direct answer, and turn to high precision if that is not enough."""
        answer = _refined(problem, solution, direct) or self._measured(problem, direct)
        if answer.error > max(wanted, UNIT_ROUNDOFF):
            answer = self._in_high_precision(problem) or answer
        uncertainty = 0.0 if answer.spread is None else answer.spread[1]
        if not answer.is_exact and size_if_zero(problem, answer.estimate, uncertainty):
            return answer.noting(CANCELS)
        return answer

    def _measured(self, problem: Problem, direct: Answer) -> Answer:
        """Measure the direct method's errors by solving again near A."""
        estimate, solution = direct.estimate, self._solution
        spread = measure_spread(problem, estimate, Problem.solve)
        zero_size = size_if_zero(problem, estimate, spread[1])
        value_error, derivative_error = relative_spread(spread, estimate, zero_size)
        if solution and solution.note is not None and solution.error is not None:
            # Every copy of A is taken for the same other matrix, so no spread shows that cost.
            value_error = max(value_error, solution.error((), None))
        elif solution and solution.error is not None and problem.traits.evaluations is not None:
            # A formula can lose the same small terms at every copy, which no spread shows either.
            value_error = max(value_error, _own_error(solution, (), None))
            own = _own_error(solution, problem.directions, direct.derivative)
            derivative_error = max(derivative_error, own)
        return Answer(*estimate, value_error, derivative_error, direct.notes, spread=spread)

    def _in_high_precision(self, problem: Problem) -> Answer | None:
        if self._solution and self._solution.note is not None:  # then f(A) is not what is asked
            return None
        if exact.cost(problem) <= self._max_cost:
            with suppress(Unsupported):
                return Answer(*exact.solve_exactly(problem), UNIT_ROUNDOFF, UNIT_ROUNDOFF)
        return None


def _own_error(solution: Solution, directions: Sequence[Array], L: Array | None) -> float:
    """The direct method's estimate of its larger relative error, or infinity if it has none."""
    if solution.error is None:
        return math.inf
    error = float(solution.error(directions, L))
    return math.inf if math.isnan(error) else max(error, UNIT_ROUNDOFF)


def _has_cancelled(problem: Problem, direct: Answer) -> bool:
    if direct.derivative is None:
        return False
    return natural_size(problem, direct.value) > CANCELLED * norm(direct.derivative)


def _refined(problem: Problem, solution: Solution, direct: Answer) -> Answer | None:
    """The answer in twice the precision, by the function's evaluations or else its equations."""
    if solution.note is not None:  # then f(A) is not what is asked
        return None
    with suppress(Unsupported, np.linalg.LinAlgError), np.errstate(all="ignore"):
        if (evaluations := problem.traits.evaluations) is None:
            return refine(problem, solution, direct.derivative, direct.error)
        if (answer := evaluate(problem, evaluations)).error <= direct.error:
            return answer
    return None
