"""The unitary factor Q of the polar decomposition A = QH."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import Array, DomainError, Matrix, MatrixFunction, Ops, Route, Solution, norm
from matbench_paper.functions import routes
from matbench_paper.functions.domain import rounding_level
from matbench_paper.functions.jets import cross_terms
from matbench_paper.schemes.newton import Newton

matmul = Ops.matmul


@dataclass(frozen=True)
class Polar(MatrixFunction):
    """The unitary polar factor, for a square, tall or wide A of full rank."""

    name = "polar"
    degree = 0
    primary = False

    def solve(self, A: Array) -> Solution:
        m, n = A.shape
        if m < n:
            tall = self.solve(A.conj().T)
            return Solution(
                tall.value.conj().T,
                lambda directions: tall.derivative([E.conj().T for E in directions]).conj().T,
            )
        U, sigma, Vh = _svd(A)
        rank = int((sigma > rounding_level(m, sigma[0])).sum())
        if rank < n:
            raise DomainError(
                f"the polar factor is not unique: A has rank {rank}, not {n}, to within rounding. "
                "Remove its dependent rows or columns"
            )
        return Solution(matmul(U, Vh), lambda directions: _derivative(U, sigma, Vh, directions))

    def residual(self, A: Array, X: Array) -> float:
        """The larger of the loss of orthogonality and the backward error ‖A − XH‖/‖A‖."""
        if A.shape[0] < A.shape[1]:
            A, X = A.conj().T, X.conj().T
        n, H = A.shape[1], matmul(X.conj().T, A)
        orthogonality = norm(matmul(X.conj().T, X) - np.eye(n)) / math.sqrt(n)
        return max(orthogonality, norm(A - matmul(X, (H + H.conj().T) / 2)) / norm(A))

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return routes.upright(routes.itself)(Newton(scaling="norm").polar, X, ops)

    def routes(self) -> Mapping[str, Route]:
        return {
            "polar": routes.upright(routes.itself),
            "sign": routes.upright(routes.polar_by_sign),
            "invsqrt": routes.upright(routes.polar_by_invsqrt),
            "sqrt": routes.upright(routes.from_sqrt(routes.polar_by_invsqrt)),
        }

    def adjoint(self, solution: Solution, W: Array) -> Array:
        """Q is the gradient of the nuclear norm, so its derivative is self-adjoint."""
        return solution.derivative([W])


def _svd(A: Array) -> tuple[Array, Array, Array]:
    m, n = A.shape
    Ops.count(min(14 * m * n**2 + 8 * n**3, 6 * m * n**2 + 20 * n**3), A)
    try:
        U, sigma, Vh = scipy.linalg.svd(A, full_matrices=False, check_finite=False)
    except np.linalg.LinAlgError:  # divide and conquer can fail where the QR algorithm does not
        U, sigma, Vh = scipy.linalg.svd(A, full_matrices=False, lapack_driver="gesvd")
    return U, sigma, Vh


def _derivative(U: Array, sigma: Array, Vh: Array, directions: Sequence[Array]) -> Array:
    """Differentiate A = QH, QᴴQ = I and H = Hᴴ, in the basis where Q = U and H = Σ.

    Each coefficient has Q̇Σ + UḢ = R and UᴴQ̇ + Q̇ᴴU = −C, with R and C known from lower orders.
    For K = UᴴR this gives UᴴQ̇ = Ω, with Ωᵢⱼ = (K − Kᴴ − ΣC)ᵢⱼ/(σᵢ + σⱼ).
    """
    first = {2**i: matmul(E, Vh.conj().T) for i, E in enumerate(directions)}
    last = 2 ** len(directions) - 1
    Q, Qh, H = [U], [U.conj().T], [sigma]
    for S in range(1, last + 1):
        R = first[S] if S in first else -np.asarray(cross_terms(Q, H, S))
        K = matmul(Qh[0], R)
        Omega = K - K.conj().T
        if S not in first:
            Omega = Omega - sigma[:, None] * cross_terms(Qh, Q, S)
        Omega /= sigma[:, None] + sigma
        square = U.shape[0] == U.shape[1]
        Q.append(matmul(U, Omega) if square else matmul(U, Omega - K / sigma) + R / sigma)
        if last > S:
            Qh.append(Q[S].conj().T)
            H.append(K - Omega * sigma)
    return matmul(Q[-1], Vh)
