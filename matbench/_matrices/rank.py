"""Telling the user that a matrix is of low rank, as far as its stored digits can show."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from matbench._algebra.arrays import Array

# The unit roundoff and the least normal number of each format.
_FORMATS = {
    "float64": (2.0**-53, 2.0**-1022),
    "float32": (2.0**-24, 2.0**-126),
    "float16": (2.0**-11, 2.0**-14),
    "bfloat16": (2.0**-8, 2.0**-126),
}
_SINGLE_ARITHMETIC = 1e-6  # what long sums in float32 leave, whatever they are then rounded to
_LEAST_SHARE = 0.1  # a random square matrix has a few singular values near zero


class LowRank(NamedTuple):
    """`rank` of `size` singular values are above `rtol` times the largest. The rest are noise."""

    rank: int
    size: int
    rtol: float
    precision: str

    def __str__(self) -> str:
        return f"rank {self.rank} of {self.size} in {self.precision}, at rtol={_text(self.rtol)}"


def low_rank(A: Array, precision: str) -> LowRank | None:
    """The rank of A, if rounding to `precision` could explain a tenth of its singular values."""
    if precision not in _FORMATS or not (scale := float(np.abs(A).max())):
        return None
    unit, least = _FORMATS[precision]
    A = A / scale
    # Independent errors of at most u|aᵢⱼ| have a 2-norm of about 0.4u times the largest row and
    # column norms together (Latała). The bound u‖A‖_F is larger by up to √n.
    squares = np.maximum(np.abs(A), least / scale) ** 2
    norms = [np.sqrt(squares.sum(axis)) for axis in (0, 1)]
    noise = unit * sum(float(norm.max()) for norm in norms)
    floor = 2 * unit * max(A.shape) if precision == "float64" else _SINGLE_ARITHMETIC
    values = _singular_values(A, floor)
    rtol = _round_up(max(noise / values[0], floor))
    rank, size = int((values > rtol * values[0]).sum()), len(values)
    if not 0 < rank <= (1 - _LEAST_SHARE) * size:
        return None
    # Data in mixed units determine their small singular values, which scaling brings to light.
    if any(norm.min() < math.sqrt(rtol) * norm.max() for norm in norms):
        for axis in (0, 1):
            largest = np.abs(A).max(axis, keepdims=True)
            A = A / np.where(largest * scale >= least, largest, 1)
        values = _singular_values(A, floor)
        if values[-1] > rtol * values[0]:
            return None
    return LowRank(rank, size, rtol, precision)


def describe_low_ranks(found: Sequence[tuple[str, LowRank]], total: int) -> tuple[str, str]:
    """Describe the labelled matrices of low rank in a clause, and give an rtol that suits all."""
    label, worst = min(found, key=lambda pair: pair[1].rank / pair[1].size)
    which = f"{label} has rank {worst.rank} of {worst.size} in {worst.precision}"
    if len(found) > 1:
        which = f"{len(found)} of your {total} matrices are of low rank: {which}"
    return which, _text(max(low.rtol for _, low in found))


def _singular_values(A: Array, floor: float) -> Array:
    """List them in descending order.

    The Gram matrix is several times as quick, and resolves them to √u = 1e-8.
    """
    if floor < _SINGLE_ARITHMETIC:
        return np.asarray(scipy.linalg.svdvals(A, check_finite=False))
    product = scipy.linalg.get_blas_funcs("herk" if np.iscomplexobj(A) else "syrk", [A])
    gram = product(1.0, A, trans=0 if A.shape[0] < A.shape[1] else 2)
    squares = scipy.linalg.eigvalsh(gram, lower=False, check_finite=False)
    return np.asarray(np.sqrt(np.maximum(squares[::-1], 0)))


def _round_up(x: float) -> float:
    """Round up to one significant digit."""
    power = math.floor(math.log10(x))
    return float(f"{math.ceil(round(x / 10.0**power, 9))}e{power}")


def _text(rtol: float) -> str:
    return f"{rtol:.0e}".replace("e-0", "e-")
