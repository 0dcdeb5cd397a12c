"""What a user would write without matbench. scripts/speed.py times these."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
from scipy.linalg import lapack
from scipy.linalg.blas import dgemm

from matbench import Array

Pair = tuple[Array, Array]


def plain_newton(A: Array, E: Array) -> Pair:
    """It stops a step early, when quadratic convergence promises working accuracy."""
    X, L = A, E
    while True:
        Y = np.linalg.inv(X)
        X, L, previous = (X + Y) / 2, (L - Y @ L @ Y) / 2, L
        if np.linalg.norm(L - previous) < 1e-7 * np.linalg.norm(L):
            return X, L


def scipy_sqrt(A: Array, E: Array) -> Pair:
    X = scipy.linalg.sqrtm(A)
    return X, scipy.linalg.solve_sylvester(X, X, E)


def scipy_polar(A: Array, E: Array) -> Pair:
    Q, H = scipy.linalg.polar(A)
    K = Q.T @ E
    return Q, Q @ scipy.linalg.solve_sylvester(H, H, K - K.T)


def scipy_exp_loop(A: Array, E: Array) -> Pair:
    """For a stack, one member at a time."""
    X, L = zip(*map(scipy.linalg.expm_frechet, A, E), strict=True)
    return np.array(X), np.array(L)


def scipy_log(A: Array, E: Array) -> Pair:
    """The logarithm of [[A, E], [0, A]] has the derivative in its corner."""
    n, X = len(A), scipy.linalg.logm(np.block([[A, E], [np.zeros_like(A), A]]))
    return X[:n, :n], X[:n, n:]


def numpy_polar(A: Array, E: Array) -> Pair:
    """For a stack of square matrices."""
    U, sigma, Vh = np.linalg.svd(A)
    K = U.mT @ E @ Vh.mT
    return U @ Vh, U @ ((K - K.mT) / (sigma[..., None] + sigma[..., None, :])) @ Vh


def numpy_sqrt(A: Array, E: Array) -> Pair:
    """For a stack of positive definite matrices."""
    values, V = np.linalg.eigh(A)
    roots = np.sqrt(values)[..., None, :]
    return (V * roots) @ V.mT, V @ (V.mT @ E @ V / (roots + roots.mT)) @ V.mT


def jax_polar(method: str) -> Callable[[Array, Array], Pair]:
    import jax

    return jax_forward(lambda A: jax.scipy.linalg.polar(A, method=method)[0])


def jax_exp() -> Callable[[Array, Array], Pair]:
    import jax

    return jax_forward(jax.scipy.linalg.expm)


def jax_forward(function: Callable[[Any], Any]) -> Callable[[Array, Array], Pair]:
    import jax

    jax.config.update("jax_enable_x64", True)
    compiled = jax.jit(lambda A, E: jax.jvp(function, (A,), (E,)))

    def run(A: Array, E: Array) -> Pair:
        Q, L = compiled(A, E)
        return np.asarray(Q), np.asarray(L)

    return run


def torch_polar() -> Callable[[Array, Array], Pair]:
    import torch

    torch.set_num_threads(1)

    def factor(A: Any) -> Any:
        U, _, Vh = torch.linalg.svd(A, full_matrices=False)
        return U @ Vh

    def run(A: Array, E: Array) -> Pair:
        Q, L, *_ = torch.func.jvp(factor, (torch.tensor(A),), (torch.tensor(E),))
        return Q.numpy(), L.numpy()

    return run


def torch_muon(A: Array) -> Callable[[], tuple[Array]]:
    """Five of Muon's steps on a wide matrix or a stack of them, fused as in torch.optim.Muon."""
    import torch

    torch.set_num_threads(1)
    start, addmm = torch.tensor(A), torch.addmm if A.ndim == 2 else torch.baddbmm

    def run() -> tuple[Array]:
        X = start / start.norm(dim=(-2, -1), keepdim=True)
        for _ in range(5):
            G = X @ X.mT
            X = addmm(X, addmm(G, G, G, beta=-4.775, alpha=2.0315), X, beta=3.4445)
        return (X.numpy(),)

    return run


def torch_root_gradient(A: Array, W: Array) -> Callable[[], Array]:
    """Backpropagation through the root of a positive definite matrix, from `eigh`."""
    import torch

    torch.set_num_threads(1)
    leaf, weights = torch.tensor(A, requires_grad=True), torch.tensor(W)

    def run() -> Array:
        values, V = torch.linalg.eigh(leaf)
        return np.asarray(torch.autograd.grad((V * values.sqrt()) @ V.mT, leaf, weights)[0])

    return run


def inverse(X: Array) -> Array:
    LU, pivots, _ = lapack.dgetrf(X)
    return np.asarray(lapack.dgetri(LU, pivots, lwork=64 * len(X), overwrite_lu=True)[0])


def newton_by_hand(X: Array, E: Array | None, steps: int) -> None:
    """The same LAPACK and BLAS calls as the algebra makes, with nothing between them."""
    for _ in range(steps):
        Y = inverse(X)
        X = (X + Y) / 2
        if E is not None:
            E = (E - dgemm(1.0, dgemm(1.0, Y, E), Y)) / 2


def pade_by_hand(X: Array, E: Array, steps: int) -> None:
    angles = np.array([1, 3]) * np.pi / 10
    poles = list(zip(2 / (5 * np.cos(angles) ** 2), np.tan(angles) ** 2, strict=True))
    for _ in range(steps):
        Y = inverse(X)
        F = dgemm(-1.0, dgemm(1.0, Y, E), Y)
        X_next, E_next = X / 5, E / 5
        for w, t in poles:
            Z = inverse(X + t * Y)
            X_next += w * Z
            E_next += dgemm(-w, dgemm(1.0, Z, E + t * F), Z)
        X, E = X_next, E_next
