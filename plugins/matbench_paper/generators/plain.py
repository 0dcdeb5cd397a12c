"""Random orthogonal, unitary and general matrices."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from matbench import Array, Generator, Ops, Sample
from matbench_paper.generators.factors import (
    RIGHT_NOTE,
    Spectrum,
    around,
    haar,
    require_sizes,
    rotation,
    wants_right,
)


@dataclass(frozen=True)
class Orthogonal(Generator):
    """Uniformly distributed orthogonal matrices. For spectrum, see symplectic."""

    name = "orthogonal"
    _complex: ClassVar[bool] = False

    n: int = 100
    spectrum: Spectrum = "auto"

    def __post_init__(self) -> None:
        require_sizes(1, self.n)

    @property
    def properties(self) -> Collection[str]:
        return "complex" if self._complex else "real", self.name, "normal"

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        if wants_right(self.spectrum, domain):
            return Sample(rotation(rng, self.n, self._complex), np.eye(self.n), note=RIGHT_NOTE)
        return Sample(haar(rng, self.n, self._complex), np.eye(self.n))


@dataclass(frozen=True)
class Unitary(Orthogonal):
    """Uniformly distributed unitary matrices. For spectrum, see symplectic."""

    name = "unitary"
    _complex = True


@dataclass(frozen=True)
class Gaussian(Generator):
    """Random m×n matrices with independent standard normal entries. By default m = n."""

    name = "gaussian"

    m: int | None = None
    n: int = 100

    def __post_init__(self) -> None:
        require_sizes(1, self.n if self.m is None else min(self.m, self.n))

    @property
    def properties(self) -> Collection[str]:
        return ("real",)

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        return Sample(rng.standard_normal((self.m or self.n, self.n)))


@dataclass(frozen=True)
class RandSvd(Generator):
    """Random m×n matrices with singular values from 1 down to 1/cond. By default m = n.

    mode spaces them geometrically or arithmetically, or leaves one large or one small.
    For spectrum, see symplectic.
    """

    name = "randsvd"

    m: int | None = None
    n: int = 100
    cond: float = 80.0
    complex: bool = False
    mode: Literal["geometric", "arithmetic", "one-large", "one-small"] = "geometric"
    spectrum: Spectrum = "auto"

    def __post_init__(self) -> None:
        rank = self.n if self.m is None else min(self.m, self.n)
        require_sizes(self.cond, rank, rank - 1)
        if self.spectrum == "right" and self.m not in (None, self.n):
            raise ValueError("spectrum=right needs a square matrix")

    @property
    def properties(self) -> Collection[str]:
        return ("complex" if self.complex else "real",)

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        m, n = self.m or self.n, self.n
        sigma = self._singular_values(min(m, n))
        if m == n and wants_right(self.spectrum, domain):
            A = around(np.diag(sigma), lambda factor: factor(rng, n, self.complex), right=True)
            return Sample(A, note=RIGHT_NOTE)
        U, V = (haar(rng, size, self.complex, len(sigma)) for size in (m, n))
        return Sample(Ops.matmul(U * sigma, V.conj().T))

    def _singular_values(self, count: int) -> Array:
        smallest = 1 / self.cond
        if self.mode == "geometric":
            return np.geomspace(1, smallest, count)
        if self.mode == "arithmetic":
            return np.linspace(1, smallest, count)
        return np.where(
            np.arange(count) < (1 if self.mode == "one-large" else count - 1), 1, smallest
        )
