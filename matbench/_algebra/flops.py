"""Counting floating-point operations while an algebra works."""

from collections.abc import Callable
from contextvars import ContextVar

_tally: ContextVar[list[float] | None] = ContextVar("flops", default=None)


def add(flops: float, is_complex: bool = False) -> None:
    """Count `flops` operations. A complex multiply-add takes four real ones."""
    tally = _tally.get()
    if tally is not None:
        tally[0] += 4 * flops if is_complex else flops


def count(work: Callable[[], object]) -> float:
    """The real flops that `work` spends in the algebra."""
    tally = [0.0]
    token = _tally.set(tally)
    try:
        work()
    finally:
        _tally.reset(token)
    return tally[0]
