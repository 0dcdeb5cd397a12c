"""Precisions: the arithmetic beneath every scheme and derivative method."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, ClassVar

import numpy as np

from matbench._algebra.arrays import Array
from matbench._algebra.dense import Ops, SingleOps
from matbench._algebra.rounded import RoundedOps
from matbench._errors import Unsupported
from matbench._interfaces.component import Component


@dataclass(frozen=True)
class Precision(Component):
    """A floating-point format, and the algebra that computes in it.

    Set `dtype` to a type of NumPy or ml_dtypes, and the rest follows: float64 and float32 run on
    the BLAS, and any other is emulated. Define `round` to round in your own way, or `ops` to
    bring a whole algebra.
    """

    dtype: ClassVar[Any] = np.float64
    operands_only: ClassVar[bool] = False
    """Whether an emulation rounds only what enters a product, and stores results unrounded."""

    def __str__(self) -> str:
        """The spec that messages name it by, such as torch[dtype=float16]."""
        given = ((field, getattr(self, field.name)) for field in fields(self) if field.repr)
        inside = ",".join(
            f"{f.name}={value}" for f, value in given if f.init and value != f.default
        )
        return f"{self.name}[{inside}]" if inside else self.name

    @property
    def unit_roundoff(self) -> float:
        """The largest relative error of one rounding to nearest."""
        return float(_limits(self.dtype).eps) / 2

    @property
    def smallest(self) -> float:
        """The least positive number that keeps all its digits."""
        return float(_limits(self.dtype).tiny)

    @property
    def library(self) -> str | None:
        """Whose arrays and kernels compute in it. None for an emulation, which is not timed."""
        own = type(self).round is Precision.round and type(self).ops is Precision.ops
        return "numpy" if own and self.dtype in (np.float64, np.float32) else None

    def round(self, X: Array, rng: np.random.Generator) -> Array:
        """A real array's entries in this format. Stochastic rounding draws from `rng` alone."""
        return X.astype(self.dtype)

    def ops(self) -> Ops:
        """The base algebra, for one run."""
        wide = Ops() if self.dtype == np.float64 else SingleOps()
        if self.library == "numpy":
            return wide
        rounding = partial(self.round, rng=np.random.default_rng(0))
        return RoundedOps(wide, rounding, self.operands_only)

    def seconds(self, work: Callable[[], object]) -> float:
        """How long `work` takes on this precision's hardware."""
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    def jvp(
        self, f: Callable[[Any], Any], A: Array, directions: Sequence[Array]
    ) -> tuple[Array, Array]:
        """Return f(A) and its derivative in the directions, by the forward mode of `library`.

        `f` is handed that library's arrays. The other arguments and the results are NumPy's.
        """
        raise Unsupported(f"{self} has no forward mode. Use the precision torch or jax")

    def vjp(self, f: Callable[[Any], Any], A: Array, W: Array) -> tuple[Array, Array]:
        """Return f(A) and the gradient of Re⟨W, f(A)⟩, by the backward pass of `library`."""
        raise Unsupported(f"{self} has no backward pass. Use the precision torch or jax")


@dataclass(frozen=True)
class _Double(Precision):
    name = "float64"


DOUBLE: Precision = _Double()


def is_double(precision: Precision) -> bool:
    """Whether its algebra is the plain `Ops()`."""
    return precision is DOUBLE or (precision.library == "numpy" and precision.dtype == np.float64)


def _limits(dtype: Any) -> Any:
    if dtype in (np.float64, np.float32):
        return np.finfo(dtype)
    import ml_dtypes

    return ml_dtypes.finfo(dtype)  # type: ignore[no-untyped-call]
