"""The whole gallery as one matrix spec."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Literal

import numpy as np

from matbench import Generator, Sample, UsageError
from matbench_gallery import applications, general, hard, symmetric
from matbench_gallery.family import Family, Property


def _families(*modules: ModuleType) -> tuple[Family, ...]:
    """Every named family of the modules, at its default parameters, in the order of definition."""
    return tuple(
        kind()
        for module in modules
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Family) and "name" in vars(kind)
    )


# Stored studies name `gallery`, so it gains no members. New ones form sets of their own.
FAMILIES, HARD_CASES = _families(symmetric, general, applications), _families(hard)
_HARD_FOR_BOTH = hard.Ward(), hard.CloseDiagonal(), hard.MixedUnits(), general.Forsythe()
_HARD_FOR = {
    "exp": (
        hard.MolerVanLoan(),
        hard.Hump(),
        hard.Overscaling(),
        hard.Overscaling(b=1e4, angle=0.3),
        hard.DecayChain(),
        general.Jordan(eigenvalue=0.0),
        *_HARD_FOR_BOTH,
    ),
    "log": (
        hard.NearIdentity(),
        hard.HalfTurn(),
        hard.CloseDiagonal(gap=0.01, b=3e4),
        symmetric.Hilbert(n=8),
        general.Jordan(),
        *_HARD_FOR_BOTH,
    ),
}


@dataclass(frozen=True)
class Gallery(Generator):
    """Every classic and application matrix, or those with a property.

    By default each has an order of its own. A family with no matrix of order n is left out.
    hard_for gives the hard cases for the exponential or the logarithm instead.
    """

    name = "gallery"

    n: int | None = None
    property: Property | None = None
    hard_for: Literal["exp", "log"] | None = None

    def __post_init__(self) -> None:
        if self.n is not None and self.n < 1:
            raise ValueError("n must be at least 1")

    def members(self) -> Sequence[Generator]:
        n, families = self.n, _HARD_FOR[self.hard_for] if self.hard_for else FAMILIES
        if n is not None:
            families = tuple(replace(family, n=n) for family in families if not family.refuses(n))
        return [f for f in families if self.property is None or self.property in f.properties]

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        raise UsageError("gallery stands for many matrices. Draw from one of its members()")
