"""The unitary factor Q of the polar decomposition A = QH."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from matbench import UNIT_ROUNDOFF, Array, DomainError, Matrix, Ops, Route, Solution, Traits, norm
from matbench_linalg import batched, polar, scaling
from matbench_linalg.rounding import ACCURATE, expected_error, rounding_level
from matbench_linalg.svd import Svd, certain_rank, gram_eigenvectors, signs_are_certain, thin_svd
from matbench_linalg.truncating import Truncating
from matbench_paper.functions import routes
from matbench_paper.schemes.newton import Newton

matmul = Ops.matmul


@dataclass(frozen=True)
class Polar(Truncating):
    """The unitary polar factor, for a square, tall or wide A of full rank.

    With rtol, singular values below rtol times the largest count as zero, which gives the partial
    isometry and its derivative at constant rank.
    """

    name = "polar"
    degree = 0
    primary = False
    traits = Traits(singular_values=True)

    def solve(self, A: Array) -> Solution:
        return self._solve(A, UNIT_ROUNDOFF)

    def solve_rounded(self, A: Array, roundoff: float) -> Solution | None:
        """Refuse A again, with advice that suits its format."""
        with suppress(np.linalg.LinAlgError):
            self._solve(A, roundoff)
        return None

    def solve_stack(self, A: Array, E: Array | None) -> batched.Solved:
        return batched.polar(A, E, self.rtol)

    def _solve(self, A: Array, roundoff: float) -> Solution:
        m, n = A.shape
        if m < n:
            return _adjoint_of(self._solve(A.conj().T, roundoff))
        if (gram := gram_eigenvectors(A, self.rtol)) is not None:
            return polar.from_gram(A, *gram)
        _, sigma, _ = svd = thin_svd(A)
        resolved = sigma[-1] > rounding_level(m, sigma[0])
        error = expected_error(m, sigma[0], sigma[-1])
        graded = error > ACCURATE and scaling.is_badly_scaled(A)
        if graded:
            _, sigma, _ = svd = Svd(*scaling.graded_svd(A))
        if self.rtol is not None and (rank := int((sigma > self.rtol * sigma[0]).sum())) < n:
            if rank and sigma[rank - 1] <= rounding_level(m, sigma[0]) and certain_rank(A) < rank:
                raise self.rtol_too_small(A, roundoff)
            return polar.partial_isometry(A, svd, rank, self.rank_note(rank, n))
        if not resolved:
            self._require_full_rank(A, svd, roundoff)
        return polar.from_svd(A, svd, error if resolved and not graded else None)

    def _require_full_rank(self, A: Array, svd: Svd, roundoff: float) -> None:
        n = A.shape[1]
        if (rank := certain_rank(A)) < n:
            if self.rtol is not None:
                raise self.rtol_too_small(A, roundoff)
            raise DomainError(
                f"the polar factor is not unique: A has rank {rank}, not {n}, to within rounding. "
                f"Remove its dependent rows or columns, or use {self.advised_spec(A, roundoff)} "
                "for the partial isometry, in which singular values below that share of the "
                "largest count as zero"
            )
        if not signs_are_certain(A, svd):
            raise np.linalg.LinAlgError("its SVD cannot resolve the smallest singular value")

    def residual(self, A: Array, X: Array) -> float:
        """The larger of the loss of orthogonality and the backward error ‖A − XH‖/‖A‖."""
        if A.shape[0] < A.shape[1]:
            A, X = A.conj().T, X.conj().T
        n, H, P = A.shape[1], matmul(X.conj().T, A), matmul(X.conj().T, X)
        loss = P - (np.eye(n) if self.rtol is None else matmul(P, P))
        return max(norm(loss) / math.sqrt(n), self.excess(A - matmul(X, (H + H.conj().T) / 2), A))

    def equations(self, A: Matrix, X: Matrix, ops: Ops) -> Sequence[Matrix]:
        """X has orthonormal columns, XᴴA is Hermitian, and a tall A lies in the range of X."""
        if polar.refines_adjoint(ops.plain(A)):
            A, X = ops.adjoint(A), ops.adjoint(X)
        (m, n), Xh = A.shape, ops.adjoint(X)
        H = Xh @ A
        equations = [ops.eye(n) - Xh @ X, H - ops.adjoint(H)]
        if m > n:
            equations.append(A - X @ H)
        return equations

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


def _adjoint_of(solution: Solution) -> Solution:
    """The solution at A, from that at Aᴴ."""
    correction = solution.correction
    return Solution(
        solution.value.conj().T,
        lambda directions: solution.derivative([E.conj().T for E in directions]).conj().T,
        correction=correction and (lambda residuals: correction(residuals).conj().T),
        error=solution.error,
        note=solution.note,
    )
