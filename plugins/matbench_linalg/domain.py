"""A Schur form that tells on which side of a function's forbidden set each eigenvalue lies.

An ordinary form does if A is further from the set than the form's rounding errors, in norm.
Otherwise A is refused only when rounding its entries could put an eigenvalue there.
"""

import bisect
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg

from matbench import UNIT_ROUNDOFF, Array, DomainError, Ops, Solution, norm
from matbench_linalg import scaling
from matbench_linalg.rounding import ACCURATE, expected_error, rounding_level
from matbench_linalg.schur import Schur, eigenvalue_list, eigenvalues, schur
from matbench_linalg.sensitivity import random_matrix
from matbench_linalg.sylvester import sylvester

Projection: TypeAlias = Callable[[complex], complex]
"""The map from a number to the nearest point of a forbidden set."""

_PROBES = 24
_SUSPECT = 1e3  # an estimated gap within this factor of the rounding level is computed exactly
_NEWTON_STEPS = 6

matmul = Ops.matmul


class Admitted(NamedTuple):
    """The Schur form of a matrix that is in the domain."""

    form: Schur
    error: float | None
    """The relative error to expect of the function. None if norms cannot estimate it."""
    d: Array | None = None
    """If the form is that of D⁻¹AD, the diagonal of D."""

    def unbalanced(self, solution: Solution) -> Solution:
        """The solution at A from that at the form's matrix: f(DBD⁻¹) = D f(B) D⁻¹."""
        if self.d is None:
            return solution
        ratios = self.d[:, None] / self.d

        def similar(f: Callable[[Sequence[Array]], Array]) -> Callable[[Sequence[Array]], Array]:
            return lambda matrices: f([X / ratios for X in matrices]) * ratios

        return Solution(
            solution.value * ratios,
            similar(solution.derivative),
            correction=solution.correction and similar(solution.correction),
        )


def admit(
    A: Array,
    project: Projection,
    refusal: Callable[[complex], DomainError],
    arrange: Callable[[Schur], object] = lambda form: None,
) -> Admitted:
    """Check that A is in the domain, and return its Schur form, reordered by `arrange`.

    Raises the refusal of a forbidden eigenvalue, or LinAlgError if double precision cannot tell.
    """
    form = schur(A)
    z, error = nearest_forbidden(form.T, project)
    rescale = (z is not None or error > ACCURATE) and scaling.is_badly_scaled(A)
    if z is not None or rescale:
        try:
            return _admit_entrywise(A, None if rescale else form, z, project, refusal, arrange)
        except (DomainError, np.linalg.LinAlgError):
            if z is not None:
                raise
    arrange(form)
    return Admitted(form, error)


def nearest_forbidden(T: Array, project: Projection) -> tuple[complex | None, float]:
    """Find a forbidden point that is an eigenvalue of the Schur factor T, to within its rounding.

    Returns the point or None, and the relative error that T's distance from the set suggests.
    """
    n = len(T)
    if T.ndim == 1:  # only the least eigenvalue, and those beside zero, can be the nearest
        ascending = T.tolist()
        first_positive = bisect.bisect(ascending, 0.0)
        values = [ascending[0], *ascending[max(first_positive - 1, 0) : first_positive + 1]]
        size = max(-ascending[0], ascending[-1])
    else:
        values, size = eigenvalue_list(T), norm(T)
    level, projections = rounding_level(n, size), list(map(project, values))
    distances = list(map(abs, map(operator.sub, values, projections)))
    order = sorted(range(len(values)), key=distances.__getitem__)[:_PROBES]
    nearest, gap = [projections[i] for i in order], distances[order[0]]
    if gap <= level:
        return 0j if abs(nearest[0]) <= level else complex(nearest[0]), math.inf
    if T.ndim == 1:
        return None, expected_error(n, size, gap)
    # Rounding moves a defective eigenvalue by far more than `level`, so a computed one may look
    # harmless. The smallest singular value of T − zI is the true distance.
    points = _distinct([0j, *nearest], T)
    gaps = _estimate_gaps(T, points)
    if min(gaps) <= _SUSPECT * level:
        suspects = [points[i] for i in np.argsort(gaps)[:3] if gaps[i] <= _SUSPECT * level]
        for z in sorted(suspects, key=abs):
            if scipy.linalg.svdvals(_shifted(T, z), check_finite=False)[-1] <= level:
                return complex(z), math.inf
    # The form's errors are spread over all entries, and few of them lie along the worst direction.
    return None, expected_error(n, 2 * size / math.sqrt(n), min(gap, *gaps))


def onto_negative_axis(z: complex) -> complex:
    return 0j if z.real > 0 else complex(z.real)


def onto_imaginary_axis(z: complex) -> complex:
    return 1j * z.imag


def number_text(z: complex) -> str:
    return f"{z.imag:.6g}i" if z.imag else f"{z.real + 0:.6g}"


def _admit_entrywise(
    A: Array,
    form: Schur | None,
    suspect: complex | None,
    project: Projection,
    refusal: Callable[[complex], DomainError],
    arrange: Callable[[Schur], object],
) -> Admitted:
    """Admit or refuse A by the rounding of each entry, where norms cannot decide.

    Given no form, find one that respects the scaling of A.
    """
    d, bounds = None, scaling.uncertainty(A)
    if form is None:
        if (graded := scaling.graded_semidefinite(A)) and graded.form.T[0] > 0:
            return Admitted(graded.form, None)
        A, d = scaling.balance(A)
        form, bounds = scaling.graded_schur(A), bounds / d[:, None] * d
        if (suspect := nearest_forbidden(form.T, project)[0]) is None:
            arrange(form)
            return Admitted(form, None, d)
    points = _distinct([suspect or 0j, 0j, *_nearest_in_angle(form.T, project)], A)
    doubtful = False
    for z in _doubtful(A, bounds, form, points):
        if (found := _eigenvalue_near(A, bounds, z, project)) is not None:
            raise refusal(found)
        doubtful = True
    if not doubtful:
        before = form.T.copy()
        arrange(form)  # which commits more rounding errors
        if np.array_equal(before, form.T) or next(_doubtful(A, bounds, form, points), None) is None:
            return Admitted(form, None, d)
    raise np.linalg.LinAlgError("its Schur form cannot place the eigenvalues")


def _nearest_in_angle(T: Array, project: Projection) -> list[complex]:
    """The forbidden points to which eigenvalues come closest, relative to their own size."""
    values = eigenvalues(T)
    projections = np.array([project(z) for z in values.tolist()])
    angles = abs(values - projections) / np.maximum(abs(values), np.finfo(float).tiny)
    nearest: list[complex] = projections[angles.argsort(kind="stable")[:_PROBES]].tolist()
    return nearest


def _doubtful(A: Array, bounds: Array, form: Schur, points: Sequence[complex]) -> Iterator[complex]:
    """The points that an eigenvalue might pass on the way from T to QᴴAQ, or when A is rounded.

    If Δ bounds the difference entry by entry, none passes z while |(T − zI)⁻¹|Δ is a contraction.
    """
    T, Q = np.diag(form.T) if form.T.ndim == 1 else form.T, form.Q
    sizes = abs(Q)
    residual = abs(matmul(Q.conj().T, matmul(A, Q) - matmul(Q, T)))
    noise = matmul(bounds, sizes) + UNIT_ROUNDOFF * matmul(sizes, abs(T))
    Delta = residual + matmul(sizes.T, noise)
    return (z for z in points if _has_eigenvalue(T, Delta, z))


def _eigenvalue_near(A: Array, bounds: Array, z: complex, project: Projection) -> complex | None:
    """A forbidden eigenvalue of A, to within the rounding of its entries, found from z by Newton's
    method on det(A − zI).
    """
    for _ in range(_NEWTON_STEPS):
        if _has_eigenvalue(A, bounds, z):
            return z
        with np.errstate(all="ignore"):
            previous, z = z, project(complex(z + 1 / scaling.inverse(_shifted(A, z)).trace()))
        if z == previous or not math.isfinite(abs(z)):
            break
    return None


def _has_eigenvalue(A: Array, bounds: Array, z: complex) -> bool:
    """Whether a matrix within the bounds of A may have an eigenvalue within rounding of z."""
    n = len(A)
    return scaling.is_singular(_shifted(A, z), bounds + rounding_level(n, abs(z)) * np.eye(n))


def _shifted(A: Array, z: complex) -> Array:
    return np.asarray(A - (z if z.imag else z.real) * np.eye(len(A)))


def _distinct(points: Sequence[complex], A: Array) -> list[complex]:
    """The points in order, once each. A real matrix behaves alike at conjugate points."""
    real = A.dtype.kind != "c"
    return list({z.conjugate() if real and z.imag < 0 else z: None for z in points})


def _estimate_gaps(T: Array, points: Sequence[complex]) -> list[float]:
    """Roughly the smallest singular value of each T − zI, from one solve with a random vector."""
    right, width = random_matrix(len(T), 2 * _PROBES + 2)[:, : 2 * len(points)], 1
    if T.dtype.kind == "c":
        shifts, right = np.diag(points), right[:, ::2] + 1j * right[:, 1::2]
    else:  # z as a real 2×2 block
        shifts, width = np.zeros((2 * len(points), 2 * len(points)), order="F"), 2
        for k, z in zip(range(0, len(shifts), 2), points, strict=True):
            shifts[k, k] = shifts[k + 1, k + 1] = z.real
            if z.imag:
                shifts[k, k + 1], shifts[k + 1, k] = z.imag, -z.imag
    try:
        X = sylvester(T, shifts, right, -1)
    except np.linalg.LinAlgError:
        return [0.0] if len(points) == 1 else [_estimate_gaps(T, [z])[0] for z in points]
    gaps = []
    for j in range(0, len(shifts), width):
        size = norm(X[:, j : j + width])
        if math.isnan(size):
            gaps.append(0.0)
        else:
            gaps.append(1 / size if size else math.inf)
    return gaps
