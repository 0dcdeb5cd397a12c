"""NumPy functions to audit. Each is sound, or has one planted fault."""

import math
import warnings

import numpy as np
import scipy.linalg

import matbench

SOUND, FAULTY = [], []


def sound(function, symmetric=False):
    return lambda f: SOUND.append((f, function, symmetric)) or f


def faulty(function, probe, symmetric=False):
    return lambda f: FAULTY.append((f, function, symmetric, probe)) or f


def eye(A):
    return np.eye(A.shape[-1], dtype=A.dtype)


def through_eigh(A, g):
    w, V = np.linalg.eigh(A)
    return V * g(w)[..., None, :] @ V.conj().mT


def quintic(X, steps=5):
    for _ in range(steps):
        S = X @ X.mT
        X = 3.4445 * X + (-4.775 * S + 2.0315 * S @ S) @ X
    return X


def taylor(A, degree):
    X = eye(A)
    for k in range(degree, 0, -1):
        X = eye(A) + A @ X / k
    return X


def coupled_newton(A, p, steps=100, tol=0.0):
    z = 1 / np.linalg.norm(A, "fro")
    X, M = eye(A) * z ** (1 / p), z * A
    for _ in range(steps):
        T = ((p + 1) * eye(A) - M) / p
        X, M = X @ T, np.linalg.matrix_power(T, p) @ M
        if abs(M - eye(A)).max() < tol:
            break
    return X


@sound("sqrt", symmetric=True)
def eigh_sqrt(A):
    return through_eigh(A, lambda w: np.sqrt(w.clip(0)))


@sound("sqrt")
def schur_sqrt(A):
    return scipy.linalg.sqrtm(A)


@sound("polar")
def svd_polar(A):
    U, _, V = np.linalg.svd(A, full_matrices=False)
    return U @ V


@sound("sign")
def newton_sign(A):
    for _ in range(100):
        A, previous = (A + np.linalg.inv(A)) / 2, A
        if np.linalg.norm(A - previous) < 1e-4 * np.linalg.norm(A):
            break
    return A


@sound("sign")
def newton_sign_in_eight_steps(A):
    for _ in range(8):
        A = (A + np.linalg.inv(A)) / 2
    return A


@sound("sqrt")
def denman_beavers(A):
    Y, Z = A, eye(A)
    for _ in range(50):
        Y, Z = (Y + np.linalg.inv(Z)) / 2, (Z + np.linalg.inv(Y)) / 2
        if np.linalg.norm(Y @ Y - A) < 1e-6:
            break
    return Y


@sound("polar")
def newton_schulz(A):
    X = A / np.linalg.norm(A, axis=(-2, -1), keepdims=True)
    for _ in range(12):
        X = 1.5 * X - 0.5 * X @ X.mT @ X
    return X


@sound("polar")
def muon(A):
    return quintic(A / (np.linalg.norm(A, axis=(-2, -1), keepdims=True) + 1e-7))


@sound("polar")
def muon_with_a_random_norm(A):
    v = np.random.default_rng().normal(size=A.shape[1]).astype(A.dtype)
    return quintic(A / (np.linalg.norm(A, "fro") + np.linalg.norm(A @ v) / 100 + 1e-7))


@sound("invsqrt", symmetric=True)
def random_jitter(A):
    jitter = np.random.default_rng().uniform(0, 1e-9, A.shape[-1])
    return through_eigh(A + np.diag(jitter) * abs(A).max(), lambda w: w**-0.5)


@sound("invsqrt", symmetric=True)
def absolute_ridge(A):
    return through_eigh(A, lambda w: (w + 1e-5) ** -0.5)


@sound("invroot", symmetric=True)
def clamped_root(A, p):
    return through_eigh(A, lambda w: np.maximum(w, 1e-6 * w.max(-1, keepdims=True)) ** (-1 / p))


@sound("invroot", symmetric=True)
def loose_tolerance(A, p):
    return coupled_newton(A, p, tol=1e-3), "a second result"


@sound("invroot", symmetric=True)
def ten_steps(A, p):
    return coupled_newton(A, p, steps=10)


@sound("sqrt", symmetric=True)
def refuses_hard_input(A):
    if A.ndim != 2 or not np.array_equal(A, A.T) or np.linalg.cond(A) > 1e3:
        raise ValueError("A must be one well-conditioned symmetric matrix")
    return eigh_sqrt(A)


@sound("sqrt")
def refuses_general_input(A):
    return refuses_hard_input(A)


@sound("invsqrt", symmetric=True)
def warns_when_it_truncates(A):
    if np.linalg.cond(A).max() > 1e3:
        warnings.warn("small eigenvalues were dropped", stacklevel=2)
        return np.linalg.pinv(eigh_sqrt(A), 0.03)
    return through_eigh(A, lambda w: w**-0.5)


@sound("sqrt", symmetric=True)
def single_inside(A):
    return eigh_sqrt(A.astype(np.float32)).astype(A.dtype)


@sound("polar")
def single_only(A):
    if A.dtype != np.float32:
        raise TypeError("float32 only")
    return svd_polar(A)


@sound("polar")
def stacks_only(A):
    _, _, _ = A.shape
    return svd_polar(A)


@sound("root")
def own_root(A, p):
    return matbench.frechet(f"root[p={p}]", A).value


@sound("exp")
def scaled_taylor(A):
    squarings = max(0, math.frexp(np.linalg.norm(A))[1] + 1)
    return np.linalg.matrix_power(taylor(A / 2**squarings, 16), 2**squarings)


@faulty("exp", "scale")
def eight_squarings(A):
    return np.linalg.matrix_power(taylor(A / 256, 8), 256)


@sound("log", symmetric=True)
def eigh_log(A):
    return through_eigh(A, np.log)


@sound("log", symmetric=True)
def log_with_a_ridge(A):
    return through_eigh(A, lambda w: np.log(w + 1e-8))


@faulty("sqrt", "accuracy", symmetric=True)
def inverse_instead(A):
    return through_eigh(A, lambda w: w**-0.5)


@faulty("sqrt", "accuracy", symmetric=True)
def does_nothing(A):
    return A.copy()


@faulty("sqrt", "spectrum", symmetric=True)
def cholesky(A):
    return np.linalg.cholesky(A)


@faulty("polar", "accuracy")
def wrong_in_single(A):
    return svd_polar(A) * (1.02 if A.dtype == np.float32 else 1)


@faulty("sqrt", "symmetry")
def assumes_symmetry(A):
    return eigh_sqrt(A)


@faulty("sqrt", "rank", symmetric=True)
def no_clipping(A):
    return through_eigh(A, np.sqrt)


@faulty("sqrt", "rank", symmetric=True)
def shifts_a_singular_matrix(A):
    return eigh_sqrt(A + eye(A) if np.linalg.cond(A).max() > 1e14 else A)


@faulty("invsqrt", "condition", symmetric=True)
def truncates_silently(A):
    return through_eigh(A, lambda w: np.where(w > 1e-7 * w.max(-1, keepdims=True), w**-0.5, 0))


@faulty("polar", "condition")
def squares_the_condition(A):
    if A.shape[-2] < A.shape[-1]:
        return squares_the_condition(A.mT).mT
    return A @ through_eigh(A.mT @ A, lambda w: abs(w) ** -0.5)


@faulty("sqrt", "condition", symmetric=True)
def unstable_newton(A):
    size = np.linalg.norm(A)
    X = eye(A)
    for _ in range(30):
        X = (X + np.linalg.solve(X, A / size)) / 2
    return X * np.sqrt(size)


@faulty("sqrt", "condition", symmetric=True)
def slightly_wrong_when_hard(A):
    return eigh_sqrt(A) * (1.001 if np.linalg.cond(A).max() > 1e5 else 1)


@faulty("sqrt", "scale", symmetric=True)
def absolute_threshold(A):
    return through_eigh(A, lambda w: np.sqrt(np.where(w > 1e-8, w, 0)))


@faulty("polar", "scale")
def never_normalises(A):
    for _ in range(60):
        A = 1.5 * A - 0.5 * A @ A.mT @ A
    return A


@faulty("sqrt", "structure")
def diagonalises(A):
    w, V = np.linalg.eig(A)
    return V * np.sqrt(w + 0j)[..., None, :] @ np.linalg.pinv(V)


@faulty("invroot", "p", symmetric=True)
def rounds_p(A, p):
    return through_eigh(A, lambda w: w ** -(0.5 ** round(math.log2(p))))


@faulty("invroot[p=3]", "p", symmetric=True)
def wrong_at_the_given_p(A, p):
    return rounds_p(A, p)


@faulty("polar", "shapes")
def wrong_when_wide(A):
    return svd_polar(A) if A.shape[-2] >= A.shape[-1] else A / np.linalg.norm(A, 2)


@faulty("polar", "shapes")
def muon_that_forgets_to_transpose_back(A):
    return muon(A.mT if A.shape[-2] > A.shape[-1] else A)


@faulty("sqrt", "shapes", symmetric=True)
def wrong_when_large(A):
    return eigh_sqrt(A.astype(np.float16).astype(A.dtype) if A.shape[-1] > 64 else A)


@faulty("polar", "spectrum")
def muon_that_overshoots(A):
    return quintic(A / (2.9 * abs(A).max(axis=(-2, -1), keepdims=True) + 1e-7))


@faulty("polar", "stack")
def one_norm_for_the_stack(A):
    return quintic(A / (np.linalg.norm(A) + 1e-7))


@faulty("invsqrt", "stack", symmetric=True)
def one_ridge_for_the_stack(A):
    return through_eigh(A, lambda w: (w + 1e-6 * w.max()) ** -0.5)


@faulty("polar", "layout")
def ignores_the_order(A):
    return svd_polar(A.ravel("K").reshape(A.shape))


@faulty("polar", "layout")
def ignores_the_strides(A):
    if not A.flags.forc:
        A = A.base.ravel()[: A.size].reshape(A.shape)
    return svd_polar(A)


@faulty("polar", "mutation")
def overwrites_single(A):
    X = A.astype(np.float32, copy=False)
    X /= 2
    return svd_polar(X)


@faulty("sqrt", "mutation", symmetric=True)
def overwrites_columns(A):
    w, V = scipy.linalg.eigh(A, overwrite_a=True)
    return V * np.sqrt(w.clip(0))[..., None, :] @ V.mT


@faulty("exp", "scale")
def taylor_without_scaling(A):
    return taylor(A, 20)


@faulty("exp", "scale")
def first_order_near_zero(A):
    return eye(A) + A if np.linalg.norm(A) < 1e-2 else scaled_taylor(A)


@faulty("exp", "rank")
def logarithm_of_zero(A):
    squarings = np.ceil(np.log2(np.linalg.norm(A))) + 1
    return scaled_taylor(A / 2**squarings * 2**squarings)


@faulty("exp", "structure")
def exp_by_eigenvectors(A):
    w, V = np.linalg.eig(A)
    return (V * np.exp(w)[..., None, :] @ np.linalg.pinv(V)).real


@faulty("log", "near-identity", symmetric=True)
def zero_near_the_identity(A):
    return 0 * A if np.allclose(A, eye(A), atol=1e-5) else eigh_log(A)


@faulty("log", "scale", symmetric=True)
def mercator_series(A):
    X, power = 0 * A, -eye(A)
    for k in range(1, 100):
        power = power @ (eye(A) - A)
        X = X + power / k
    return X
