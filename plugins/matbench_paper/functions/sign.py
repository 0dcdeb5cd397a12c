"""The matrix sign function."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from matbench import Array, DomainError, Matrix, MatrixFunction, Ops, Route, Solution, norm
from matbench_linalg import batched
from matbench_linalg.domain import admit, number_text, onto_imaginary_axis
from matbench_linalg.schur import in_left_half_plane, sort_by_sign
from matbench_linalg.sensitivity import estimator
from matbench_linalg.sign import HalfPlanes
from matbench_paper.functions import routes
from matbench_paper.schemes.newton import Newton

matmul = Ops.matmul


@dataclass(frozen=True)
class Sign(MatrixFunction):
    """The matrix sign, for a square A with no eigenvalue on the imaginary axis."""

    name = "sign"
    degree = 0

    def solve(self, A: Array) -> Solution:
        form, error, _ = admitted = admit(A, onto_imaginary_axis, _refusal, sort_by_sign)
        p = int(np.count_nonzero(in_left_half_plane(form.T)))
        halves = HalfPlanes(form, p)
        S = halves.sign()
        if p in (0, len(A)):  # the sign is ±I, here and nearby
            return Solution(S, halves.derivative, correction=halves.correction, error=_exact)
        estimate = None
        if error is not None:
            rough = error if form.T.ndim == 2 else None
            estimate = estimator(A, S, lambda: halves.sensitivity(norm(A), error), rough)
        return admitted.unbalanced(
            Solution(S, halves.derivative, correction=halves.correction, error=estimate)
        )

    def solve_stack(self, A: Array, E: Array | None) -> batched.Solved | None:
        return batched.sign(A, E)

    def residual(self, A: Array, X: Array) -> float:
        size = norm(X) or 1
        involution = norm(matmul(X, X) - np.eye(len(X))) / size / size
        return max(involution, norm(matmul(A, X) - matmul(X, A)) / size / norm(A))

    def equations(self, A: Matrix, X: Matrix, ops: Ops) -> Sequence[Matrix]:
        return [ops.eye(len(A)) - X @ X, X @ A - A @ X]

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        return Newton(scaling="norm").sign(X, ops)

    def routes(self) -> Mapping[str, Route]:
        return {
            "sign": routes.itself,
            "invsqrt": routes.sign_by_invsqrt,
            "sqrt": routes.from_sqrt(routes.sign_by_invsqrt),
        }


def _exact(directions: Sequence[Array], L: Array | None) -> float:
    return 0.0


def _refusal(z: complex) -> DomainError:
    return DomainError(
        f"sign is not defined: the eigenvalue {number_text(z)} is on the imaginary axis, to within "
        "rounding. Shift A by a multiple of I"
    )
