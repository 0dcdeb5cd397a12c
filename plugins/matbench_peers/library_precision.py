"""What the precisions of PyTorch and JAX have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from matbench import Array, Precision

# The bits in a significand, and the exponent of the least normal number.
_FORMATS = {
    "float64": (53, -1022),
    "float32": (24, -126),
    "float16": (11, -14),
    "bfloat16": (8, -126),
}


@dataclass(frozen=True)
class LibraryPrecision(Precision):
    """One of the types of the library that it is named after."""

    dtype: Literal["float64", "float32", "float16", "bfloat16"] = "float32"  # type: ignore[misc]

    def __post_init__(self) -> None:
        if self.dtype not in _FORMATS:
            raise ValueError(f"dtype must be one of the names {', '.join(_FORMATS)}")

    @property
    def unit_roundoff(self) -> float:
        return 2.0 ** -_FORMATS[self.dtype][0]

    @property
    def smallest(self) -> float:
        return 2.0 ** _FORMATS[self.dtype][1]

    def _on_own_arrays(
        self, compute: Callable[..., Sequence[Any]], *inputs: Array
    ) -> tuple[Array, Array]:
        """Convert the inputs to the library's arrays, all of one type, and two results back."""
        ops = self.ops()
        dtype = complex if any(X.dtype.kind == "c" for X in inputs) else float
        results = compute(*(ops.unwrap(ops.constant(X.astype(dtype, copy=False))) for X in inputs))
        value, derivative = (ops.plain(ops.wrap(Y)) for Y in results)
        return value, derivative
