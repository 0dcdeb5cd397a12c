"""PyTorch and JAX functions to audit. Each is sound, or has one planted fault."""

import jax
import jax.numpy as jnp
import torch


def root_with(backward):
    """A square root whose backward pass is made from the right one's result and argument."""

    class Root(torch.autograd.Function):
        @staticmethod
        def forward(context, A):
            w, V = torch.linalg.eigh(A)
            roots = w.clamp(min=0).sqrt()
            context.save_for_backward(roots, V)
            return V * roots[..., None, :] @ V.mH

        @staticmethod
        def backward(context, W):
            roots, V = context.saved_tensors
            sums = roots[..., None, :] + roots[..., :, None]
            return V @ backward(V.mH @ W @ V, sums) @ V.mH

    return Root.apply


lyapunov = root_with(lambda W, sums: W / sums)
damped = root_with(lambda W, sums: W / (sums + 1e-6))
too_large = root_with(lambda W, sums: 2.5 * W / sums)
one_percent_off = root_with(lambda W, sums: 1.01 * W / sums)
drops_small_weights = root_with(lambda W, sums: W * (W.abs() > 1e-8) / sums)
no_conjugate = root_with(lambda W, sums: W.conj() / sums)


def through_eigh(A):
    w, V = torch.linalg.eigh(A)
    return V * w.clamp(min=0).sqrt()[..., None, :] @ V.mH


def quintic(X):
    for _ in range(5):
        S = X @ X.mT
        X = 3.4445 * X + (-4.775 * S + 2.0315 * S @ S) @ X
    return X


def muon(G):
    X = G.bfloat16()
    return quintic(X / (X.norm(dim=(-2, -1), keepdim=True) + 1e-7))


def muon_in_its_dtype(G):
    return quintic(G / (G.norm(dim=(-2, -1), keepdim=True).detach() + 1e-7))


def muon_in_place(G):
    X = G.bfloat16()
    X /= X.norm(dim=(-2, -1), keepdim=True) + 1e-7
    return quintic(X)


def newton_schulz(A):
    X = A / A.norm(dim=(-2, -1), keepdim=True)
    for _ in range(15):
        X = 1.5 * X - 0.5 * X @ X.mT @ X
    return X


@jax.jit
def jax_svd_polar(A):
    U, _, V = jnp.linalg.svd(A, full_matrices=False)
    return U @ V


@jax.jit
def jax_newton_schulz(A):
    X = A / jnp.linalg.norm(A, axis=(-2, -1), keepdims=True)
    return jax.lax.fori_loop(0, 20, lambda _, X: 1.5 * X - 0.5 * X @ X.mT @ X, X)
