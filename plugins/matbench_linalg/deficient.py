"""Roots of a matrix of which some eigenvalues count as zero.

With those split off, A = V diag(T₁, T₂) W, and the root is V diag(f(T₁), 0) W.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from matbench import UNIT_ROUNDOFF, Array, DomainError, Ops, Solution, norm
from matbench_linalg import scaling
from matbench_linalg.blocks import Blocks
from matbench_linalg.domain import nearest_forbidden, onto_negative_axis
from matbench_linalg.rounding import computed_level, rounding_level
from matbench_linalg.schur import Schur, eigenvalues, move_to_front, schur
from matbench_linalg.truncating import only_direction

matmul = Ops.matmul


class Singular(NamedTuple):
    """The split of a matrix that is singular but for its rounding."""

    blocks: Blocks
    null_size: float
    """How large a square root the part that counts as zero might have had."""


class Truncated(NamedTuple):
    """The split of a matrix at rtol."""

    blocks: Blocks
    is_graded: bool
    """Whether even the small eigenvalues are accurate."""


def padded(blocks: Blocks, root: Callable[[Schur], Solution]) -> Solution:
    """f on the first block and 0 on the second, with its derivative while they keep their sizes."""
    p, V, W = blocks.p, blocks.V, blocks.W
    if not p:
        return Solution(np.zeros_like(V), lambda directions: np.zeros_like(V + directions[0]))
    F, inner = root(Schur(blocks.T1, np.eye(p, dtype=V.dtype)))
    X = matmul(V[:, :p], matmul(F, W[:p]))

    def derivative(directions: Sequence[Array]) -> Array:
        E = blocks.to_basis(only_direction(directions))
        # The function commutes with A, so AL − LA = XE − EX.
        L12, L21 = blocks.solve(matmul(F, E[:p, p:]), -matmul(E[p:, :p], F))
        L11, L22 = inner([E[:p, :p]]), np.zeros_like(E[p:, p:])
        return blocks.from_basis(np.block([[L11, L12], [L21, L22]]))

    return Solution((X + X.conj().T) / 2 if blocks.T1.ndim == 1 else X, derivative)


def rounded_singular(A: Array, roundoff: float) -> Singular | None:
    """Split A, if but for rounding it has a semisimple zero eigenvalue and no negative one."""
    size, computed = norm(A), computed_level(len(A), roundoff)
    stored = 2 * roundoff * size
    badly_scaled = scaling.is_badly_scaled(A)
    if norm(A - A.conj().T) <= computed * size + stored:
        if badly_scaled and (graded := scaling.graded_semidefinite(A, computed + 2 * roundoff)):
            return Singular(_split(graded.form, graded.form.T > 0), graded.null_size)
        return _semidefinite(A, computed, stored)
    if badly_scaled and not scaling.is_singular(A, (computed + roundoff) * abs(A)):
        return None
    return _semisimple(A, computed * size + stored, roundoff)


def _semidefinite(A: Array, relative: float, absolute: float) -> Singular | None:
    """Split a Hermitian A, unless an eigenvalue is more negative than these errors explain."""
    values, _ = form = schur((A + A.conj().T) / 2)
    if values[0] < -(relative * values[-1] + absolute):
        return None
    # Rounding moves zero eigenvalues up about as far as down.
    null = values <= max(rounding_level(len(A), values[-1]), -2 * values[0])
    noise = np.maximum(abs(values[null]), UNIT_ROUNDOFF * values[-1])
    return Singular(_split(form, ~null), math.sqrt(noise.sum()))


def _semisimple(A: Array, tolerance: float, roundoff: float) -> Singular | None:
    """Split a general A, if the block of its zero eigenvalues is zero to within the tolerance."""
    (T, _), n, size = (form := schur(A)), len(A), norm(A)
    values, level = eigenvalues(T), rounding_level(n, size)
    # Rounding scatters the zero eigenvalues over a disc. There are as many as null vectors.
    nullity = int((scipy.linalg.svdvals(A, check_finite=False) <= level).sum())
    forbidden = abs(values - np.minimum(values.real, 0)) <= level
    radius = max([*np.sort(abs(values))[:nullity], *(2 * abs(values[forbidden]))], default=-1.0)
    p = move_to_front(form, abs(values) > radius)
    null = norm(T[p:, p:])
    if p in (0, n):
        return None
    T[p:, p:] = 0
    blocks = Blocks(form, p)
    # At a semisimple eigenvalue that block is rounding, enlarged by the spectral projector. At a
    # defective one the projector is huge too, so what it may explain is capped.
    skew = norm(blocks.W[:p] - form.Q[:, :p].conj().T)
    if null > max(tolerance, min(tolerance * (1 + skew), roundoff ** (2 / 3) * size)):
        return None
    if nearest_forbidden(blocks.T1, onto_negative_axis)[0]:
        return None
    root = math.sqrt(math.sqrt(n - p) * max(null, UNIT_ROUNDOFF * size))
    return Singular(blocks, root * math.hypot(1, skew / math.sqrt(n - p)))


def truncated(A: Array, rtol: float) -> Truncated | None:
    """Split A at rtol times its largest eigenvalue, or return None if none is that small.

    A Hermitian matrix also loses its negative eigenvalues.
    """
    n, size = len(A), norm(A)
    graded = scaling.graded_semidefinite(A) if scaling.is_badly_scaled(A) else None
    hermitian = norm(A - A.conj().T) <= computed_level(n) * size
    form = graded.form if graded else schur((A + A.conj().T) / 2 if hermitian else A)
    values = form.T if form.T.ndim == 1 else abs(eigenvalues(form.T))
    kept = values > rtol * abs(values).max()
    if kept.all():
        return None
    blocks = _split(form, kept)
    allowed = (10 * rtol + computed_level(n)) * math.sqrt(n) * size
    if form.T.ndim == 2 and norm(blocks.T2) > allowed:
        raise DomainError(
            "the eigenvalues that rtol counts as zero are defective, so A has no root of that "
            "rank. Shift A by a multiple of I"
        )
    return Truncated(blocks, graded is not None)


def _split(form: Schur, kept: Array) -> Blocks:
    return Blocks(form, move_to_front(form, kept))
