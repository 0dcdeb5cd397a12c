"""Metrics, and what they can see of a cell."""

import inspect
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from matbench._algebra import flops
from matbench._algebra.arrays import Array
from matbench._interfaces.component import Component
from matbench._interfaces.function import Estimate
from matbench._interfaces.method import DerivativeMethod, estimate_after
from matbench._interfaces.problem import Problem


@dataclass(frozen=True, eq=False)
class Reference:
    """f(A) and its derivative, with estimates of their own relative errors. matbench makes it."""

    value: Array
    derivative: Array | None
    value_error: float
    derivative_error: float
    kind: str
    """Either "double" or "exact"."""

    @property
    def condition(self) -> float:
        """The relative condition number of the function at A, in the Frobenius norm."""
        raise NotImplementedError

    def errors(self, estimate: Estimate) -> tuple[float, float | None]:
        """Relative errors in value and derivative, never below the reference's own."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Step:
    """An iterate and its relative errors. `index` is 1 after the first step."""

    index: int
    value: Array
    derivative: Array | None
    value_error: float
    derivative_error: float | None
    products: int = 0
    """The products of matrices like A that a run to this iterate takes, as the algebra counts."""

    @property
    def error(self) -> float:
        """The larger of the two errors."""
        return max(self.value_error, self.derivative_error or 0.0)


class Run:
    """One method on one problem, as one metric sees it. matbench makes it."""

    best: Step
    """The iterate that the cell reports: the last if it succeeded, else the most accurate."""
    converged: bool = False
    steps: int = 0
    """The steps taken so far; 0 for a method that does not iterate."""

    def __init__(
        self, problem: Problem, method: DerivativeMethod, reference: Reference, settings: Any
    ) -> None:
        self.problem, self.method, self.reference = problem, method, reference
        self.repeats = settings.repeats
        self.history: list[float | None] = []
        """The values that the metric has given so far, one a step."""
        self.scratch: dict[str, Any] = {}
        """Where the metric may keep state between steps."""

    def replay(self) -> None:
        """Compute the best iterate again, with no metric, reference or stopping test."""
        estimate_after(self.best.index, self.method, self.problem)()

    def flops(self) -> float:
        """The real floating-point operations of a replay, as far as the algebra sees them."""
        return flops.count(self.replay)

    def attainable_error(self, derivative: bool = False) -> float:
        """The smallest value error when the iteration goes on past the tolerance.

        With `derivative`, an iterate's error is the larger of those of value and derivative.
        """
        raise NotImplementedError

    def order(self) -> float | None:
        """The scheme's order of convergence for this function, measured on small matrices."""
        raise NotImplementedError

    def step_flops(self) -> float:
        """The flops of one more step after the best iterate, for the value alone."""
        raise NotImplementedError


class Measurement(NamedTuple):
    """A metric's result, when one number is not the whole truth."""

    value: float
    spread: tuple[float, float] | None = None
    bound: bool = False
    """Whether the true figure is only known to be below `value`."""


class _Declarations:
    """The defaults of what a metric declares. Older metrics may have fields of these names.

    This is not a dataclass, so it has no say in the order of those fields.
    """

    better: ClassVar[str | None] = None
    label: ClassVar[str] = ""
    unit: ClassVar[str] = ""
    slack: ClassVar[float | None] = None
    note: ClassVar[str] = ""
    worst: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        """Keep a required field required: `dataclass` would take a value above as its default."""
        super().__init_subclass__(**options)
        for name in inspect.get_annotations(cls):
            owner = next((base for base in cls.__mro__ if name in vars(base)), None)
            if owner is _Declarations:
                setattr(cls, name, field())


@dataclass(frozen=True)
class Metric(Component, _Declarations):
    """A quantity measured on every cell. Define `at_step`, `overall` or both.

    Class attributes describe it, and are stored with the results.

    - `better` is "lower", "higher" or "zero" (nearest to it). With None, the default, the metric
      is shown but never judged.
    - `label` is its heading. The default is its name.
    - `unit` is what it is measured in. "seconds" and "bytes" are printed with prefixes. "error"
      marks a distance from the right answer, which is printed in powers of ten.
    - `slack` is the factor by which it may worsen before `matbench diff` objects. The default is
      10 for an error, and otherwise 2.
    - `note` is a sentence to print under a table that shows it.
    - `worst` has the standings show its worst value in place of its median.
    """

    def at_step(self, run: Run, step: Step) -> float | None:
        """Return the value at one iterate, for the history, or None where it does not apply."""
        return None

    def overall(self, run: Run) -> float | Measurement | None:
        """Return the value for the cell. The default is that of `at_step` at the best iterate."""
        return run.history[run.best.index - 1]
