"""Generators of test matrices."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from matbench._algebra.arrays import Array
from matbench._interfaces.component import Component


@dataclass(frozen=True, eq=False)
class Sample:
    """A test matrix, with what is known about it."""

    matrix: Array
    form: Array | None = None
    """The M of the automorphism group {A : AᴴMA = M} that the matrix lies in, or in whose
    Lie algebra {A : AᴴM + MA = 0} it lies."""
    directions: Sequence[Array] = ()
    """Directions to differentiate in. Those that are missing are drawn at random."""
    note: str | None = None
    """What was drawn, where that depends on the domain."""


@dataclass(frozen=True)
class Generator(Component):
    """A family of test matrices. `--n` and `--cond` fill its fields `n` and `cond`."""

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        """Draw a matrix with `rng` alone, if possible inside a function's `domain`."""
        raise NotImplementedError(f"{type(self).__name__} must define generate(rng, domain)")

    @property
    def shape(self) -> tuple[int, int] | None:
        """The shape that `generate` will give: m×n or n×n, from the fields of those names."""
        n = getattr(self, "n", None)
        return None if n is None else (getattr(self, "m", None) or n, n)

    @property
    def properties(self) -> Collection[str]:
        """What holds for every matrix drawn, such as "symmetric". `matbench check` verifies it."""
        return ()

    def members(self) -> Sequence["Generator"]:
        """The generators that this one stands for. A collection returns several."""
        return (self,)
