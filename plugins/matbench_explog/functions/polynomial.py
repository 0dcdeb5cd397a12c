"""The Taylor polynomial of exp at A/2ˢ and its derivative, for one matrix or a stack.

This is `taylor.bader_blanes_casas` on arrays. It keeps what the derivative needs, and works in
place. Every array is in row-major order.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.linalg import blas

from matbench import Array, Ops
from matbench_explog.squarings import effective_norm, taylor_radius
from matbench_explog.taylor import BADER_BLANES_CASAS, FACTORS

_RADII = {degree: taylor_radius(degree) for degree in BADER_BLANES_CASAS}


class Polynomial:
    """Chooses the degree and s. For a stack, `size` gives a norm for each member, and s varies."""

    def __init__(self, A: Array, size: Callable[[Array], Any]) -> None:
        powers = np.empty((1 + len(FACTORS), *A.shape), A.dtype)
        powers[0] = A
        norms = {1: size(powers[0])}
        for i, (degree, form) in enumerate(BADER_BLANES_CASAS.items(), 1):
            left, right = FACTORS[i - 1]
            norms[form.powers[i]] = size(multiply(powers[left], powers[right], powers[i]))
            if A.ndim == 2 and effective_norm(norms, degree) <= _RADII[degree]:
                break
        excess = effective_norm(norms, degree) / _RADII[degree]
        self.form, self.powers = form, powers[: len(norms)]
        self.squarings = np.maximum(np.frexp(excess)[1], 0)
        if self.squarings.any():
            for p, power in zip(form.powers, self.powers, strict=True):
                factor = np.ldexp(1.0, -p * self.squarings)
                power *= factor[..., None, None]
                norms[p] = norms[p] * factor
        self.norms = norms
        """The norms of the powers of A/2ˢ."""
        P, Q = _combine(form.P, self.powers), _combine(form.Q, self.powers)
        self.Y = add_product(_combine(form.R, self.powers), P, Q)

    def value(self) -> Array:
        T = add_product(_combine(self.form.S, self.powers), self._left_factor(), self.Y)
        return _add_identity(T, 1.0)

    def derivative(self, E: Array) -> Array:
        """The derivative at A/2ˢ in the direction E, by the product rule. E has the type of A."""
        form, powers = self.form, self.powers
        tangents = np.empty_like(powers)
        tangents[0] = E
        del E
        for i, (left, right) in enumerate(FACTORS[: len(powers) - 1], 1):
            multiply(tangents[left], powers[right], tangents[i])
            add_product(tangents[i], powers[left], tangents[right])
        dY = _combine(form.R, tangents)
        add_product(dY, _combine(form.P, tangents), _combine(form.Q, powers))
        add_product(dY, _combine(form.P, powers), _combine(form.Q, tangents))
        dT, dU = _combine(form.S, tangents), _combine(form.U, tangents)
        del tangents
        dU += dY
        return add_product(add_product(dT, dU, self.Y), self._left_factor(), dY)

    def _left_factor(self) -> Array:
        """cI + U + Y."""
        U = _combine(self.form.U, self.powers)
        U += self.Y
        return _add_identity(U, self.form.c)


def multiply(A: Array, B: Array, out: Array | None = None) -> Array:
    """AB, in the place of `out` if that is given."""
    out = np.empty_like(A) if out is None else out
    return _gemm(A, B, 0.0, out) if A.ndim == 2 else np.matmul(A, B, out=out)


def add_product(C: Array, A: Array, B: Array) -> Array:
    """C + AB, in the place of C."""
    return _gemm(A, B, 1.0, C) if A.ndim == 2 else np.add(C, A @ B, out=C)


def derivative_of_square(X: Array, L: Array) -> Array:
    """(XL + LX)/2. The halves make up for a direction that was not divided by 2ˢ with A."""
    total = add_product(multiply(X, L), L, X)
    total *= 0.5
    return total


def _gemm(A: Array, B: Array, beta: float, C: Array) -> Array:
    """BLAS reads columns, so it is given Cᵀ = BᵀAᵀ + βCᵀ."""
    Ops.count(2 * len(A) ** 3, A, products=1)
    gemm = blas.zgemm if C.dtype.kind == "c" else blas.dgemm
    gemm(1.0, B.T, A.T, beta, C.T, False, False, True)
    return C


def _combine(weights: Sequence[float], matrices: Array) -> Array:
    """Σ wᵢMᵢ, in one pass."""
    columns = matrices.reshape(len(matrices), -1).view(float).T
    total: Array
    if matrices.ndim == 3:
        total = blas.dgemv(1.0, columns, weights)
    else:  # BLAS rounds the last entries differently, so a member would depend on its place
        total = np.einsum("ij,j->i", columns, weights)
    return total.view(matrices.dtype).reshape(matrices.shape[1:])


def _add_identity(X: Array, c: float) -> Array:
    n = X.shape[-1]
    X.reshape(-1, n * n)[:, :: n + 1] += c
    return X
