"""Derivative methods."""

import collections
import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from matbench._errors import PluginError
from matbench._interfaces.component import Component, declares_for
from matbench._interfaces.function import Estimate
from matbench._interfaces.precision import Precision
from matbench._interfaces.problem import Problem


@dataclass(frozen=True)
class DerivativeMethod(Component):
    """A way to get a derivative, usually by running a scheme in another algebra."""

    uses_scheme: ClassVar[bool] = True
    """False gives one cell a problem instead of one a scheme."""
    black_box: ClassVar[bool] = False
    """Whether it only evaluates the scheme at plain matrices, so that a library will do."""
    differentiates: ClassVar[bool] = True
    """False if it gives the value alone."""
    stepwise: ClassVar[bool] = False
    """Whether `run` makes each estimate from that step's iterate alone. Then a run that wants only
    the last is not charged for the others. A subclass with its own `run` must say so again."""
    inner_steps: ClassVar[bool] = False
    """Whether it runs an iteration of its own, which a fixed number of steps does not limit."""
    takes_stacks: ClassVar[bool] = False
    """Whether `run` also takes a problem whose A and directions have the shape (members, m, n), and
    whose `scale` has the shape (members, 1, 1). `skip` is then asked about one member for all. A
    subclass with its own `run` or `skip` must say so again."""

    def run(self, problem: Problem) -> Iterator[Estimate]:
        """Yield the value and the derivative after every step."""
        raise NotImplementedError(f"{type(self).__name__} must define run(problem)")

    def skip(self, problem: Problem) -> str | None:
        """Say why the method does not apply to this problem, or return None."""
        return None

    def in_precision(self, precision: Precision) -> Self:
        """The method with its defaults, such as a step size, chosen for this precision."""
        return self

    def error_floor(self, order: int) -> tuple[float, float]:
        """Relative errors in value and derivative that it may leave by design, as truncation."""
        return 0.0, 0.0

    def copies(self, order: int) -> int:
        """The storage for a derivative of this order, as a multiple of that for the value."""
        return int(2**order)

    def product_cost(self, order: int) -> int:
        """How many products of matrices like A each product of its own matrices costs."""
        return 1


def is_stepwise(method: DerivativeMethod) -> bool:
    return declares_for(method, "stepwise", "run") and bool(method.stepwise)


def runs_on_stacks(method: DerivativeMethod) -> bool:
    return declares_for(method, "takes_stacks", "run", "skip") and method.takes_stacks is True


def cost_of_product(method: DerivativeMethod, order: int) -> int:
    """Return the method's `product_cost`, or 1 if an older plugin has its own use for that name."""
    try:
        return operator.index(method.product_cost(order))
    except TypeError:
        return 1


def estimate_after(
    steps: int, method: DerivativeMethod, problem: Problem
) -> Callable[[], Estimate]:
    """Make a function that computes only the estimate of that step, or the last one."""
    if is_stepwise(method):
        problem, steps = replace(problem, first_step=steps), 1

    def compute() -> Estimate:
        for estimate in collections.deque(itertools.islice(method.run(problem), steps), 1):
            return estimate
        raise PluginError("the iteration ended without yielding an iterate")

    return compute
