"""The principal matrix logarithm."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from matbench import Array, DomainError, Matrix, MatrixFunction, Ops, Solution, Traits, norm
from matbench_explog.functions import exponential, precise, stacks
from matbench_explog.functions.logarithm import InverseScalingSquaring
from matbench_linalg import differences
from matbench_linalg.batched import Solved
from matbench_linalg.domain import admit, number_text, onto_negative_axis
from matbench_linalg.rounding import rounding_level
from matbench_linalg.schur import Schur, schur
from matbench_linalg.sensitivity import Sensitivity, cancellation, estimator, random_matrix

_NEAR_IDENTITY = 0.25  # nearer than this, A − I is factorized, which keeps the digits of log A


@dataclass(frozen=True)
class Log(MatrixFunction):
    """The principal logarithm, for a square A with no eigenvalue on (−∞, 0]."""

    name = "log"
    domain = "principal"
    traits = Traits(
        scale=0.0,
        value_in="algebra",
        schemes=[
            "inverse-scaling-squaring[history=true]",
            "inverse-scaling-squaring[inner=pade1,history=true]",
        ],
    )

    def solve(self, A: Array) -> Solution:
        if (Y := _near_identity(A)) is not None:
            return _from_schur(A, schur(Y), rounding_level(len(A), 4), shifted=True)
        form, error, _ = admitted = admit(A, onto_negative_axis, _refusal)
        return admitted.unbalanced(_from_schur(A, form, error, shifted=False))

    def solve_stack(self, A: Array, E: Array | None) -> Solved:
        return stacks.log(A, E)

    def residual(self, A: Array, X: Array) -> float:
        """‖exp(X) − A‖/‖A‖."""
        try:
            return norm(exponential.general(X).value - A) / norm(A)
        except (DomainError, np.linalg.LinAlgError):
            return math.inf

    def equations(self, A: Matrix, X: Matrix, ops: Ops) -> Sequence[Matrix]:
        return [precise.log_residual(A, X, ops)]

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return precise.log_series(X, ops)


def _near_identity(A: Array) -> Array | None:
    """A − I, if that is small."""
    if abs(A.item(0) - 1) > _NEAR_IDENTITY:
        return None
    Y = A - np.eye(len(A))
    return Y if norm(Y) <= _NEAR_IDENTITY else None


def _from_schur(A: Array, form: Schur, error: float | None, shifted: bool) -> Solution:
    """Solve from the Schur form of A, or if `shifted` of A − I, with this expected error."""
    (T, Q), n = form, len(A)
    method = functools.cache(
        lambda: InverseScalingSquaring(np.diag(T) if T.ndim == 1 else T, error, shifted)
    )
    if T.ndim == 1:
        slopes = functools.cache(lambda: differences.of_log(1 + T if shifted else T))
        X = Ops.matmul(Q * ((np.log1p(T) if shifted else np.log(T)) / 2), Q.conj().T)
        X += X.conj().T
    else:
        X = form.from_basis(method().value())

    def in_basis(directions: Sequence[Array]) -> Array:
        if T.ndim == 1 and len(directions) == 1:
            return np.asarray(slopes() * directions[0])
        return method().derivative(directions)

    def derivative(directions: Sequence[Array]) -> Array:
        return form.from_basis(in_basis([form.to_basis(E) for E in directions]))

    if error is None:
        return Solution(X, derivative)
    # A change in A by a share δ changes log A by about δ, however small log A is.
    value_error = error if shifted else error * cancellation(1.0, norm(X))

    @functools.cache
    def sensitivity() -> Sensitivity:
        return Sensitivity(value_error, error, norm(in_basis([random_matrix(n, n)])) / n)

    rough = value_error if T.ndim == 2 else None
    return Solution(X, derivative, error=estimator(A, X, sensitivity, rough))


def _refusal(z: complex) -> DomainError:
    return DomainError(
        f"log is not defined: the eigenvalue {number_text(z)} is on the closed negative real axis, "
        "to within rounding. Shift A by a multiple of I"
    )
