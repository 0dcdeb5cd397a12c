"""Random orthogonal and unitary factors, and how they are put around given singular values."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
import scipy.linalg

from matbench import Array, Ops

Spectrum: TypeAlias = Literal["auto", "any", "right"]
Factor: TypeAlias = Callable[[np.random.Generator, int, bool], Array]

RIGHT_NOTE = "drawn with its spectrum in the right half-plane"

matmul = Ops.matmul


def wants_right(spectrum: Spectrum, domain: str) -> bool:
    return spectrum == "right" or (spectrum == "auto" and domain == "principal")


def haar(rng: np.random.Generator, n: int, is_complex: bool, columns: int | None = None) -> Array:
    """Leading columns of a uniformly distributed orthogonal or unitary matrix."""
    shape = n, n if columns is None else columns
    G: Array = rng.standard_normal(shape)
    if n == 0:
        return G
    Q, R = scipy.linalg.qr(
        G + 1j * rng.standard_normal(shape) if is_complex else G, mode="economic"
    )
    return np.asarray(Q * (R.diagonal() / abs(R.diagonal())))


def rotation(rng: np.random.Generator, n: int, is_complex: bool) -> Array:
    """An orthogonal or unitary matrix whose eigenvalues have angles uniform on (−π/2, π/2)."""
    Q, angles = haar(rng, n, is_complex), rng.uniform(-np.pi / 2, np.pi / 2, n)
    if is_complex:
        return matmul(Q * np.exp(1j * angles), Q.conj().T)
    planes, even = np.eye(n), np.arange(0, n - 1, 2)
    planes[even, even] = planes[even + 1, even + 1] = np.cos(angles[even])
    planes[even, even + 1], planes[even + 1, even] = np.sin(angles[even]), -np.sin(angles[even])
    return matmul(matmul(Q, planes), Q.T)


def around(core: Array, draw: Callable[[Factor], Array], right: bool) -> Array:
    """U·core·Vᴴ, or W·U·core·Uᴴ, for a positive definite core and factors from `draw`.

    The second is a rotation W times a positive definite P. An eigenvalue of WP is yᴴWy/yᴴP⁻¹y for
    some y, so it lies in the right half-plane with the field of values of W.
    """
    U = draw(haar)
    if right:
        return matmul(draw(rotation), matmul(matmul(U, core), U.conj().T))
    return matmul(matmul(U, core), draw(haar).conj().T)


def require_sizes(cond: float, n: int, pairs: int = 1) -> None:
    """Check a generator's parameters. `pairs` is how many singular values can exceed the rest."""
    if n < 1:
        raise ValueError("a matrix needs at least one row and one column")
    if not cond >= 1:
        raise ValueError("cond must be at least 1")
    if cond > 1 and pairs < 1:
        raise ValueError("every such matrix has condition number 1. Set cond=1, or change the size")
