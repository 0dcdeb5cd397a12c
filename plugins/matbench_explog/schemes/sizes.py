"""How large a matrix is, for the purpose of choosing a degree and a scaling."""

import functools
import math
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from scipy.linalg import blas

from matbench import Array, Ops, norm
from matbench_explog.squarings import effective_norm

Rule: TypeAlias = Literal["powers", "norm"]

LEAST_SIZE = 0.15
"""No degree is chosen for a smaller matrix, because each further derivative needs a further term
however small the matrix is. This leaves enough for the fourth."""

_COLUMNS, _POWERS = 4, 6


def size_by(rule: Rule, A: Array) -> Callable[[int], float]:
    """Return a map from m to an η such that the derivative of Aᵐ⁺¹ is about (m + 1)ηᵐ‖E‖ at most.

    The 1-norm is such an η. The norms of the powers of A give one that may be far smaller.
    """
    A = A.astype(complex if A.dtype.kind == "c" else float, copy=False)
    size = float(abs(A).sum(axis=0).max())
    if not math.isfinite(size):
        raise np.linalg.LinAlgError("the norm of a matrix overflows")
    if rule == "norm":
        return lambda order: size
    roots = _roots_of_norms(A)
    return lambda order: min(size, effective_norm(roots, order) ** _POWERS)


def _roots_of_norms(A: Array) -> dict[int, float]:
    """Estimate ‖Aᵖ‖_F in O(n²) flops, by ‖AᵖG‖_F. Return its sixth root, which is in range."""
    gemm = blas.zgemm if A.dtype.kind == "c" else blas.dgemm
    A, G, roots = np.asfortranarray(A), _probes(len(A)), {0: 1.0}
    Ops.count(2 * _POWERS * len(A) * G.size, A)
    for p in range(1, _POWERS + 1):
        G = gemm(1.0, A, G)
        growth = norm(G)
        roots[p] = roots[p - 1] * growth ** (1 / _POWERS)
        G /= growth or 1
    del roots[0]
    return roots


@functools.lru_cache(maxsize=16)
def _probes(n: int) -> Array:
    """A few columns G with GGᵀ = I: exactly if n is small, and otherwise on average."""
    if n <= _COLUMNS:
        return np.eye(n)
    return np.random.default_rng(0).standard_normal((n, _COLUMNS)) / math.sqrt(_COLUMNS)
