"""Whole powers by repeated squaring."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def power(X: T, p: int, times: Callable[[Any, Any], Any] = operator.matmul) -> T:
    """Xᵖ for p ≥ 1, in at most 2 log₂ p products."""
    result = X
    for bit in f"{p:b}"[1:]:
        result = times(result, result)
        if bit == "1":
            result = times(result, X)
    return result
