"""f(A) = V f(Λ) V⁻¹: what most people write first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import Array, Ops
from matbench_peers.library import DifferentiablePeer, is_hermitian


@dataclass(frozen=True)
class Eig(DifferentiablePeer):
    """Diagonalisation by LAPACK. Its error grows with the condition number of the eigenvectors.

    The polar factor is A(AᴴA)^−½, which squares the condition number of A. With autodiff, the
    derivative of exp or log is V(f[λᵢ, λⱼ] ∘ V⁻¹EV)V⁻¹, for the divided differences f[λᵢ, λⱼ].
    """

    name = "eig"

    def sign(self, A: Array, ops: Ops) -> Iterator[Array]:
        return self._once("sign", A, ops)

    def invsqrt(self, A: Array, ops: Ops) -> Iterator[Array]:
        return self._once("invsqrt", A, ops)

    def evaluate(self, function: str, A: Array, ops: Ops) -> Array:
        if function == "polar":
            return _product(A, _hermitian("invsqrt", _product(A.conj().T, A, ops), ops), ops)
        if is_hermitian(A):
            return _hermitian(function, A, ops)
        values, V = scipy.linalg.eig(A, check_finite=False)
        scaled = V * _scalar(function, values if values.imag.any() else values.real)
        return ops.plain(ops.solve(ops.constant(V.T), ops.constant(scaled.T))).T

    def lacks_derivative(self, function: str, order: int) -> str | None:
        if function in ("exp", "log") and order == 1:
            return None
        return "eig has first derivatives of exp and log alone. Use jax or torch, or block"

    def differentiate(self, function: str, A: Array, directions: Sequence[Array]) -> list[Array]:
        if is_hermitian(A):
            values, V = scipy.linalg.eigh(A, driver="evd", check_finite=False)
            W = V.conj().T
        else:
            values, V = scipy.linalg.eig(A, check_finite=False)
            values = values if values.imag.any() else values.real
            W = scipy.linalg.inv(V, check_finite=False)
        f = _scalar(function, values)
        gemm = scipy.linalg.get_blas_funcs("gemm", (V, f))
        F = _divided_differences(function, values) * gemm(1, gemm(1, W, directions[0]), V)
        return [gemm(1, V * f, W), gemm(1, gemm(1, V, F), W)]


def _divided_differences(function: str, values: Array) -> Array:
    """Where two eigenvalues are so close that the quotient cancels, take f′ at their mean."""
    f, x, y = _scalar(function, values), values[:, None], values[None, :]
    mean = (x + y) / 2
    slopes, scale = (np.exp(mean), 1.0) if function == "exp" else (1 / mean, abs(mean))
    apart = abs(x - y) > np.finfo(values.dtype).eps ** (1 / 3) * scale
    quotients = (f[:, None] - f[None, :]) / np.where(apart, x - y, 1)
    return np.asarray(np.where(apart, quotients, slopes))


def _hermitian(function: str, A: Array, ops: Ops) -> Array:
    values, V = scipy.linalg.eigh(A, driver="evd", check_finite=False)
    return _product(V * _scalar(function, values), V.conj().T, ops)


def _product(A: Array, B: Array, ops: Ops) -> Array:
    return ops.plain(ops.constant(A) @ ops.constant(B))


def _scalar(function: str, values: Array) -> Array:
    if function == "sign":
        return np.asarray(np.sign(values.real))
    if function in ("exp", "log"):
        return np.asarray(np.exp(values) if function == "exp" else np.emath.log(values))
    roots = np.asarray(np.emath.sqrt(values))
    return roots if function == "sqrt" else 1 / roots
