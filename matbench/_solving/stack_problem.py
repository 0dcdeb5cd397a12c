"""A stack of matrices posed as one problem, so that a scheme runs on all its members at once."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from matbench._algebra.arrays import Array, norms
from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix
from matbench._algebra.rounded import RoundedOps
from matbench._algebra.scalars import NotStackable
from matbench._algebra.stacked import Sealed, StackOps
from matbench._interfaces import Precision, Problem
from matbench._interfaces.scale import least_scale


@dataclass(frozen=True, eq=False)
class StackProblem(Problem):
    """A problem whose A and directions have the shape (members, m, n).

    Its iterates raise NotStackable if the scheme needs one matrix at a time.
    """

    def __post_init__(self) -> None:
        if not isinstance(self.precision, _OnStacks):
            object.__setattr__(self, "precision", _OnStacks(self.precision))

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(**{field.name: getattr(problem, field.name) for field in fields(Problem)})

    @cached_property
    def scale(self) -> Any:
        """Each member's, in an array of shape (members, 1, 1)."""
        sizes = [max(size, least_scale(self.function, size)) for size in norms(self.A).tolist()]
        return np.array([size or 1.0 for size in sizes])[:, None, None]

    def iterate(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return super().iterate(X, Sealed(ops))

    def values(self, A: Array) -> Iterator[Array]:
        return (np.broadcast_to(X, A.shape) for X in super().values(A))


@dataclass(frozen=True)
class _OnStacks(Precision):
    """A precision with its algebra built on stacks."""

    name = "on-stacks"

    single: Precision

    @property
    def unit_roundoff(self) -> float:
        return self.single.unit_roundoff

    @property
    def smallest(self) -> float:
        return self.single.smallest

    def ops(self) -> Ops:
        precision = self.single
        # A rounding of its own may draw random numbers, or share a scale among the entries.
        if type(precision).round is not Precision.round or type(precision).ops is not Precision.ops:
            raise NotStackable(f"{precision} has an arithmetic of its own")
        wide = StackOps(np.float64 if precision.dtype == np.float64 else np.float32)
        if precision.library == "numpy":
            return wide
        rounding = partial(precision.round, rng=np.random.default_rng(0))
        return RoundedOps(wide, rounding, precision.operands_only)
