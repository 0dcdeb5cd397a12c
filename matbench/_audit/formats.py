"""The kinds of array that a function can be handed: a library and a dtype."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from matbench._algebra.arrays import Array
from matbench._errors import UsageError
from matbench._interfaces import Precision
from matbench._registry import specs
from matbench._registry.registry import Registry
from matbench._registry.selection import select, select_one

LIBRARIES = {"numpy": "NumPy", "torch": "PyTorch", "jax": "JAX"}
_REAL = ("float64", "float32", "bfloat16", "float16")
_PARTS = {"complex128": "float64", "complex64": "float32"}


@dataclass(frozen=True)
class Format:
    """Arrays of one library and dtype. `precision` makes them, and has their backward pass."""

    library: str
    dtype: str
    precision: Precision
    stacks_only: bool = False
    """Whether the code needs a single matrix as a stack of one."""

    def __str__(self) -> str:
        return self.dtype if self.library == "numpy" else f"{self.library}[dtype={self.dtype}]"

    @property
    def is_complex(self) -> bool:
        return self.dtype in _PARTS

    @property
    def is_narrow(self) -> bool:
        """Whether its range is small, as that of float16 is."""
        return self.precision.smallest > 2.0**-100

    @property
    def numpy_type(self) -> Any:
        if self.dtype != "bfloat16":
            return np.dtype(self.dtype)
        import ml_dtypes  # this is slow

        return np.dtype(ml_dtypes.bfloat16)

    def round(self, A: Array) -> Array:
        """Round A to this dtype, and return it in double precision."""
        with np.errstate(all="ignore"):
            return A.astype(self.numpy_type).astype(complex if self.is_complex else float)

    def holds(self, X: Array) -> bool:
        """Whether X is zero, or far enough from underflow and overflow to keep its digits."""
        largest, smallest = float(abs(X).max()), self.precision.smallest
        margin = 16  # the largest number is about 4 / smallest
        return largest == 0 or margin * smallest <= largest <= 1 / smallest / margin


def formats_of(registry: Registry, library: str, dtypes: Iterable[str] = ()) -> list[Format]:
    """Return a library's formats with these dtypes, or else all its real ones."""
    formats = []
    for dtype in dtypes or _REAL[: 2 if library == "numpy" else None]:
        part = _PARTS.get(dtype, dtype)
        spec = part if library == "numpy" else f"{library}[dtype={part}]"
        precision = select_one(registry, Precision, registry.built_in(Precision, spec))
        formats.append(Format(library, dtype, precision))
    return formats


def read_precisions(
    registry: Registry, items: Iterable[str | Precision]
) -> tuple[list[str], list[Format]]:
    """Split the items into bare dtypes, whose library is still to be found, and formats."""
    dtypes, formats = [], []
    for item in items:
        for one in specs.split(item) if isinstance(item, str) else [item]:
            if isinstance(one, str) and one in (*_REAL, *_PARTS):
                dtypes.append(one)
            else:
                formats += _formats_in(registry, one)
    return list(dict.fromkeys(dtypes)), list(dict.fromkeys(formats))


def _formats_in(registry: Registry, item: str | Precision) -> list[Format]:
    if isinstance(item, str) and (match := re.search("|".join(_PARTS), item)):
        real = _formats_in(registry, item.replace(match[0], _PARTS[match[0]]))
        return [Format(one.library, match[0], one.precision) for one in real]
    formats = []
    for choice in select(registry, Precision, [item]):
        precision = choice.component
        if precision.library not in LIBRARIES:
            raise UsageError(
                f"{choice.label} is emulated, so no function can be handed its arrays. Name a "
                f"dtype ({', '.join([*_REAL, *_PARTS])}), or torch[dtype=…] or jax[dtype=…]"
            )
        dtype = getattr(precision.dtype, "__name__", precision.dtype)
        formats.append(Format(precision.library, dtype, precision))
    return formats
