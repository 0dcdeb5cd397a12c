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
    signs, sizes = np.sign(values), abs(values)
    jumps = abs(signs[..., None] - signs[..., None, :])
    return np.asarray(jumps / (sizes[..., None] + sizes[..., None, :]))
