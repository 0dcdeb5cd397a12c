"""Matrices on which methods for the exponential and the logarithm are known to fail."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from matbench import Array
from matbench_gallery.family import Classic, Property


@dataclass(frozen=True)
class _TwoByTwo(Classic):
    n: int = 2

    def refuses(self, n: int) -> str | None:
        return None if n == 2 else "n must be 2"


def _rotation(angle: float) -> Array:
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


@dataclass(frozen=True)
class MolerVanLoan(_TwoByTwo):
    """Moler and Van Loan's matrix with eigenvalues −1 and −17. Taylor's series for exp cancels."""

    name = "moler-van-loan"
    _always = ("integer", "real-spectrum")

    def entries(self, i: Array, j: Array) -> Array:
        V, inverse = np.array([[1, 3], [2, 4]]), np.array([[-2, 1.5], [1, -0.5]])
        return np.asarray(V * [-1, -17] @ inverse)


@dataclass(frozen=True)
class Ward(Classic):
    """Ward's matrix with eigenvalues 3, 3 and 6, which has only two eigenvectors."""

    name = "ward"
    _always = ("integer", "nonnegative", "real-spectrum")

    n: int = 3

    def refuses(self, n: int) -> str | None:
        return None if n == 3 else "n must be 3"

    def entries(self, i: Array, j: Array) -> Array:
        return np.array([[4, 2, 0], [1, 4, 1], [1, 1, 4]])


@dataclass(frozen=True)
class Hump(Classic):
    """Diagonal −1, …, −n, and b above it. ‖exp(tA)‖ grows far before it decays."""

    name = "hump"
    _always = ("triangular", "tridiagonal")

    n: int = 4
    b: float = 1e4

    def entries(self, i: Array, j: Array) -> Array:
        return np.select([j == i, j == i + 1], [-i, self.b], 0.0)


@dataclass(frozen=True)
class Overscaling(_TwoByTwo):
    """[[1, b], [0, −1]] in axes turned by an angle. A² = I, so ‖A‖ asks for too many squarings."""

    name = "overscaling"

    b: float = 1e8
    angle: float = 0.0

    def _sometimes(self) -> Iterable[tuple[Property, bool]]:
        yield "triangular", self.angle == 0

    def entries(self, i: Array, j: Array) -> Array:
        Q = _rotation(self.angle)
        return np.asarray(Q @ [[1, self.b], [0, -1]] @ Q.T)


@dataclass(frozen=True)
class DecayChain(Classic):
    """A chain of nuclides that decay into the next, at rates from 1 up to stiffness and back.

    Scaling for the quickest rounds off the slowest.
    """

    name = "decay-chain"
    _always = ("triangular", "tridiagonal")

    n: int = 7
    stiffness: float = 1e12

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.stiffness >= 1:
            raise ValueError("stiffness must be at least 1")

    def entries(self, i: Array, j: Array) -> Array:
        rates = self.stiffness ** (1 - abs(2 * j - self.n - 1) / max(self.n - 1, 1))
        return np.asarray(np.select([i == j, i == j + 1], [-rates, rates], 0.0))


@dataclass(frozen=True)
class CloseDiagonal(Classic):
    """A triangle of b above the diagonal 0.3, 0.3 + gap, …. Its divided differences cancel."""

    name = "close-diagonal"
    _always = ("triangular",)

    n: int = 4
    gap: float = 1e-11
    b: float = 30.0

    def entries(self, i: Array, j: Array) -> Array:
        return np.select([j == i, j > i], [0.3 + self.gap * (i - 1), self.b], 0.0)


@dataclass(frozen=True)
class MixedUnits(Classic):
    """DBD⁻¹ for the harmless bᵢⱼ = 2^−|i−j|, and a diagonal D from 1 to spread."""

    name = "mixed-units"
    _always = ("nonnegative", "real-spectrum")

    n: int = 5
    spread: float = 1e12

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.spread >= 1:
            raise ValueError("spread must be at least 1")

    def entries(self, i: Array, j: Array) -> Array:
        return np.asarray(0.5 ** abs(i - j) * self.spread ** ((i - j) / max(self.n - 1, 1)))


@dataclass(frozen=True)
class NearIdentity(Classic):
    """I + distance × Parter's matrix. Its logarithm is small, and loses the digits that I took."""

    name = "near-identity"
    _always = ("toeplitz",)

    n: int = 6
    distance: float = 1e-10

    def entries(self, i: Array, j: Array) -> Array:
        return np.asarray((i == j) + self.distance / (i - j + 0.5))


@dataclass(frozen=True)
class HalfTurn(_TwoByTwo):
    """A rotation by π − gap, whose eigenvalues lie on both sides of the logarithm's branch cut."""

    name = "half-turn"
    _always = ("orthogonal",)

    gap: float = 1e-7

    def entries(self, i: Array, j: Array) -> Array:
        return -_rotation(-self.gap)
