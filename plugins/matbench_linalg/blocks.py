"""A matrix split by a similarity into two blocks with no eigenvalue in common."""

from matbench import Array, Ops
from matbench_linalg.schur import Schur
from matbench_linalg.sylvester import sylvester

matmul = Ops.matmul


class Blocks:
    """A = V diag(T₁, T₂) W with W = V⁻¹, where T₁ has the first p eigenvalues of a Schur form."""

    def __init__(self, form: Schur, p: int) -> None:
        T, Q = form
        self.p, self.V, self.W = p, Q, Q.conj().T
        if T.ndim == 1:
            self.T1, self.T2 = T[:p], T[p:]
            return
        self.T1, self.T2 = T[:p, :p], T[p:, p:]
        Y = sylvester(self.T1, self.T2, T[:p, p:], -1)
        self.V, self.W = Q.copy(order="F"), self.W.copy(order="C")
        self.V[:, p:] -= matmul(Q[:, :p], Y)
        self.W[:p] += matmul(Y, self.W[p:])

    def to_basis(self, E: Array) -> Array:
        return matmul(self.W, matmul(E, self.V))

    def from_basis(self, X: Array) -> Array:
        return matmul(self.V, matmul(X, self.W))

    def solve(self, R12: Array, R21: Array) -> tuple[Array, Array]:
        """The off-diagonal blocks of the X with diag(T₁, T₂) X − X diag(T₁, T₂) = R."""
        return sylvester(self.T1, self.T2, R12, -1), sylvester(self.T2, self.T1, R21, -1)
