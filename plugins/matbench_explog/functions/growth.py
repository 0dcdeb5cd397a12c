"""An estimate of the errors of scaling and squaring, from the norms of the squares.

A squaring doubles the relative error. Where the hump h = ‖X‖²/‖X²‖ is large it does more: its own
error is hu, and the later squarings multiply that by about their h twice over. The sizes here are
numbers, or arrays with one for each member of a stack.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from matbench import UNIT_ROUNDOFF

_SAFETY = 8


class Growth(NamedTuple):
    roundings: Any
    """The error so far in units of u, before the hump of the later squarings multiplies it."""
    hump: Any
    """The largest hump so far."""
    spread: Any
    """About the norm of the derivative, over that of the value."""

    @classmethod
    def of_polynomial(cls, norms: Mapping[int, Any], size: Any) -> "Growth":
        """Start from the norms of the powers of A/2ˢ, and that of the polynomial."""
        terms = 1 + norms[1] + norms[2] / 2 + norms.get(3, 0) / 6
        spread = terms * (terms / size)
        return cls((1 + norms[1]) * spread, 1.0, spread)

    def squared(self, before: Any, after: Any) -> "Growth":
        """Account for a squaring, from the norms of X and X²."""
        hump = before * (before / after)
        largest = np.maximum(self.hump, hump)
        return Growth(2 * self.roundings + hump * hump, largest, largest)

    @property
    def error(self) -> Any:
        """The relative error of the value."""
        return _SAFETY * UNIT_ROUNDOFF * self.roundings * self.hump
