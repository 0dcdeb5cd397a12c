"""The principal p-th root and its inverse.

Their domain, their treatment of badly scaled matrices and their rtol are the square root's.
"""

import collections
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy.linalg

from matbench import Array, Matrix, Ops, Route, Solution, iterates, norm
from matbench_linalg import jets, pth_root
from matbench_linalg.powers import power
from matbench_linalg.principal_root import PrincipalRoot
from matbench_linalg.rounding import rounding_level
from matbench_linalg.scaling import inverse
from matbench_linalg.schur import Schur
from matbench_linalg.sensitivity import Sensitivity, estimator, random_matrix
from matbench_modern.functions.routes import by_inverse, by_square_roots, itself
from matbench_modern.schemes.coupled_newton import CoupledNewton
from matbench_paper import DenmanBeavers, InvSqrt, Sqrt

matmul = Ops.matmul

_LARGEST_P = 1024  # a general matrix takes p Sylvester equations
_MOST_ROOTS = 60


@dataclass(frozen=True)
class _PthRoot(PrincipalRoot):
    inverted: ClassVar[bool]

    p: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.p <= _LARGEST_P:
            raise ValueError(f"p must be from 1 to {_LARGEST_P}. For A^(−1/p) there is invroot")

    @property
    def exponent(self) -> float:
        return (-1 if self.inverted else 1) / self.p

    @property
    def degree(self) -> float:  # type: ignore[override]
        return self.exponent

    def from_schur(
        self, form: Schur, A: Array | None = None, error: float | None = None
    ) -> Solution:
        p, real = self.p, form.Q.dtype.kind != "c"
        if real and form.T.ndim == 2:
            form = Schur(*scipy.linalg.rsf2csf(*form, check_finite=False))
        F = R = pth_root.root(form.T, p)
        if self.inverted:
            F = 1 / R if R.ndim == 1 else inverse(R)

        def from_basis(Y: Array, directions: Sequence[Array] = ()) -> Array:
            X = form.from_basis(Y)
            return X.real.copy("F") if real and not any(map(np.iscomplexobj, directions)) else X

        def in_basis(directions: Sequence[Array]) -> Array:
            X = pth_root.jet(R, directions, p)
            if not self.inverted:
                return X[-1]
            if R.ndim == 1 and len(directions) == 1:
                return np.asarray(-F[:, None] * X[1] * F)
            return jets.inverse(X, np.diag(F) if R.ndim == 1 else F)[-1]

        def derivative(directions: Sequence[Array]) -> Array:
            return from_basis(in_basis([form.to_basis(E) for E in directions]), directions)

        value, n = from_basis(F), len(R)
        if A is None or error is None:
            return Solution(value, derivative)

        def sensitivity() -> Sensitivity:
            # The small eigenvalues of a Hermitian matrix make a small part of its root.
            share = float(R[0] / R[-1]) if R.ndim == 1 and not self.inverted else 1.0
            gain = norm(in_basis([random_matrix(n, n)])) / n
            return Sensitivity(error * share + rounding_level(n, 2), error, gain)

        return Solution(value, derivative, error=estimator(A, value, sensitivity))

    def equations(self, A: Matrix, X: Matrix, ops: Ops) -> Sequence[Matrix]:
        return [A - power(ops.inv(X) if self.inverted else X, self.p)]

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        """Square roots bring the spectrum into the disc |z − 1| < 1, where the coupled Newton
        iteration converges with no scaling. As many squarings undo them.
        """
        roots = 0
        while roots < _MOST_ROOTS and (roots == 0 or not _near_one(ops.plain(X))):
            (X,) = collections.deque(iterates(Sqrt(), X, ops, DenmanBeavers(scaling="norm")), 1)
            roots += 1
        for Z in CoupledNewton().steps(ops.eye(len(X)), X, ops, self.p):
            yield power(Z if self.inverted else ops.inv(Z), 2**roots)

    def routes(self) -> Mapping[str, Route]:
        other, square = ("root", InvSqrt()) if self.inverted else ("invroot", Sqrt())
        own: dict[str, Route] = {self.name: itself, other: by_inverse}
        return own | by_square_roots(square, self.p)


@dataclass(frozen=True)
class Root(_PthRoot):
    """A^(1/p), the principal p-th root, for a square A with no eigenvalue on (−∞, 0].

    Singular matrices and rtol are treated as sqrt treats them.
    """

    name = "root"
    inverted = False

    def residual(self, A: Array, X: Array) -> float:
        return norm(power(X, self.p, matmul) - A) / (norm(A) or 1)


@dataclass(frozen=True)
class InvRoot(_PthRoot):
    """A^(−1/p), Shampoo's preconditioner, for a square A with no eigenvalue on (−∞, 0].

    With rtol, eigenvalues below rtol times the largest count as zero, as for invsqrt.
    """

    name = "invroot"
    inverted = True

    def residual(self, A: Array, X: Array) -> float:
        return self.inverse_residual(A, X, matmul(power(X, self.p, matmul), A))


def _near_one(A: Array) -> bool:
    return bool(abs(scipy.linalg.eigvals(A, check_finite=False) - 1).max() < 0.9)
