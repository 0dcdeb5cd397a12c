"""Divided differences f[λᵢ, λⱼ] = (f(λᵢ) − f(λⱼ))/(λᵢ − λⱼ), in forms that do not cancel.

For a Hermitian A = VΛVᴴ, the derivative of f in the direction E is V(f[λᵢ, λⱼ] ∘ VᴴEV)Vᴴ.
Each function takes eigenvalues of shape (…, n), and returns shape (…, n, n).
"""

import numpy as np

from matbench import Array


def of_power(values: Array, exponent: float) -> Array:
    """For positive eigenvalues. With λᵢ/λⱼ = eᵗ, the quotient is expm1(dt)/expm1(t) · λⱼ^(d−1)."""
    t = np.log(values[..., None] / values[..., None, :])
    slopes = np.where(t == 0, exponent, np.expm1(exponent * t) / np.expm1(t))
    slopes *= (values**exponent / values)[..., None, :]
    return slopes


def of_sign(values: Array) -> Array:
    """For eigenvalues off the imaginary axis."""
    signs = np.sign(values.real)
    jumps = signs[..., None] - signs[..., None, :]
    return np.where(jumps == 0, 0, jumps / (values[..., None] - values[..., None, :]))


def of_exp(values: Array) -> Array:
    """With δ = |λᵢ − λⱼ|, the quotient is (1 − e^−δ)/δ times the larger exponential."""
    f, gaps = np.exp(values), _gaps(values)
    slopes = np.divide(-np.expm1(-gaps), gaps, out=np.ones_like(gaps), where=gaps > 0)
    slopes *= np.maximum(f[..., None], f[..., None, :])
    return np.asarray(slopes)


def of_log(values: Array) -> Array:
    """For positive eigenvalues. With the smaller λ and t = δ/λ, the quotient is log1p(t)/(tλ)."""
    smaller = np.minimum(values[..., None], values[..., None, :])
    t = _gaps(values) / smaller
    return np.asarray(np.divide(np.log1p(t), t, out=np.ones_like(t), where=t > 0) / smaller)


def _gaps(values: Array) -> Array:
    return abs(values[..., None] - values[..., None, :])
