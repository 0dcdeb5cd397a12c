"""The matrix sign function."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from matbench import Array, DomainError, Matrix, MatrixFunction, Ops, Route, Solution, norm
from matbench_paper.functions import routes
from matbench_paper.functions.domain import REMEDY, forbidden_eigenvalue, number_text
from matbench_paper.functions.jets import cross_terms, members
from matbench_paper.functions.schur import Schur, schur, sort_by_sign
from matbench_paper.functions.sylvester import sylvester
from matbench_paper.schemes.newton import Newton

matmul = Ops.matmul


@dataclass(frozen=True)
class Sign(MatrixFunction):
    """The matrix sign, for a square A with no eigenvalue on the imaginary axis."""

    name = "sign"
    degree = 0

    def solve(self, A: Array) -> Solution:
        form = schur(A)
        if (z := forbidden_eigenvalue(A, form.T, lambda z: 1j * z.imag)) is not None:
            raise DomainError(
                f"sign is not defined: the eigenvalue {number_text(z)} is on the imaginary axis, "
                f"to within rounding. {REMEDY}"
            )
        halves = _Halves(form)
        return Solution(halves.sign(), halves.derivative)

    def residual(self, A: Array, X: Array) -> float:
        size = norm(X) or 1
        involution = norm(matmul(X, X) - np.eye(len(X))) / size / size
        return max(involution, norm(matmul(A, X) - matmul(X, A)) / size / norm(A))

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return Newton(scaling="norm").sign(X, ops)

    def routes(self) -> Mapping[str, Route]:
        return {
            "sign": routes.itself,
            "invsqrt": routes.sign_by_invsqrt,
            "sqrt": routes.from_sqrt(routes.sign_by_invsqrt),
        }


class _Halves:
    """A = V diag(T₁, T₂) W with W = V⁻¹, and the spectrum of T₁ left of the axis and T₂ right."""

    def __init__(self, form: Schur) -> None:
        self.p = p = sort_by_sign(form)
        T, Q = form
        self.V, self.W = Q, Q.conj().T
        if T.ndim == 1:
            self.T1, self.T2 = T[:p], T[p:]
            return
        self.T1, self.T2 = T[:p, :p], T[p:, p:]
        Y = sylvester(self.T1, self.T2, T[:p, p:], -1)
        self.V, self.W = Q.copy(order="F"), self.W.copy(order="C")
        self.V[:, p:] -= matmul(Q[:, :p], Y)
        self.W[:p] += matmul(Y, self.W[p:])

    def sign(self) -> Array:
        """I less twice the projector on the left half. The smaller half's is the cheaper."""
        n, p = len(self.V), self.p
        half, sign = (slice(p), 1) if 2 * p <= n else (slice(p, n), -1)
        S = matmul(self.V[:, half] * (-2 * sign), self.W[half])
        S[np.diag_indices(n)] += sign
        return S

    def derivative(self, directions: Sequence[Array]) -> Array:
        V, W, p = self.V, self.W, self.p
        if len(directions) > 1:
            return matmul(V, matmul(self._higher([matmul(W, matmul(E, V)) for E in directions]), W))
        EV = matmul(directions[0], V)  # at first order only the off-diagonal blocks count
        L12, L21 = self._solve(-2 * matmul(W[:p], EV[:, p:]), 2 * matmul(W[p:], EV[:, :p]))
        return matmul(np.hstack([matmul(V[:, p:], L21), matmul(V[:, :p], L12)]), W)

    def _higher(self, E: Sequence[Array]) -> Array:
        """S² = I fixes the diagonal blocks of each coefficient, and AS = SA the other two."""
        n, p = len(self.V), self.p
        S = [np.diag(np.where(np.arange(n) < p, -1.0, 1.0))]
        for K in range(1, 2 ** len(E)):
            C = np.zeros((n, n)) + cross_terms(S, S, K)
            R = np.zeros((n, n))
            for i in members(K):
                R = R + matmul(S[K - 2**i], E[i]) - matmul(E[i], S[K - 2**i])
            S12, S21 = self._solve(R[:p, p:], R[p:, :p])
            S.append(np.block([[C[:p, :p] / 2, S12], [S21, -C[p:, p:] / 2]]))
        return S[-1]

    def _solve(self, R12: Array, R21: Array) -> tuple[Array, Array]:
        """The off-diagonal blocks of the X with diag(T₁, T₂) X − X diag(T₁, T₂) = R."""
        return sylvester(self.T1, self.T2, R12, -1), sylvester(self.T2, self.T1, R21, -1)
