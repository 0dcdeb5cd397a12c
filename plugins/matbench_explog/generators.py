"""Random members of the Lie algebras {A : AᵀM + MA = 0}, and rate matrices, with an exact norm."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import Array, Generator, Sample


@dataclass(frozen=True)
class _Normed(Generator):
    n: int = 100
    norm: float = 4.0

    def __post_init__(self) -> None:
        if self.n < 2:
            raise ValueError("n must be at least 2")
        if not 0 < self.norm < math.inf:
            raise ValueError("norm must be positive")

    @property
    def properties(self) -> Collection[str]:
        return ("real",)

    def _scaled(self, A: Array) -> Array:
        return np.asarray(A / scipy.linalg.svdvals(A)[0] * self.norm)


@dataclass(frozen=True)
class _Algebra(_Normed):
    def _form(self) -> Array:
        """M, which has one entry ±1 in each row and column."""
        raise NotImplementedError

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        """Project a Gaussian G on the algebra, as G − MᵀGᵀM."""
        G, M = rng.standard_normal((self.n, self.n)), self._form()
        rows, signs = abs(M).argmax(axis=0), M.sum(axis=0)
        return Sample(self._scaled(G - np.outer(signs, signs) * G.T[np.ix_(rows, rows)]), M)


@dataclass(frozen=True)
class Hamiltonian(_Algebra):
    """Random matrices with AᵀJ + JA = 0 and this 2-norm. Their exponentials are symplectic."""

    name = "hamiltonian"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n % 2:
            raise ValueError(f"n must be even for a Hamiltonian matrix. Try n={self.n + 1}")

    @property
    def properties(self) -> Collection[str]:
        return "real", "hamiltonian"

    def _form(self) -> Array:
        return np.eye(self.n, k=self.n // 2) - np.eye(self.n, k=-(self.n // 2))


@dataclass(frozen=True)
class PseudoSkewSymmetric(_Algebra):
    """Random matrices with AᵀΣ + ΣA = 0 and this 2-norm. Their exponentials are pseudo-orthogonal.

    Σ = diag(Iₚ, −I_q) with q = n − p. By default n is split evenly.
    """

    name = "pseudo-skew-symmetric"

    p: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.p is not None and not 0 <= self.p <= self.n:
            raise ValueError("p must be from 0 to n")

    def _form(self) -> Array:
        p = self.n - self.n // 2 if self.p is None else self.p
        return np.diag(np.repeat([1.0, -1.0], [p, self.n - p]))


@dataclass(frozen=True)
class PerskewSymmetric(_Algebra):
    """Random matrices with AᵀR + RA = 0 and this 2-norm. Their exponentials are perplectic."""

    name = "perskew-symmetric"

    def _form(self) -> Array:
        return np.eye(self.n)[::-1]


@dataclass(frozen=True)
class SkewSymmetric(_Algebra):
    """Random matrices with Aᵀ = −A and this 2-norm. Their exponentials are orthogonal."""

    name = "skew-symmetric"

    @property
    def properties(self) -> Collection[str]:
        return "real", "normal"

    def _form(self) -> Array:
        return np.eye(self.n)


@dataclass(frozen=True)
class RateMatrix(_Normed):
    """Random generators of Markov chains, with this 2-norm. Their exponentials are stochastic.

    Entries off the diagonal are positive, and rows add up to 0. The rate of leaving a state falls
    geometrically from the first to the last, by the factor stiffness in all.
    """

    name = "rate-matrix"

    stiffness: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.stiffness < math.inf:
            raise ValueError("stiffness must be at least 1")

    @property
    def properties(self) -> Collection[str]:
        return "real", "singular"

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        jumps = rng.exponential(size=(self.n, self.n))
        np.fill_diagonal(jumps, 0)
        jumps /= jumps.sum(axis=1, keepdims=True)
        rates = np.geomspace(1, 1 / self.stiffness, self.n)
        return Sample(self._scaled(rates[:, None] * (jumps - np.eye(self.n))))
