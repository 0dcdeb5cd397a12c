"""Counting floating-point operations and matrix products while an algebra works."""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass
class Tally:
    flops: float = 0.0
    products: int = 0
    lasting_flops: float = 0.0
    lasting_products: int = 0
    """The work that later steps build on. The rest only showed an iterate."""
    steps: int = 0
    """Those of the longest run of a scheme."""
    nested: bool = False
    """Whether one iteration was run to its limit inside another."""

    def during(self, work: Callable[[], T]) -> T:
        token = _tally.set(self)
        try:
            return work()
        finally:
            _tally.reset(token)


_tally: ContextVar[Tally | None] = ContextVar("flops", default=None)


def add(flops: float, is_complex: bool = False, products: int = 0) -> None:
    """Count `flops` operations. A complex multiply-add takes four real ones."""
    tally = _tally.get()
    if tally is not None:
        tally.flops += 4 * flops if is_complex else flops
        tally.products += products


def counting() -> bool:
    return _tally.get() is not None


def note_nesting() -> None:
    if (tally := _tally.get()) is not None:
        tally.nested = True


def count(work: Callable[[], object]) -> float:
    """The real flops that `work` spends in the algebra."""
    tally = Tally()
    tally.during(work)
    return tally.flops


def lasting(iterates: Iterator[T]) -> Iterator[T]:
    """The same iterates, with the work that leads from one to the next marked as lasting."""
    tally = _tally.get()
    return iterates if tally is None else _marked(iterates, tally)


def _marked(iterates: Iterator[T], tally: Tally) -> Iterator[T]:
    flops, products = tally.flops, tally.products
    for step, iterate in enumerate(iterates, 1):
        tally.steps = max(tally.steps, step)
        tally.lasting_flops += tally.flops - flops
        tally.lasting_products += tally.products - products
        yield iterate
        flops, products = tally.flops, tally.products
