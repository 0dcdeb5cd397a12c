"""One number for each member of a stack, which is what `norm` gives there."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from matbench._algebra.arrays import Array


class NotStackable(BaseException):
    """A scheme did something that has no meaning for a stack, so it must take one matrix at a time.

    `except Exception` does not catch it, or a scheme could go on with another computation.
    """


def _operators(ufunc: np.ufunc) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """A binary operator and its reflection. With a matrix, they leave the work to the matrix."""

    def forward(self: Scalars, other: Any) -> Any:
        return ufunc(self, other) if _is_scalar(other) else NotImplemented

    def reflected(self: Scalars, other: Any) -> Any:
        return ufunc(other, self) if _is_scalar(other) else NotImplemented

    return forward, reflected


class Scalars:
    """Numbers that allow arithmetic and NumPy's elementwise functions, and nothing else.

    A bare array would let `np.mean` or `np.any` mix the members. Whatever needs a single number,
    such as `if`, `max`, `float` or `math.sqrt`, raises NotStackable.
    """

    __slots__ = ("numbers",)

    def __init__(self, numbers: Array) -> None:
        # Python's floats raise where NumPy's give inf. NaN marks such a member for good.
        self.numbers = np.where(np.isinf(numbers), np.nan, numbers)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        is_elementwise = method == "__call__" and ufunc.signature is None and ufunc.nout == 1
        if options or not is_elementwise or not all(map(_is_scalar, inputs)):
            self._refuse()
        with np.errstate(all="ignore"):
            result = ufunc(*(x.numbers if isinstance(x, Scalars) else x for x in inputs))
        if result.dtype.kind not in "fc":
            self._refuse()
        return Scalars(result)

    __add__, __radd__ = _operators(np.add)
    __sub__, __rsub__ = _operators(np.subtract)
    __mul__, __rmul__ = _operators(np.multiply)
    __truediv__, __rtruediv__ = _operators(np.divide)
    __pow__, __rpow__ = _operators(np.power)

    def __neg__(self) -> Scalars:
        return Scalars(-self.numbers)

    def __abs__(self) -> Scalars:
        return Scalars(abs(self.numbers))

    def conjugate(self) -> Scalars:
        return Scalars(self.numbers.conj())

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise NotStackable("it uses a norm as one number")

    __bool__ = __float__ = __int__ = __complex__ = __round__ = __array__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _refuse
    __str__ = __format__ = _refuse


def _is_scalar(x: object) -> bool:
    return isinstance(x, Scalars | int | float | complex | np.number)
