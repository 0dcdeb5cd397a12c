"""What a scheme may do with a matrix, and what it is told when it tries something else."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NoReturn, TypeVar

import numpy as np

from matbench._errors import PluginError

_NUMPY = (
    "a scheme passed its matrix to NumPy or SciPy, which cannot carry a derivative. Use ops.inv, "
    "ops.solve, ops.adjoint, ops.qr and ops.eye, or ops.plain(X) to choose a scalar. A scheme "
    "that must call a library declares black_box = True"
)
_CONJUGATE = (
    "a scheme conjugated or transposed its matrix itself. Conjugating destroys the complex step "
    "and a bare transpose is wrong for complex input. Use ops.adjoint(X), which is right for both"
)
_CHANGED = (
    "a scheme tried to change a matrix in place, but its input is shared with other runs. "
    "Build a new matrix instead, with ops.block or X + c * ops.eye(n)"
)
_SCALARS = (int, float, complex, np.number)

M = TypeVar("M", bound="Matrix")


class Matrix(ABC):
    """An immutable matrix of some algebra.

    It has `shape`, `+`, `-`, `@`, `*` and `/` by a scalar, whole powers `**`, and submatrices
    `X[a:b, c:d]`. Everything else goes through `Ops`.
    """

    __slots__ = ()

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]: ...

    @abstractmethod
    def __add__(self, other: Matrix) -> Matrix: ...

    @abstractmethod
    def __sub__(self, other: Matrix) -> Matrix: ...

    @abstractmethod
    def __matmul__(self, other: Matrix) -> Matrix: ...

    @abstractmethod
    def __mul__(self, scalar: float) -> Matrix: ...

    @abstractmethod
    def __truediv__(self, scalar: float) -> Matrix: ...

    @abstractmethod
    def _part(self, rows: slice, columns: slice) -> Matrix: ...

    def __rmul__(self, scalar: float) -> Matrix:
        return self * scalar

    def __neg__(self) -> Matrix:
        return self * -1

    def __pow__(self, power: int) -> Matrix:
        if not isinstance(power, int) or power < 1:
            raise PluginError(f"X ** {power}: use a positive whole power, and ops.inv to invert")
        return self if power == 1 else self ** (power - 1) @ self

    def __getitem__(self, index: tuple[slice, slice]) -> Matrix:
        if not (isinstance(index, tuple) and [type(part) for part in index] == [slice, slice]):
            raise PluginError(
                "index a matrix with two slices, X[a:b, c:d], or read entries from ops.plain(X)"
            )
        return self._part(*index)

    def __len__(self) -> int:
        return self.shape[0]

    def __radd__(self, other: object) -> NoReturn:
        raise _foreign(other)

    __rsub__ = __rmatmul__ = __rtruediv__ = __radd__

    def __setitem__(self, index: object, value: object) -> NoReturn:
        raise PluginError(_CHANGED)

    def __array__(self, *args: object, **kwargs: object) -> NoReturn:
        raise PluginError(_NUMPY)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Matrix:
        if ufunc is np.multiply and method == "__call__" and not isinstance(inputs[0], Matrix):
            scalar: float = inputs[0]  # a NumPy scalar on the left
            return self * scalar
        if ufunc is np.conjugate:
            raise PluginError(_CONJUGATE)
        raise _foreign(inputs[0]) if len(inputs) == 2 else PluginError(_NUMPY)

    def __getattr__(self, name: str) -> NoReturn:
        if name in ("T", "H", "mT", "conj", "conjugate", "transpose"):
            raise AttributeError(_CONJUGATE)
        raise AttributeError(
            f"a scheme's matrix has no attribute '{name}'. It has shape, + - @ * / ** and slices; "
            "use ops for the rest, and ops.plain(X) for a NumPy array to choose a scalar from"
        )


def own(X: object, kind: type[M]) -> M:
    """X, which must belong to the algebra of `kind`."""
    if isinstance(X, kind):
        return X
    raise _foreign(X)


def number(scalar: object) -> Any:
    """A Python number, so that a NumPy scalar's precision cannot leak into the matrices."""
    if type(scalar) is float or type(scalar) is int:  # the usual case, in every step
        return scalar
    if isinstance(scalar, np.generic | np.ndarray) and scalar.ndim == 0:
        return scalar.item()
    if isinstance(scalar, _SCALARS):
        return scalar
    raise PluginError("* and / take a scalar. Use @ to multiply matrices and ops.solve to divide")


def _foreign(other: object) -> PluginError:
    if isinstance(other, _SCALARS):
        return PluginError("a scheme mixed a number and a matrix. Write c * ops.eye(n) for cI")
    return PluginError(
        f"a scheme mixed its matrix with a {type(other).__name__}. Use ops.eye(n) for the identity "
        "and ops.constant(C) for a NumPy array that does not depend on A"
    )
