"""Stacks of small matrices, with one call to NumPy's batched LAPACK for all of them.

The formulas and error estimates are those for one matrix. A member that needs more, being near the
edge of the domain or badly scaled, gets an infinite error, which sends it to `solve`.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from matbench import UNIT_ROUNDOFF, Array
from matbench_linalg import differences
from matbench_linalg.rounding import ACCURATE, rounding_level
from matbench_linalg.scaling import BAD_SPREAD

Solved: TypeAlias = tuple[Array, Array | None, Array, Array]
"""What `MatrixFunction.solve_stack` returns: values, derivatives, errors and derivatives' norms."""


class Eigh(NamedTuple):
    """A = VΛVᴴ for each member. It means nothing for a member that is not Hermitian."""

    values: Array
    V: Array
    is_hermitian: Array

    def function(self, f: Array) -> Array:
        """V diag(f) Vᴴ, exactly Hermitian."""
        half = (self.V * (f[..., None, :] / 2)) @ adjoint(self.V)
        return np.asarray(half + adjoint(half))

    def derivative(self, slopes: Array, E: Array) -> Array:
        """The derivative in the direction E, from the function's divided differences."""
        V, Vh = self.V, adjoint(self.V)
        return np.asarray(V @ (slopes * (Vh @ E @ V)) @ Vh)


def eigh(A: Array) -> Eigh | None:
    """The eigendecompositions, or None if no member is Hermitian."""
    hermitian = is_hermitian(A)
    return Eigh(*np.linalg.eigh(A), hermitian) if hermitian.any() else None


def polar(A: Array, E: Array | None, rtol: float | None) -> Solved:
    """The polar factors, from the SVD."""
    m, n = A.shape[-2:]
    if m < n:
        Q, L, errors, gains = polar(adjoint(A), None if E is None else adjoint(E), rtol)
        return adjoint(Q), None if L is None else adjoint(L), errors, gains
    U, sigma, Vh = np.linalg.svd(A, full_matrices=False)
    Q, largest, smallest = U @ Vh, sigma[..., 0], sigma[..., -1]
    # The factor of a real square matrix depends on the two smallest singular values together.
    real_square = m == n and A.dtype.kind != "c"
    gap = (sigma[..., -2] + smallest) / 2 if real_square and n > 1 else smallest
    general_error = expected_error(A, largest, smallest, rtol)
    errors, L = _error_at(m, largest, gap), None
    if E is not None:
        columns, R = sigma[..., None, :], E @ adjoint(Vh)
        K, weights = adjoint(U) @ R, 1 / (sigma[..., None] + columns)
        Omega = (K - adjoint(K)) * weights
        L = (U @ Omega if m == n else U @ (Omega - K / columns) + R / columns) @ Vh
        if real_square and E.dtype.kind != "c":  # Ω has no diagonal, so σₙ alone does no harm
            weights *= 1 - np.eye(n)
        else:
            errors = general_error
        outside = (m - n) * squared_norms(1 / columns) if m > n else 0
        gain = np.sqrt((4 * squared_norms(weights) + outside) / (m * n))
        errors = errors * _cancellation(A, Q, E, L, gain)
    gains = np.zeros_like(gap) if real_square and n == 1 else 1 / gap
    return Q, L, np.where(general_error < np.inf, errors, np.inf), gains


def power(A: Array, E: Array | None, exponent: float, rtol: float | None) -> Solved | None:
    """A^exponent, for the positive definite members."""
    if (form := eigh(A)) is None:
        return None
    values, f = form.values, form.values**exponent
    error = expected_error(A, values[..., -1], values[..., 0], rtol)
    value_error = error = np.where(form.is_hermitian, error, np.inf)
    if exponent > 0:  # the small eigenvalues make a small part of a root
        value_error = error * f[..., 0] / f[..., -1] + rounding_level(A.shape[-1], 2)
    return _solved(A, E, form, f, differences.of_power(values, exponent), value_error, error)


def sign(A: Array, E: Array | None) -> Solved | None:
    """The sign of the Hermitian members."""
    if (form := eigh(A)) is None:
        return None
    f, sizes = np.sign(form.values), abs(form.values)
    error = np.where(form.is_hermitian, expected_error(A, sizes.max(-1), sizes.min(-1)), np.inf)
    S, L, errors, gains = _solved(A, E, form, f, differences.of_sign(form.values), error, error)
    definite = (f[..., 0] == f[..., -1]) & (error < np.inf)  # the sign is ±I, here and nearby
    S[definite] = f[definite][:, :1, None] * np.eye(A.shape[-1])
    return S, L, np.where(definite, 0, errors), gains


def expected_error(A: Array, size: Array, gap: Array, rtol: float | None = None) -> Array:
    """As for one matrix, but infinite where rounding, rtol or bad scaling may matter."""
    m = A.shape[-2]
    error = _error_at(m, size, gap)
    error[~(gap > 2 * (rounding_level(m, 1) + (rtol or 0)) * size)] = np.inf
    rough = error > ACCURATE
    error[rough] = np.where(_is_badly_scaled(A[rough]), np.inf, error[rough])
    return error


def is_hermitian(A: Array) -> Array:
    return squared_norms(A - adjoint(A)) <= (4 * UNIT_ROUNDOFF) ** 2 * squared_norms(A)


def squared_norms(X: Array) -> Array:
    return np.asarray(np.einsum("...ij,...ij->...", X.conj(), X).real)


def adjoint(X: Array) -> Array:
    return X.conj().mT


def _solved(
    A: Array, E: Array | None, form: Eigh, f: Array, slopes: Array, value_error: Array, error: Array
) -> Solved:
    """V f(Λ) Vᴴ and its derivative, whose error in a typical direction is `error`."""
    X, L, errors = form.function(f), None, value_error
    if E is not None:
        L = form.derivative(slopes, E)
        gain = np.sqrt(squared_norms(slopes)) / A.shape[-1]
        errors = np.maximum(value_error, error * _cancellation(A, X, E, L, gain))
    return X, L, errors, abs(slopes).max(axis=(-2, -1))


def _error_at(n: int, size: Array, gap: Array) -> Array:
    return np.asarray(rounding_level(n, 2) + 4 * UNIT_ROUNDOFF * size / gap)


def _is_badly_scaled(A: Array) -> Array:
    columns, rows = abs(A).max(axis=-2), abs(A).max(axis=-1)
    smallest = np.minimum(columns.min(axis=-1), rows.min(axis=-1))
    return np.asarray(columns.max(axis=-1) > BAD_SPREAD * smallest)


def _cancellation(A: Array, X: Array, E: Array, L: Array, gain: Array) -> Array:
    """How many times smaller L is than the derivative in a typical direction, and at least 1."""
    typical = np.maximum(gain**2, squared_norms(X) / squared_norms(A)) * squared_norms(E)
    return np.asarray(np.sqrt(np.fmax(typical / squared_norms(L), 1)))
