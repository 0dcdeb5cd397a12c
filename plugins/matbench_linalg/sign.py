"""The matrix sign and its derivatives, from a Schur form that is split at the imaginary axis."""

import math
from collections.abc import Sequence

import numpy as np

from matbench import Array, Ops, norm
from matbench_linalg.blocks import Blocks
from matbench_linalg.jets import cross_terms, members
from matbench_linalg.rounding import expected_error
from matbench_linalg.sensitivity import Sensitivity, random_matrix
from matbench_linalg.sylvester import sylvester

matmul = Ops.matmul

_ONE_PROBE = 200  # from this order on, a second sample is not worth its Sylvester equation


class HalfPlanes(Blocks):
    """The blocks, with the spectrum of T₁ left of the axis and that of T₂ right."""

    def sign(self) -> Array:
        """I − 2P₁ = 2P₂ − I, from the spectral projector of the smaller block."""
        n, p = len(self.V), self.p
        half, sign = (slice(p), 1) if 2 * p <= n else (slice(p, n), -1)
        S = matmul(self.V[:, half] * (-2 * sign), self.W[half])
        S[np.diag_indices(n)] += sign
        return S

    def derivative(self, directions: Sequence[Array]) -> Array:
        V, W, p = self.V, self.W, self.p
        if len(directions) > 1:
            return self.from_basis(self._higher([self.to_basis(E) for E in directions]))
        EV = matmul(directions[0], V)  # at first order only the off-diagonal blocks count
        L12, L21 = self.solve(-2 * matmul(W[:p], EV[:, p:]), 2 * matmul(W[p:], EV[:, :p]))
        return matmul(np.hstack([matmul(V[:, p:], L21), matmul(V[:, :p], L12)]), W)

    def sensitivity(self, size: float, error: float) -> Sensitivity:
        """Estimate errors from the separation of the blocks, for an A of this norm.

        An eigenvalue near the axis makes the Schur form's expected error large, but is harmless if
        none is near it on the other side.
        """
        T1, T2, n = self.T1, self.T2, len(self.V)
        if T1.ndim == 1:
            error = expected_error(n, max(-T1[0], T2[-1]), (T2[0] - T1[-1]) / 2)
            return Sensitivity(error, error, 3 * norm(1 / (T1[:, None] - T2)) / n)
        if n < _ONE_PROBE:
            G = random_matrix(2 * len(T1), len(T2))
            image = math.hypot(*map(norm, self.solve(G[::2], G[1::2].T)))
        else:  # the two equations' operators are transposes, so they enlarge alike on average
            image = math.sqrt(2) * norm(sylvester(T1, T2, random_matrix(len(T1), len(T2)), -1))
        # The similarity enlarges a random matrix by this much, both into the basis and out of it.
        skew = norm(self.V) * norm(self.W) / n
        error = min(error, expected_error(n, 2 * size * math.sqrt(skew / n), 1 / image))
        return Sensitivity(error, error, 2 * skew * image / n)

    def correction(self, residuals: Sequence[Array]) -> Array:
        return self.from_basis(self._step(*map(self.to_basis, residuals)))

    def _higher(self, E: Sequence[Array]) -> Array:
        """Each coefficient removes what the lower ones leave of I − S² and SA − AS."""
        n = len(self.V)
        S = [np.diag(np.where(np.arange(n) < self.p, -1.0, 1.0))]
        for K in range(1, 2 ** len(E)):
            R = np.zeros((n, n))
            for i in members(K):
                R = R + matmul(S[K - 2**i], E[i]) - matmul(E[i], S[K - 2**i])
            S.append(self._step(np.zeros((n, n)) - cross_terms(S, S, K), R))
        return S[-1]

    def _step(self, C: Array, R: Array) -> Array:
        """SΔ + ΔS = C gives the diagonal blocks of Δ, and AΔ − ΔA = R the other two."""
        p = self.p
        upper, lower = self.solve(R[:p, p:], R[p:, :p])
        return np.block([[-C[:p, :p] / 2, upper], [lower, C[p:, p:] / 2]])
