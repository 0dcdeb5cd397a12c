"""Stacks of small matrices, with one call to NumPy's batched LAPACK for all of them.

The formulas and error estimates are those for one matrix, except that members are diagonalised. A
member that needs more, being near the edge of the domain, badly scaled or nearly defective, gets an
infinite error, which sends it to `solve`. No member's answer depends on its neighbours.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from matbench import UNIT_ROUNDOFF, Array
from matbench_linalg import differences
from matbench_linalg.rounding import ACCURATE, rounding_level
from matbench_linalg.scaling import BAD_SPREAD

Solved: TypeAlias = tuple[Array, Array | None, Array, Array]
"""What `MatrixFunction.solve_stack` returns: values, derivatives, errors and derivatives' norms."""
Method: TypeAlias = Callable[[Array, Array | None], Solved]
"""A map from stacks A and E that broadcast, where E may be None, to their solution."""

# Eigenvectors cost up to the square of this many rounding errors, which a Schur form does not.
_LARGEST_CONDITION = 32
_LARGEST_GENERAL = 16  # beyond this order, too many members would fail that test


class Eigh(NamedTuple):
    """A = VΛVᴴ for each Hermitian member."""

    values: Array
    V: Array

    def function(self, f: Array) -> Array:
        """V diag(f) Vᴴ, exactly Hermitian."""
        half = (self.V * (f[..., None, :] / 2)) @ adjoint(self.V)
        return np.asarray(half + adjoint(half))

    def derivative(self, slopes: Array, E: Array) -> Array:
        """The derivative in the direction E, from the function's divided differences."""
        V, Vh = self.V, adjoint(self.V)
        return np.asarray(V @ (slopes * (Vh @ E @ V)) @ Vh)

    def gain(self, slopes: Array) -> Array:
        """The norm of the derivative in a typical direction of norm 1."""
        return np.asarray(np.sqrt(squared_norms(slopes)) / self.V.shape[-1])


class Eig(NamedTuple):
    """A = VΛW for each member, with W = V⁻¹ and columns of norm 1 in V."""

    values: Array
    V: Array
    W: Array
    is_real: bool

    def function(self, f: Array) -> Array:
        """V diag(f) W."""
        X = (self.V * f[..., None, :]) @ self.W
        return np.ascontiguousarray(X.real if self.is_real else X)

    def derivative(self, slopes: Array, E: Array) -> Array:
        """The derivative in the direction E, from the function's divided differences."""
        L = self.V @ (slopes * (self.W @ E @ self.V)) @ self.W
        return np.ascontiguousarray(L.real if self.is_real and E.dtype.kind != "c" else L)

    def gain(self, slopes: Array) -> Array:
        """The norm of the derivative in a typical direction of norm 1.

        That derivative is Σ f[λᵢ, λⱼ] PᵢEPⱼ, and M holds the inner products of the projectors Pᵢ.
        """
        M = (adjoint(self.V) @ self.V) * (self.W @ adjoint(self.W)).mT
        squares = np.einsum("...ij,...ij->...", slopes.conj(), M @ slopes @ M.mT)
        return np.asarray(np.sqrt(abs(squares)) / self.V.shape[-1])

    def error(self, A: Array, distances: Array, rtol: float | None = None) -> Array:
        """The error to expect, if each eigenvalue is this far from the function's singularities.

        With κᵢ the eigenvalues' condition numbers, VΛW is within about κ‖AV − VΛ‖ of A. And
        ‖(A − zI)⁻¹‖ ≤ Σ κᵢ/|λᵢ − z| bounds how near A is to the edge of the domain.
        """
        conditions = np.sqrt(np.vecdot(self.W, self.W).real)
        worst = conditions.max(axis=-1)
        residual = squared_norms(A @ self.V - self.V * self.values[..., None, :])
        size = np.sqrt(squared_norms(A) + residual / (4 * UNIT_ROUNDOFF) ** 2)
        gap = np.where(worst <= _LARGEST_CONDITION, 1 / (conditions / distances).sum(axis=-1), 0)
        return expected_error(A, worst * size, gap, rtol)


def eig(A: Array) -> Eig:
    """The eigendecompositions. They are complex for all members, whether or not any needs that."""
    values, V = (X.astype(complex, copy=False) for X in np.linalg.eig(A))
    return Eig(values, V, inverses(V), A.dtype.kind != "c")


def inverses(A: Array) -> Array:
    """The inverse of each member, or NaN for a singular one."""
    try:
        return np.linalg.inv(A)
    except np.linalg.LinAlgError:
        singular = (np.linalg.slogdet(A).logabsdet == -np.inf)[..., None, None]
        return np.where(singular, np.nan, np.linalg.inv(np.where(singular, np.eye(A.shape[-1]), A)))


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


def power(A: Array, E: Array | None, exponent: float, rtol: float | None) -> Solved:
    """The principal A^exponent."""
    hermitian = partial(_hermitian_power, exponent=exponent, rtol=rtol)
    return by_kind(A, E, hermitian, partial(_general_power, exponent=exponent, rtol=rtol))


def sign(A: Array, E: Array | None) -> Solved:
    return by_kind(A, E, _hermitian_sign, _general_sign)


def by_kind(A: Array, E: Array | None, hermitian: Method, general: Method) -> Solved:
    """Give the Hermitian members to one method, and the rest to the other."""
    chosen = is_hermitian(A)
    if chosen.all() or not chosen.any():
        return hermitian(A, E) if chosen.all() else general(A, E)
    if E is not None:
        A, E = np.broadcast_arrays(A, E)
        chosen = np.broadcast_to(chosen, A.shape[:-2])
    solved = _unsolved(A, E)
    for method, members in ((hermitian, chosen), (general, ~chosen)):
        parts = method(A[members], None if E is None else E[members])
        for whole, part in zip(solved, parts, strict=True):
            if whole is not None:
                whole[members] = part
    return solved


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


def _hermitian_power(A: Array, E: Array | None, exponent: float, rtol: float | None) -> Solved:
    form = Eigh(*np.linalg.eigh(A))
    values, f = form.values, form.values**exponent
    value_error = error = expected_error(A, values[..., -1], values[..., 0], rtol)
    if exponent > 0:  # the small eigenvalues make a small part of a root
        value_error = error * f[..., 0] / f[..., -1] + rounding_level(A.shape[-1], 2)
    return _solved(A, E, form, f, differences.of_power(values, exponent), value_error, error)


def _general_power(A: Array, E: Array | None, exponent: float, rtol: float | None) -> Solved:
    """The divided differences are those of `differences.of_power`, on the principal branch."""
    if A.shape[-1] > _LARGEST_GENERAL:
        return _unsolved(A, E)
    form = eig(A)
    values, moduli, angles = form.values, abs(form.values), np.angle(form.values)
    f = moduli**exponent * np.exp(1j * exponent * angles)
    error = form.error(A, np.where(values.real > 0, moduli, abs(values.imag)), rtol)
    slopes = (exponent * f / values)[..., None] * np.ones(A.shape[-1])
    if E is not None:
        i, j = np.triu_indices(A.shape[-1], 1)
        t = np.log(moduli[..., i] / moduli[..., j]) + 1j * (angles[..., i] - angles[..., j])
        ratios = np.where(t == 0, 1, np.expm1(exponent * t) / (exponent * np.expm1(t)))
        slopes[..., i, j] = slopes[..., j, i] = ratios * slopes[..., j, j]
    return _solved(A, E, form, f, slopes, error, error)


def _hermitian_sign(A: Array, E: Array | None) -> Solved:
    form = Eigh(*np.linalg.eigh(A))
    sizes = abs(form.values)
    return _sign(A, E, form, expected_error(A, sizes.max(axis=-1), sizes.min(axis=-1)))


def _general_sign(A: Array, E: Array | None) -> Solved:
    if A.shape[-1] > _LARGEST_GENERAL:
        return _unsolved(A, E)
    form = eig(A)
    return _sign(A, E, form, form.error(A, abs(form.values.real)))


def _sign(A: Array, E: Array | None, form: Eigh | Eig, error: Array) -> Solved:
    f = np.sign(form.values.real)
    S, L, errors, gains = _solved(A, E, form, f, differences.of_sign(form.values), error, error)
    one_sided = (f == f[..., :1]).all(axis=-1) & (error < np.inf)  # the sign is ±I, here and nearby
    S[one_sided] = f[one_sided][:, :1, None] * np.eye(A.shape[-1])
    return S, L, np.where(one_sided, 0, errors), gains


def _solved(
    A: Array,
    E: Array | None,
    form: Eigh | Eig,
    f: Array,
    slopes: Array,
    value_error: Array,
    error: Array,
) -> Solved:
    """V f(Λ) V⁻¹ and its derivative, whose error in a typical direction is `error`."""
    X, L, errors = form.function(f), None, value_error
    if E is not None:
        L = form.derivative(slopes, E)
        errors = np.maximum(value_error, error * _cancellation(A, X, E, L, form.gain(slopes)))
    if isinstance(form, Eig):  # the derivative's norm would take an SVD of order n²
        return X, L, errors, np.full(A.shape[:-2], np.nan)
    return X, L, errors, abs(slopes).max(axis=(-2, -1))


def _unsolved(A: Array, E: Array | None) -> Solved:
    shape = A.shape if E is None else np.broadcast_shapes(A.shape, E.shape)
    L = None if E is None else np.zeros(shape, np.result_type(A, E))
    return np.zeros(shape, A.dtype), L, np.full(shape[:-2], np.inf), np.full(shape[:-2], np.nan)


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
