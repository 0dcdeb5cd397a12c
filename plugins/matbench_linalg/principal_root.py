"""What all principal roots A^(±1/p) share: the domain, singular matrices and rtol."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from matbench import UNIT_ROUNDOFF, Array, DomainError, Ops, Solution, norm
from matbench_linalg import batched, deficient
from matbench_linalg.domain import admit, nearest_forbidden, number_text, onto_negative_axis
from matbench_linalg.rounding import rounding_level
from matbench_linalg.schur import Schur, is_hermitian
from matbench_linalg.truncating import Truncating

# A negative eigenvalue below this share of ‖A‖ may be left from rounding in single precision.
_LARGEST_NOISE = 1e-6


@dataclass(frozen=True)
class PrincipalRoot(Truncating):
    """The base of roots and inverse roots. A subclass defines `exponent` and `from_schur`."""

    domain = "principal"

    @property
    def exponent(self) -> float:
        """The ±1/p."""
        raise NotImplementedError

    def from_schur(
        self, form: Schur, A: Array | None = None, error: float | None = None
    ) -> Solution:
        """Solve from a Schur form. Given A and the form's expected error, estimate the error."""
        raise NotImplementedError

    def solve(self, A: Array) -> Solution:
        try:
            return self._regular(A, UNIT_ROUNDOFF)
        except (DomainError, np.linalg.LinAlgError) as error:
            # An eigenvalue that the form could not place need not be zero, unless it is real.
            may_be_singular = isinstance(error, DomainError) or is_hermitian(A)
            if may_be_singular and (solution := self._singular(A, UNIT_ROUNDOFF)):
                return solution
            raise

    def solve_rounded(self, A: Array, roundoff: float) -> Solution | None:
        """Take A as singular if its format explains that. Else refuse it, with advice that suits
        the format.
        """
        if solution := self._singular(A, roundoff):
            return solution
        with suppress(np.linalg.LinAlgError):
            self._regular(A, roundoff)
        return None

    def solve_stack(self, A: Array, E: Array | None) -> batched.Solved | None:
        return batched.power(A, E, self.exponent, self.rtol)

    def inverse_residual(self, A: Array, X: Array, P: Array) -> float:
        """The residual of an inverse root X, given P = XᵖA."""
        if self.rtol is None:
            return norm(P - np.eye(len(A))) / math.sqrt(len(A))
        # P is then the projector on what is kept of A.
        outside = norm(Ops.matmul(P, X) - X) / (norm(X) or 1)
        return max(outside, self.excess(A - Ops.matmul(P, A), A))

    def _regular(self, A: Array, roundoff: float) -> Solution:
        """Solve for an A in the domain, or for the part of A that rtol keeps."""
        if self.rtol is not None and (split := deficient.truncated(A, self.rtol)):
            return self._truncated(A, split, roundoff)
        form, error, _ = admitted = admit(
            A, onto_negative_axis, lambda z: self._refusal(z, A, roundoff)
        )
        return admitted.unbalanced(self.from_schur(form, A, error))

    def _truncated(self, A: Array, split: deficient.Truncated, roundoff: float) -> Solution:
        blocks, n = split.blocks, len(A)
        kept, dropped = blocks.T1, blocks.T2
        if blocks.p and kept.ndim == 2:
            z = nearest_forbidden(kept, onto_negative_axis)[0]
            if z is not None:
                raise self._refusal(z, A, roundoff) if z else self.rtol_too_small(A, roundoff)
        elif blocks.p and self.exponent < 0:  # an inverse root would magnify the noise it keeps
            level = 0 if split.is_graded else rounding_level(n, max(kept[-1], -dropped[0]))
            if kept[0] <= level:
                raise self.rtol_too_small(A, roundoff)
        note = self.rank_note(blocks.p, n)
        if kept.ndim == 1 and dropped[0] < 0:
            share = dropped[0] / max(kept.max(initial=0), -dropped[0])
            if share < -max(self.rtol or 0, rounding_level(n, 1)):
                note += f". It is indefinite: an eigenvalue of {share:.1e} times the largest in "
                note += "size counted as zero too"
        return Solution(*deficient.padded(blocks, self.from_schur), note=note)

    def _singular(self, A: Array, roundoff: float) -> Solution | None:
        """The root of an A that is singular but for its rounding. There is no inverse root."""
        if self.exponent < 0:
            return None
        try:
            if (split := deficient.rounded_singular(A, roundoff)) is None:
                return None
            X = deficient.padded(split.blocks, self.from_schur).value
        except np.linalg.LinAlgError:
            return None
        n, rank, d = len(A), split.blocks.p, self.exponent
        # That size is of a square root, and a higher root of the same noise is larger.
        lost = split.null_size ** (2 * d) * (n - rank) ** (0.5 - d)
        error = lost / (norm(X) or 1) + rounding_level(n, 2)

        def derivative(directions: Sequence[Array]) -> Array:
            raise DomainError(
                f"{self.name} has no derivative: the eigenvalue 0 makes A singular, to within "
                "rounding. Ask for the value alone, add a multiple of I, or use "
                f"{self.advised_spec(A, roundoff)} for the derivative at constant rank"
            )

        note = f"A is singular to within its rounding, and was taken to have rank {rank}"
        return Solution(X, derivative, error=lambda directions, L: error, note=note)

    def _refusal(self, z: complex, A: Array, roundoff: float) -> DomainError:
        remedy = "Shift A by a multiple of I"
        if self.rtol is None:
            share = abs(z) / (norm(A) or 1)
            spec = self.advised_spec(A, roundoff, share if share <= _LARGEST_NOISE else 0.0)
            remedy += f". If it should be semidefinite, {spec} counts eigenvalues below that "
            remedy += "share of the largest as zero"
        return DomainError(
            f"{self.name} is not defined: the eigenvalue {number_text(z)} is on the closed "
            f"negative real axis, to within rounding. {remedy}"
        )
