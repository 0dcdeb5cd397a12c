"""The plain algebra on PyTorch's tensors.

PyTorch has no factorizations in 16 bits. They are done in float32, and their results rounded once.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from matbench import Array, Matrix, Ops, Unsupported
from matbench_peers.library import mixed_with, number
from matbench_peers.torch_device import Device

_COMPLEX = {torch.float64: torch.complex128, torch.float32: torch.complex64}
_LIKE = {False: np.zeros(0), True: np.zeros(0, complex)}


class TorchMatrix(Matrix):
    __slots__ = ("tensor",)

    def __init__(self, tensor: Any) -> None:
        self.tensor = tensor

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.tensor.shape
        return rows, columns

    def __add__(self, other: Matrix) -> Matrix:
        return TorchMatrix(self.tensor + self._alike(other))

    def __sub__(self, other: Matrix) -> Matrix:
        return TorchMatrix(self.tensor - self._alike(other))

    def __matmul__(self, other: Matrix) -> Matrix:
        A, B = _common(self.tensor, _tensor(other))
        _count_product(A, B)
        return TorchMatrix(A @ B)

    def __mul__(self, scalar: float) -> Matrix:
        c = _number(scalar, self.tensor)
        return self if c == 1 else TorchMatrix(self.tensor * c)

    def __truediv__(self, scalar: float) -> Matrix:
        c = _number(scalar, self.tensor)
        return self if c == 1 else TorchMatrix(self.tensor / c)

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        tensor = self.tensor
        for axis, part in enumerate((rows, columns)):
            kept = range(tensor.shape[axis])[part]
            if kept.step < 0:  # PyTorch's slices cannot run backwards
                tensor = tensor.index_select(axis, tensor.new_tensor(kept, dtype=torch.long))
            else:
                tensor = tensor[:, part] if axis else tensor[part]
        return TorchMatrix(tensor)

    def _alike(self, other: Matrix) -> Any:
        tensor = _tensor(other)
        if tensor.shape != self.tensor.shape:  # PyTorch would broadcast a single row or column
            raise ValueError(f"cannot add matrices of shapes {self.shape} and {other.shape}")
        return tensor


class TorchOps(Ops):
    def __init__(self, dtype: str, device: Device) -> None:
        self._dtype, self._device = getattr(torch, dtype), device

    def constant(self, C: Array) -> Matrix:
        with self._device.transfer():
            entries = np.array(C, complex if np.iscomplexobj(C) else float, order="C")
            return self._held(torch.from_numpy(entries))

    def plain(self, X: Matrix) -> Array:
        with self._device.transfer():
            array: Array = _widened(_tensor(X)).numpy(force=True)
            array.flags.writeable = False
            return array

    def eye(self, n: int) -> Matrix:
        return TorchMatrix(torch.eye(n, dtype=self._dtype, device=self._device.where))

    def adjoint(self, X: Matrix) -> Matrix:
        return TorchMatrix(_tensor(X).mH)

    def addmm(self, C: Matrix, A: Matrix, B: Matrix, beta: float = 1, alpha: float = 1) -> Matrix:
        added, left, right = _common(*map(_tensor, (C, A, B)))
        b, a = _number(beta, added), _number(alpha, added)
        if complex in (type(a), type(b)) or C.shape != (A.shape[0], B.shape[1]):
            return super().addmm(C, A, B, beta, alpha)
        _count_product(left, right)
        return TorchMatrix(torch.addmm(added, left, right, beta=b, alpha=a))

    def norm(self, X: Matrix) -> float:
        tensor = _tensor(X)
        size = float(torch.linalg.vector_norm(tensor))
        # Dividing by either would hide the cause.
        if size == math.inf and tensor.isfinite().all():
            raise OverflowError(f"PyTorch's norm overflows {_name(self._dtype)}. Scale A down")
        if size == 0 and tensor.any():
            raise FloatingPointError(f"PyTorch's norm underflows {_name(self._dtype)}. Scale A up")
        return size

    def inv(self, X: Matrix) -> Matrix:
        inverse = _factorized(torch.linalg.inv_ex, X, 2)[0]
        return self._held(inverse)

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        factors, pivots = _factorized(torch.linalg.lu_factor_ex, A, 2 / 3)

        def solve(B: Matrix) -> Matrix:
            LU, right = _common(factors, _widened(_tensor(B)))
            _count(2 * len(LU) * right.numel(), LU)
            return self._held(torch.linalg.lu_solve(LU, pivots, right))

        return solve

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        (m, n), tensor = X.shape, _widened(_tensor(X))
        _count(4 * n**2 * (m - n / 3), tensor)
        Q, R = torch.linalg.qr(tensor)
        return self._held(Q), self._held(R)

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        return TorchMatrix(torch.cat([torch.cat([_tensor(X) for X in row], 1) for row in rows]))

    def mask(self, X: Matrix, weights: Array) -> Matrix:
        return TorchMatrix(_tensor(X) * _tensor(self.constant(weights)))

    def unwrap(self, X: Matrix) -> Any:
        with self._device.transfer():  # a copy, because no tensor is read-only
            return _tensor(X).resolve_conj().clone(memory_format=torch.contiguous_format)

    def wrap(self, result: Any) -> Matrix:
        tensor = result.detach() if torch.is_tensor(result) else torch.from_numpy(np.array(result))
        inexact = tensor.is_floating_point() or tensor.is_complex()
        if inexact and torch.finfo(tensor.dtype).eps < torch.finfo(self._dtype).eps:
            wider = _name(tensor.real.dtype)
            raise Unsupported(
                f"given {_name(self._dtype)}, it answers in {wider}. Use torch[dtype={wider}]"
            )
        return self._held(tensor)

    def _held(self, tensor: Any) -> Matrix:
        dtype = _complex(self._dtype) if tensor.is_complex() else self._dtype
        return TorchMatrix(tensor.to(dtype).to(self._device.where))


def _tensor(X: object) -> Any:
    if not isinstance(X, TorchMatrix):
        raise mixed_with(X)
    return X.tensor


def _number(scalar: Any, tensor: Any) -> Any:
    """A Python number that can multiply this tensor."""
    if type(scalar) is float:
        return scalar
    c = number(scalar)
    if isinstance(c, complex):
        _complex(tensor.real.dtype)  # raises if this precision has no complex type
    return c


def _complex(dtype: Any) -> Any:
    if dtype not in _COMPLEX:
        name = _name(dtype)
        raise Unsupported(f"PyTorch has no complex products in {name}. The emulated {name} has")
    return _COMPLEX[dtype]


def _common(*tensors: Any) -> list[Any]:
    """The tensors in one type: PyTorch does not multiply a real matrix by a complex one."""
    dtype = functools.reduce(torch.promote_types, {tensor.dtype for tensor in tensors})
    return [tensor if tensor.dtype == dtype else tensor.to(dtype) for tensor in tensors]


def _widened(tensor: Any) -> Any:
    return tensor.float() if tensor.element_size() < 4 else tensor


def _factorized(kernel: Callable[[Any], Any], X: Matrix, cubes: float) -> Any:
    """What a kernel that takes so many n³ flops gives, once it has said that X is not singular."""
    tensor, (m, n) = _widened(_tensor(X)), X.shape
    if m != n:
        raise ValueError(f"cannot invert a matrix of shape {X.shape}")
    _count(cubes * n**3, tensor)
    *results, info = kernel(tensor)
    if info > 0:
        raise np.linalg.LinAlgError("a matrix to be inverted is singular")
    return results


def _count(flops: float, tensor: Any, products: int = 0) -> None:
    Ops.count(flops, _LIKE[tensor.is_complex()], products=products)


def _count_product(A: Any, B: Any) -> None:
    if A.shape[1] != B.shape[0]:
        raise ValueError(f"cannot multiply matrices of shapes {(*A.shape,)} and {(*B.shape,)}")
    _count(2 * A.numel() * B.shape[1], A, products=1)


def _name(dtype: Any) -> str:
    return str(dtype).removeprefix("torch.")
