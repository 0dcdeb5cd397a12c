"""Matrices that come as close to the branch cut of a root as one asks."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import Generator, Sample


@dataclass(frozen=True)
class Sector(Generator):
    """Real normal matrices with eigenvalues of size 1 down to 1/cond, within ±angle degrees."""

    name = "sector"

    n: int = 100
    cond: float = 80.0
    angle: float = 80.0

    def __post_init__(self) -> None:
        if self.n < 3 or self.cond < 1 or not 0 <= self.angle < 180:
            raise ValueError("it needs n ≥ 3, cond ≥ 1 and 0 ≤ angle < 180")

    @property
    def properties(self) -> tuple[str, ...]:
        return "real", "normal"

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        pairs = self.n // 2
        angles = np.radians(self.angle) * np.append(1, rng.random(pairs - 1))
        blocks = [np.array([[np.cos(t), -np.sin(t)], [np.sin(t), np.cos(t)]]) for t in angles]
        if self.n % 2:
            blocks.append(np.eye(1))
        sizes = np.geomspace(1, 1 / self.cond, len(blocks))
        D = scipy.linalg.block_diag(*(r * block for r, block in zip(sizes, blocks, strict=True)))
        Q = np.linalg.qr(rng.standard_normal((self.n, self.n))).Q
        return Sample(Q @ D @ Q.T)
