"""The polar factor Q = UVᴴ of a tall or square A = UΣVᴴ, and its derivatives."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas

from matbench import Array, Ops, Solution, norm
from matbench_linalg import scaling
from matbench_linalg.jets import cross_terms
from matbench_linalg.rounding import expected_error
from matbench_linalg.schur import Schur
from matbench_linalg.sensitivity import Sensitivity, estimator
from matbench_linalg.svd import Svd
from matbench_linalg.truncating import only_direction

matmul = Ops.matmul


def from_svd(A: Array, svd: Svd, error: float | None) -> Solution:
    """The factor of an A of full rank. `error` is the SVD's expected error, if a norm tells it."""
    (m, n), sigma = A.shape, svd.sigma
    Q, estimate = matmul(svd.U, svd.Vh), None
    if error is not None:

        def sensitivity() -> Sensitivity:
            # The factor of a real square matrix depends on the two smallest values together.
            gap = sigma[-2:].sum() / 2 if m == n and A.dtype.kind != "c" else sigma[-1]
            return Sensitivity(expected_error(m, sigma[0], gap), error, _gain(m, sigma))

        estimate = estimator(A, Q, sensitivity)
    return Solution(
        Q,
        lambda directions: _derivative(svd, directions),
        correction=lambda residuals: _correction(A, svd, residuals),
        error=estimate,
    )


def from_gram(A: Array, sigma: Array, V: Array) -> Solution:
    """Q = AZ with Z = (AᴴA)^−½, for a well-conditioned A with these singular values and vectors."""
    form, error = Schur(sigma**2, V), expected_error(len(A), sigma[0] ** 2, sigma[-1] ** 2)
    Z = form.from_basis(1 / sigma)
    Q = matmul(A, Z)
    svd = functools.cache(lambda: Svd(matmul(A, V / sigma), sigma, V.conj().T))

    def derivative(directions: Sequence[Array]) -> Array:
        if len(directions) > 1:
            return _derivative(svd(), directions)
        K = form.to_basis(matmul(A.conj().T, directions[0]))
        Zdot = (K + K.conj().T) / (-sigma[:, None] * sigma * (sigma[:, None] + sigma))
        return _add_product(matmul(directions[0], Z), A, form.from_basis(Zdot))

    return Solution(
        Q,
        derivative,
        correction=lambda residuals: _correction(A, svd(), residuals),
        error=estimator(A, Q, lambda: Sensitivity(error, error, _gain(len(A), sigma))),
    )


def partial_isometry(A: Array, svd: Svd, rank: int, note: str) -> Solution:
    """U g(Σ) Vᴴ, where g is 1 on the first `rank` singular values and 0 on the rest."""
    U, sigma, Vh = svd
    g = np.where(np.arange(len(sigma)) < rank, 1.0, 0.0)

    def ratio(top: Array, bottom: Array) -> Array:
        return np.asarray(top / np.where(top, bottom, 1))

    def derivative(directions: Sequence[Array]) -> Array:
        """The Hermitian and skew parts of UᴴEV take the divided differences of g at σᵢ and ±σⱼ."""
        R = matmul(only_direction(directions), Vh.conj().T)
        K = matmul(U.conj().T, R)
        inside = (K + K.conj().T) / 2 * ratio(g[:, None] - g, sigma[:, None] - sigma)
        inside += (K - K.conj().T) / 2 * ratio(g[:, None] + g, sigma[:, None] + sigma)
        return matmul(matmul(U, inside - K * ratio(g, sigma)) + R * ratio(g, sigma), Vh)

    X = matmul(U * g, Vh)
    if not rank:
        return Solution(X, derivative, note=note)
    gap = float(sigma[rank - 1] - sigma[rank])
    error = expected_error(len(U), sigma[0], gap)
    estimate = estimator(A, X, lambda: Sensitivity(error, error, 1 / gap))
    return Solution(X, derivative, error=estimate, note=note)


def refines_adjoint(A: Array) -> bool:
    """Whether to refine with the equations of Aᴴ. QᴴA keeps small columns apart, but mixes rows."""
    m, n = A.shape
    return m < n or (m == n and scaling.spread(A, 1) > scaling.spread(A, 0))


def _derivative(svd: Svd, directions: Sequence[Array]) -> Array:
    """Differentiate A = QH, QᴴQ = I and H = Hᴴ, in the basis where Q = U and H = Σ.

    Each coefficient has Q̇Σ + UḢ = R and UᴴQ̇ + Q̇ᴴU = −C, with R and C known from lower orders.
    For K = UᴴR this gives UᴴQ̇ = Ω, with Ωᵢⱼ = (K − Kᴴ − ΣC)ᵢⱼ/(σᵢ + σⱼ).
    """
    U, sigma, Vh = svd
    first = {2**i: matmul(E, Vh.conj().T) for i, E in enumerate(directions)}
    last, square = 2 ** len(directions) - 1, U.shape[0] == U.shape[1]
    Q, Qh, H = [U], [U.conj().T], [sigma]
    for S in range(1, last + 1):
        R = first[S] if S in first else -np.asarray(cross_terms(Q, H, S))
        K = matmul(Qh[0], R)
        Omega = K - K.conj().T
        if S not in first:
            Omega = Omega - sigma[:, None] * cross_terms(Qh, Q, S)
        Omega /= sigma[:, None] + sigma
        Q.append(matmul(U, Omega) if square else matmul(U, Omega - K / sigma) + R / sigma)
        if last > S:
            Qh.append(Q[S].conj().T)
            H.append(K - Omega * sigma)
    return matmul(Q[-1], Vh)


def _correction(A: Array, svd: Svd, residuals: Sequence[Array]) -> Array:
    """The change UΩVᴴ has Ω + Ωᴴ = C and ΣΩ − ΩᴴΣ = N, for the first two residuals in V's basis."""
    adjoint = refines_adjoint(A)
    U, sigma, Vh = svd.adjoint() if adjoint else svd
    C, N = (matmul(Vh, matmul(R, Vh.conj().T)) for R in residuals[:2])
    change = matmul(U, (N + C * sigma) / (sigma[:, None] + sigma))
    for R in residuals[2:]:  # what a tall A has outside the range of Q
        outside = matmul(R, Vh.conj().T) / sigma
        change = change + outside - matmul(U, matmul(U.conj().T, outside))
    change = matmul(change, Vh)
    return change.conj().T if adjoint else change


def _gain(m: int, sigma: Array) -> float:
    """The norm of the derivative in a random direction of norm 1."""
    n = len(sigma)
    inside, outside = 2 * norm(1 / (sigma[:, None] + sigma)), norm(1 / sigma)
    return math.hypot(inside, math.sqrt(m - n) * outside) / math.sqrt(m * n)


def _add_product(C: Array, A: Array, B: Array) -> Array:
    """C + AB in C's place, which spares a large array. C must be complex if A or B is."""
    Ops.count(2 * A.size * B.shape[1], C, products=1)
    gemm = blas.zgemm if C.dtype.kind == "c" else blas.dgemm
    total: Array = gemm(1.0, A, B, 1.0, C, overwrite_c=True)
    return total
