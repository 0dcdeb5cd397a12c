"""The standard forms M of automorphism groups {A : AᴴMA = M}, and which one a matrix preserves."""

import numpy as np

from matbench._algebra.arrays import Array, norm
from matbench._errors import DomainError

GROUPS = ("orthogonal", "pseudo-orthogonal", "symplectic", "perplectic")

# Loose enough for a matrix that was written to a text file with seven digits.
_TOLERANCE = 1e-6


def indefinite_forms(n: int) -> dict[str, Array]:
    """J, the evenly split Σ, and R."""
    return {
        "symplectic": np.eye(n, k=n // 2) - np.eye(n, k=-(n // 2)),
        "pseudo-orthogonal": np.diag(np.where(np.arange(n) < n / 2, 1.0, -1.0)),
        "perplectic": np.eye(n)[::-1],
    }


def standard_form(group: str, A: Array) -> Array | None:
    """I, Σ, J or R for a matrix like A, or None if its shape rules the group out."""
    m, n = A.shape
    if m != n or (group == "symplectic" and n % 2):
        return None
    if group != "pseudo-orthogonal":
        return np.eye(n) if group == "orthogonal" else indefinite_forms(n)[group]
    # Try every Σ = diag(Iₚ, −I_q) on the diagonal of AᴴΣA = Σ, which takes only O(n²).
    leading = np.cumsum(np.abs(A) ** 2, axis=0)
    signatures = 2 * np.tri(n) - 1
    misfit = np.abs(2 * leading - leading[-1] - signatures).sum(axis=1)
    return np.diag(signatures[np.argmin(misfit[: max(n - 1, 1)])])


def recognise(A: Array) -> tuple[str, Array] | None:
    """The first standard group that A lies in, and its form."""
    with np.errstate(all="ignore"):
        for group in GROUPS:
            M = standard_form(group, A)
            # The defect must also be small beside M, or any huge matrix of low rank would pass.
            if M is not None and _defect(A, M) <= min(_allowed(A, M), 1e-2 * norm(M)):
                return group, M
    return None


def in_algebra(A: Array, M: Array, tolerance: float = _TOLERANCE) -> bool:
    """Whether the square A lies in the group's Lie algebra: AᴴM + MA = 0, or AᵀM + MA = 0."""
    allowed = tolerance * norm(A) * float(np.abs(M).max())
    return any(norm(B @ M + M @ A) <= allowed for B in (A.T, A.conj().T))


def form_of_algebra(A: Array) -> Array | None:
    """The first standard form in whose Lie algebra A lies.

    The test is entry by entry, or one huge entry would hide the misfit of the others.
    """
    m, n = A.shape
    if m != n:
        return None
    # In the algebra of Σ, a₁ⱼ and aⱼ₁ are equal if Σ differs at 1 and j, and otherwise opposite.
    signs = np.where((A[0] * A[:, 0]).real > 0, -1.0, 1.0)
    forms = [np.eye(n), np.diag(signs)]
    forms += [M for group, M in indefinite_forms(n).items() if group != "symplectic" or n % 2 == 0]
    for M in forms:
        rows, signs = abs(M).argmax(axis=0), M.sum(axis=0)
        mirrored = np.outer(signs, signs) * A.T[np.ix_(rows, rows)]  # MᵀAᵀM, which must be −A
        if any(np.allclose(A, -B, _TOLERANCE, atol=0) for B in (mirrored, mirrored.conj())):
            return M
    return None


def require_member(A: Array, M: Array, what: str) -> None:
    if A.shape[0] != A.shape[1]:
        raise DomainError(f"{what} is not square, so it lies in no group. Leave the form out")
    with np.errstate(all="ignore"):
        if not (defect := _defect(A, M)) <= _allowed(A, M) and not in_algebra(A, M):
            raise DomainError(
                f"{what} is not in the group of the given form: ‖AᴴMA − M‖ = {defect:.1e}. "
                "Nor is it in the Lie algebra. Check the form, or leave it out"
            )


def _allowed(A: Array, M: Array) -> float:
    return _TOLERANCE * norm(A) * norm(A) * float(np.abs(M).max())


def _defect(A: Array, M: Array) -> float:
    """‖AᴴMA − M‖, or ‖AᵀMA − M‖ if that is less: the form may be bilinear."""
    MA = M @ A
    return min(norm(B @ MA - M) for B in ([A.T, A.conj().T] if np.iscomplexobj(A) else [A.T]))
