"""Random members of the groups {A : AᵀMA = M} for M = J, Σ and R.

Each is a positive definite member with the wanted singular values, between orthogonal members.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from matbench import Array, Generator, Ops, Sample
from matbench_paper.generators.factors import (
    RIGHT_NOTE,
    Factor,
    Spectrum,
    around,
    require_sizes,
    wants_right,
)


@dataclass(frozen=True)
class _Group(Generator):
    n: int = 100
    cond: float = 80.0
    spectrum: Spectrum = "auto"

    @property
    def properties(self) -> Collection[str]:
        return "real", self.name

    def _sample(
        self, domain: str, core: Array, draw: Callable[[Factor], Array], form: Array
    ) -> Sample:
        right = wants_right(self.spectrum, domain)
        return Sample(around(core, draw, right), form, note=RIGHT_NOTE if right else None)


def _uniform_up_to(rng: np.random.Generator, largest: float, count: int) -> Array:
    """`largest`, then numbers uniform between 1 and it."""
    values = rng.uniform(1, largest, count)
    values[:1] = largest
    return values


@dataclass(frozen=True)
class Symplectic(_Group):
    """Random symplectic matrices, AᵀJA = J, with an exact 2-norm condition number.

    Nearly all have negative eigenvalues. spectrum=right draws one with its eigenvalues in the right
    half-plane, and spectrum=auto does so for functions that need it, such as the roots.
    """

    name = "symplectic"

    def __post_init__(self) -> None:
        require_sizes(self.cond, self.n)
        if self.n % 2:
            raise ValueError(f"n must be even for a symplectic matrix. Try n={self.n + 1}")

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        n, k = self.n, self.n // 2
        sigma = _uniform_up_to(rng, math.sqrt(self.cond), k)

        def draw(factor: Factor) -> Array:
            Z = factor(rng, k, True)
            return np.block([[Z.real, Z.imag], [-Z.imag, Z.real]])

        J = np.eye(n, k=k) - np.eye(n, k=-k)
        return self._sample(domain, np.diag([*sigma, *1 / sigma]), draw, J)


@dataclass(frozen=True)
class PseudoOrthogonal(_Group):
    """Random matrices with AᵀΣA = Σ for Σ = diag(Iₚ, −I_q), with an exact condition number.

    n alone is split evenly, and p and q together fix n. For spectrum, see symplectic.
    """

    name = "pseudo-orthogonal"

    p: int | None = None
    q: int | None = None

    def __post_init__(self) -> None:
        if self.p is not None and self.q is not None and self.n == type(self).n:
            object.__setattr__(self, "n", self.p + self.q)
        p, q = self._signature
        if min(p, q) < 0 or p + q != self.n:
            raise ValueError("p and q must not be negative, and must add up to n")
        require_sizes(self.cond, self.n, min(p, q))

    @property
    def _signature(self) -> tuple[int, int]:
        q = self.q if self.q is not None else self.n // 2 if self.p is None else self.n - self.p
        return self.n - q if self.p is None else self.p, q

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        p, q = self._signature
        # Higham's hyperbolic CS decomposition. [[c, −s], [−s, c]] has singular values c ± s.
        sigma = math.sqrt(self.cond)
        c = _uniform_up_to(rng, (sigma + 1 / sigma) / 2, min(p, q))
        s = np.sqrt(c - 1) * np.sqrt(c + 1)
        core, i = np.eye(self.n), np.arange(len(c))
        core[i, i] = core[p + i, p + i] = c
        core[i, p + i] = core[p + i, i] = -s

        def draw(factor: Factor) -> Array:
            return np.asarray(block_diag(factor(rng, p, False), factor(rng, q, False)))

        return self._sample(domain, core, draw, np.diag(np.repeat([1.0, -1.0], [p, q])))


@dataclass(frozen=True)
class Perplectic(_Group):
    """Random matrices with AᵀRA = R for the reversal R, with an exact condition number.

    For spectrum, see symplectic.
    """

    name = "perplectic"

    def __post_init__(self) -> None:
        require_sizes(self.cond, self.n, self.n // 2)

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        n, k = self.n, self.n // 2
        sigma = _uniform_up_to(rng, math.sqrt(self.cond), k)
        I, R = np.eye(n), np.eye(n)[::-1]
        # An orthogonal member commutes with R, so it is block diagonal in the eigenbasis of R.
        basis = np.hstack([(I + R)[:, : n - k], (I - R)[:, :k]])
        basis /= np.linalg.norm(basis, axis=0)

        def draw(factor: Factor) -> Array:
            blocks = block_diag(factor(rng, n - k, False), factor(rng, k, False))
            return Ops.matmul(Ops.matmul(basis, blocks), basis.T)

        return self._sample(domain, np.diag([*sigma, *[1.0] * (n % 2), *1 / sigma[::-1]]), draw, R)
