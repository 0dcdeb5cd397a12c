"""The principal square root and its inverse."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from matbench import Array, Matrix, Ops, Route, Solution, norm
from matbench_linalg import jets
from matbench_linalg.principal_root import PrincipalRoot
from matbench_linalg.rounding import rounding_level
from matbench_linalg.scaling import inverse
from matbench_linalg.schur import Schur
from matbench_linalg.sensitivity import Sensitivity, estimator
from matbench_linalg.square_root import jet, square_root, typical_derivative
from matbench_paper.functions import routes
from matbench_paper.schemes.denman_beavers import DenmanBeavers

matmul = Ops.matmul


@dataclass(frozen=True)
class Sqrt(PrincipalRoot):
    """The principal square root, for a square A with no eigenvalue on (−∞, 0].

    A singular matrix with a semisimple zero eigenvalue has a root too, but no derivative. With
    rtol, eigenvalues below rtol times the largest count as zero, which gives the root of the
    nearest semidefinite matrix and its derivative at constant rank.
    """

    name = "sqrt"
    degree = exponent = 0.5

    def from_schur(
        self, form: Schur, A: Array | None = None, error: float | None = None
    ) -> Solution:
        R = square_root(form.T, error)
        X, n = form.from_basis(R), len(R)

        def derivative(directions: Sequence[Array]) -> Array:
            return form.from_basis(jet(form, R, directions)[-1])

        if A is None or error is None:
            return Solution(X, derivative)

        def sensitivity() -> Sensitivity:
            # The small eigenvalues of a Hermitian matrix make a small part of its root.
            value = error if R.ndim == 2 else error * R[0] / R[-1] + rounding_level(n, 2)
            return Sensitivity(float(value), error, norm(typical_derivative(R)) / n)

        estimate = estimator(A, X, sensitivity, error if R.ndim == 2 else None)
        return Solution(X, derivative, error=estimate)

    def residual(self, A: Array, X: Array) -> float:
        return norm(matmul(X, X) - A) / (norm(A) or 1)

    def equations(self, A: Matrix, X: Matrix, ops: Ops) -> Sequence[Matrix]:
        return [A - X @ X]

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return DenmanBeavers(scaling="norm").sqrt(X, ops)

    def routes(self) -> Mapping[str, Route]:
        return {
            "sqrt": routes.itself,
            "sign": routes.sqrt_by_sign,
            "invsqrt": routes.sqrt_by_invsqrt,
        }


@dataclass(frozen=True)
class InvSqrt(PrincipalRoot):
    """The inverse of the principal square root, for a square A with no eigenvalue on (−∞, 0].

    With rtol, eigenvalues below rtol times the largest count as zero, which gives the
    pseudo-inverse root and its derivative at constant rank.
    """

    name = "invsqrt"
    degree = exponent = -0.5

    def from_schur(
        self, form: Schur, A: Array | None = None, error: float | None = None
    ) -> Solution:
        R = square_root(form.T, error)
        Z0 = 1 / R if R.ndim == 1 else inverse(R)

        def derivative(directions: Sequence[Array]) -> Array:
            return form.from_basis(jets.inverse(jet(form, R, directions), Z0)[-1])

        def correction(residuals: Sequence[Array]) -> Array:
            """A change Δ in X changes XAX by ΔA^½ + A^½Δ, as it would the square of the root."""
            return form.from_basis(jet(form, R, residuals)[-1])

        value = form.from_basis(Z0)
        if A is None or error is None:
            return Solution(value, derivative, correction=correction)

        def sensitivity() -> Sensitivity:
            Y = typical_derivative(R)
            image = Z0[:, None] * Y * Z0 if R.ndim == 1 else matmul(Z0, matmul(Y, Z0))
            return Sensitivity(error, error, norm(image) / len(R))

        estimate = estimator(A, value, sensitivity, error if R.ndim == 2 else None)
        return Solution(value, derivative, correction=correction, error=estimate)

    def residual(self, A: Array, X: Array) -> float:
        return self.inverse_residual(A, X, matmul(X, matmul(A, X)))

    def equations(self, A: Matrix, X: Matrix, ops: Ops) -> Sequence[Matrix]:
        return [ops.eye(len(A)) - X @ (A @ X)]

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return DenmanBeavers(scaling="norm").invsqrt(X, ops)

    def routes(self) -> Mapping[str, Route]:
        return {
            "invsqrt": routes.itself,
            "sign": routes.invsqrt_by_sign,
            "sqrt": routes.invsqrt_by_sqrt,
        }
