"""exp and log of stacks of small matrices, all members at once.

Hermitian members are diagonalised. A member that needs more care gets a large or infinite error,
which sends it to `solve`. No member's answer depends on its neighbours.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from matbench import UNIT_ROUNDOFF, Array
from matbench_explog.functions.fractions import DenseFractions
from matbench_explog.functions.growth import Growth
from matbench_explog.functions.polynomial import Polynomial, derivative_of_square
from matbench_explog.pade import log_degree
from matbench_linalg import batched, differences
from matbench_linalg.batched import Solved, squared_norms
from matbench_linalg.rounding import rounding_level

Method: TypeAlias = Callable[[Array, Array | None], Solved]
"""A map from stacks of shape (k, n, n) to their solution."""

_CHUNK = 2**15  # entries that are worked on together, few enough to stay in the cache
_MOST_SQUARINGS, _MOST_ROOTS, _MOST_STEPS = 24, 12, 16
_RADIUS = 0.5  # the ‖R − I‖ at which a root R is near enough to I for the Padé approximant
_SMALLEST = 1e-140  # the squares of smaller norms underflow
_LAST_STEP = 1e-8  # a square root's M is this near I, and one more step squares that


def exp(A: Array, E: Array | None) -> Solved:
    return _in_chunks(A, E, _hermitian_exp, _general_exp)


def log(A: Array, E: Array | None) -> Solved:
    return _in_chunks(A, E, _hermitian_log, _general_log)


def _in_chunks(A: Array, E: Array | None, hermitian: Method, general: Method) -> Solved:
    """Solve a chunk of members at a time, each by the method for its kind."""
    shape = A.shape if E is None else np.broadcast_shapes(A.shape, E.shape)
    n = shape[-1]
    A = np.broadcast_to(A, shape).reshape(-1, n, n)
    E = None if E is None else np.broadcast_to(E, shape).reshape(-1, n, n)
    X, errors, gains = np.empty(A.shape, A.dtype), np.empty(len(A)), np.empty(len(A))
    L = None if E is None else np.empty(A.shape, np.result_type(A, E))
    length = max(_CHUNK // n**2, 1)
    for start in range(0, len(A), length):
        part = slice(start, start + length)
        chunk = A[part].copy(), None if E is None else E[part].copy()  # in row-major order
        X[part], K, errors[part], gains[part] = batched.by_kind(*chunk, hermitian, general)
        if L is not None:
            L[part] = K
    L = None if L is None else L.reshape(shape)
    return X.reshape(shape), L, errors.reshape(shape[:-2]), gains.reshape(shape[:-2])


def _hermitian_exp(A: Array, E: Array | None) -> Solved:
    values, V = np.linalg.eigh(A)
    f = np.exp(values)
    errors = rounding_level(A.shape[-1], 1) * (2 + abs(values).max(axis=-1))
    errors[f[:, -1] < _SMALLEST] = np.inf
    return _diagonalised(V, f, differences.of_exp(values), E, errors, errors)


def _hermitian_log(A: Array, E: Array | None) -> Solved:
    identity = np.eye(A.shape[-1])
    near = _norms(A - identity) <= _RADIUS  # there the eigenvalues of A − I keep more digits
    shifted, V = np.linalg.eigh(np.where(near[:, None, None], A - identity, A))
    values = np.where(near[:, None], 1 + shifted, shifted)
    f = np.where(near[:, None], np.log1p(shifted), np.log(shifted))
    errors = batched.expected_error(A, values[:, -1], values[:, 0])
    # Only A's asymmetry is lost near I. Elsewhere the errors are absolute, and log A may be small.
    lost = np.where(near, _norms(A - batched.adjoint(A)), errors)
    value_errors = errors + lost / np.maximum(abs(f).max(axis=-1), np.finfo(float).tiny)
    return _diagonalised(V, f, differences.of_log(values), E, value_errors, errors)


def _diagonalised(
    V: Array, f: Array, slopes: Array, E: Array | None, value_errors: Array, errors: Array
) -> Solved:
    """V diag(f) Vᴴ and its derivative, whose error in a typical direction is `errors`."""
    form, gains = batched.Eigh(f, V), slopes.max(axis=(-2, -1))
    if E is None:
        return form.function(f), None, value_errors, gains
    L = form.derivative(slopes, E)
    errors = errors * _cancellation(_norms(slopes) / V.shape[-1], E, L)
    return form.function(f), L, np.maximum(value_errors, errors), gains


def _general_exp(A: Array, E: Array | None) -> Solved:
    """Scaling and squaring, as for one matrix but without balancing."""
    polynomial = Polynomial(A, _norms)
    X, L = polynomial.value(), None
    if E is not None:
        L = polynomial.derivative(E if A.dtype.kind == "c" else E.real)
        if E.dtype.kind == "c" and A.dtype.kind != "c":
            L = L + 1j * polynomial.derivative(E.imag)
    sizes, s = _norms(X), polynomial.squarings
    growth = np.array(np.broadcast_arrays(*Growth.of_polynomial(polynomial.norms, sizes)))
    for k in range(min(s.max(), _MOST_SQUARINGS)):
        active = slice(None) if k < s.min() else np.flatnonzero(s > k)
        Y = X[active]
        if L is not None:
            L[active] = derivative_of_square(Y.astype(L.dtype, copy=False), L[active])
        X[active] = Y = Y @ Y
        after = _norms(Y)
        growth[:, active] = Growth(*growth[:, active]).squared(sizes[active], after)
        sizes[active] = after
    total = Growth(*growth)
    errors = np.where((s <= _MOST_SQUARINGS) & (sizes > _SMALLEST), total.error, np.inf)
    if E is not None and L is not None:
        errors *= _cancellation(total.spread * sizes / A.shape[-1], E, L)
    return X, L, errors, np.full(len(A), np.nan)


def _general_log(A: Array, E: Array | None) -> Solved:
    """Inverse scaling and squaring, with iterated square roots in place of a Schur form."""
    identity, n = np.eye(A.shape[-1]), A.shape[-1]
    exponents = np.round(np.log2(_norms(A) / math.sqrt(n)))
    exponents[~np.isfinite(exponents) | (_norms(A - identity) <= _RADIUS)] = 0
    scales = np.exp2(-exponents)[:, None, None]
    R = A * scales
    K = None if E is None else np.asarray(E * scales, np.result_type(A, E))
    roots, condition = np.zeros(len(A)), np.ones(len(A))
    for _ in range(_MOST_ROOTS):
        active = np.flatnonzero((_norms(R - identity) > _RADIUS) & np.isfinite(condition))
        if not len(active):
            break
        R[active], tangent, growth = _square_roots(R[active], None if K is None else K[active])
        if K is not None:
            K[active] = tangent
        roots[active] += 1
        condition[active] = np.maximum(condition[active], growth)
    done = (_norms(R - identity) <= _RADIUS) & np.isfinite(condition)
    fractions = DenseFractions(np.where(done[:, None, None], R - identity, 0), log_degree(_RADIUS))
    factors = np.exp2(roots)
    X = fractions.value() * factors[:, None, None]
    X += np.multiply.outer(exponents * math.log(2), identity)
    errors = np.where(done, 8 * UNIT_ROUNDOFF * math.sqrt(n) * factors * condition**2, np.inf)
    value_errors = errors / np.where(roots > 0, np.minimum(_norms(X), 1), 1)
    if E is None or K is None:
        return X, None, value_errors, np.full(len(A), np.nan)
    L = fractions.derivative(K) * factors[:, None, None]
    errors = errors * _cancellation(scales[:, 0, 0], E, L)
    return X, L, np.maximum(value_errors, errors), np.full(len(A), np.nan)


def _square_roots(A: Array, E: Array | None) -> tuple[Array, Array | None, Array]:
    """The product form of the Denman-Beavers iteration, in which M tends to I and Y to the root.

    Returns the roots, their derivatives, and the largest condition number of an inverse on the way.
    That is infinite where the iteration does not converge.
    """
    identity, n = np.eye(A.shape[-1]), A.shape[-1]
    roots, tangents = A.copy(), None if E is None else E.copy()
    members, conditions = np.arange(len(A)), np.full(len(A), np.inf)
    M, Y, dM, dY = A, A, E, E
    largest, condition = np.full(len(A), math.sqrt(n)), np.ones(len(A))
    for _ in range(_MOST_STEPS):
        last = _norms(M - identity) <= _LAST_STEP
        W = batched.inverses(M)
        largest = np.maximum(largest, _norms(M))
        condition = np.maximum(condition, largest * _norms(W) / n)
        half = (identity + W) / 2
        if dM is not None and dY is not None:
            dW = W @ dM @ W
            dM, dY = (dM - dW) / 4, dY @ half - Y @ dW / 2
        M, Y = (M + W) / 4 + identity / 2, Y @ half
        if last.any():
            roots[members[last]], conditions[members[last]] = Y[last], condition[last]
            M, Y, largest, condition = M[~last], Y[~last], largest[~last], condition[~last]
            if tangents is not None and dM is not None and dY is not None:
                tangents[members[last]], dM, dY = dY[last], dM[~last], dY[~last]
            if not len(members := members[~last]):
                break
    return roots, tangents, conditions


def _cancellation(gain: Array, E: Array, L: Array) -> Array:
    """How many times smaller L is than the derivative in a typical direction, and at least 1."""
    return np.asarray(np.fmax(gain * _norms(E) / _norms(L), 1))


def _norms(X: Array) -> Array:
    return np.sqrt(squared_norms(X))
