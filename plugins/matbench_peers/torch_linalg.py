"""PyTorch's factorizations and their forward-mode derivatives. It is imported on first use."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from matbench import Array, Ops, Unsupported
from matbench_peers.library import DifferentiablePeer, forward_mode, is_hermitian
from matbench_peers.torch_threads import blas_thread_limit


@dataclass(frozen=True)
class Torch(DifferentiablePeer):
    """PyTorch's matrix_exp; its polar and matrix_sqrth, from 2.14; and otherwise svd, eigh or eig.

    With the derivative method autodiff, PyTorch differentiates it.
    """

    name = "torch"
    requires = ("torch",)
    libraries = ("numpy", "torch")

    def sign(self, A: Array, ops: Ops) -> Iterator[Array]:
        return self._once("sign", A, ops)

    def invsqrt(self, A: Array, ops: Ops) -> Iterator[Array]:
        return self._once("invsqrt", A, ops)

    def differentiate(self, function: str, A: Array, directions: Sequence[Array]) -> list[Array]:
        import torch

        arrays = isinstance(A, np.ndarray)
        tensors = [torch.from_numpy(np.array(X)) if arrays else X for X in (A, *directions)]
        if A.itemsize < 4 and function != "exp":
            raise Unsupported("PyTorch has no svd, eig or eigh in 16 bits")
        f = {"polar": _polar, "exp": torch.linalg.matrix_exp}.get(function)
        if f is None:
            # eigh and its derivative assume Hermitian input, and Hermitian directions too.
            f = functools.partial(_primary, function, is_hermitian(A, *directions))
        with blas_thread_limit():
            try:
                results = forward_mode(torch.func.jvp, f, *tensors)
            except torch.linalg.LinAlgError as error:
                raise np.linalg.LinAlgError(f"PyTorch failed: {error}") from error
            except NotImplementedError as error:
                raise Unsupported(f"torch cannot do this for {function}: {error}") from error
            return [X.numpy(force=True) if arrays else X for X in results]


def _polar(A: Any) -> Any:
    import torch

    if hasattr(torch.linalg, "polar"):
        return torch.linalg.polar(A)[0]
    U, _, Vh = torch.linalg.svd(A, full_matrices=False)
    return U @ Vh


def _primary(function: str, hermitian: bool, A: Any) -> Any:
    import torch

    if function == "sqrt" and hermitian and hasattr(torch.linalg, "matrix_sqrth"):
        return torch.linalg.matrix_sqrth(A)
    values, V = torch.linalg.eigh(A) if hermitian else torch.linalg.eig(A)
    if function == "sign":
        scaled = V * values.real.sign()
    elif function == "log":
        scaled = V * values.log()
    else:
        scaled = V * values.sqrt() if function == "sqrt" else V / values.sqrt()
    return scaled @ (V.mH if hermitian else torch.linalg.inv(V))
