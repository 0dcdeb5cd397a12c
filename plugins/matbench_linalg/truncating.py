"""The parameter rtol, by which small eigenvalues or singular values count as zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

from matbench import UNIT_ROUNDOFF, Array, DomainError, MatrixFunction, norm
from matbench_linalg.rounding import computed_level

_SMALLEST_ADVISED, _LARGEST_ADVISED = 1e-10, 0.5


@dataclass(frozen=True)
class Truncating(MatrixFunction):
    """The base of functions that can count what is below rtol times the largest as zero."""

    rtol: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.rtol is not None and not 0 <= self.rtol < 1:
            raise ValueError(f"rtol must be at least 0 and below 1, not {self.rtol:g}")

    def rank_note(self, rank: int, full: int) -> str:
        return f"with rtol={self.rtol:g}, A was taken to have rank {rank}, not {full}"

    def excess(self, dropped: Array, A: Array) -> float:
        """How much larger the dropped part of A is than rtol allows, relative to A."""
        return max(norm(dropped) / (norm(A) or 1) - (self.rtol or 0) * math.sqrt(min(A.shape)), 0)

    def advised_spec(self, A: Array, roundoff: float = UNIT_ROUNDOFF, noise: float = 0.0) -> str:
        """This function's spec, with an rtol above the rounding errors of A.

        `noise` is the relative size of any errors that have been seen in A.
        """
        level = max(computed_level(max(A.shape), roundoff) + 2 * roundoff, 10 * noise)
        unit = 10.0 ** math.floor(math.log10(level))
        rtol = min(max(math.ceil(level / unit) * unit, _SMALLEST_ADVISED), _LARGEST_ADVISED)
        others = [
            f"{parameter.name}={getattr(self, parameter.name)}"
            for parameter in fields(self)
            if parameter.name != "rtol" and getattr(self, parameter.name) != parameter.default
        ]
        return f"{self.name}[{','.join([*others, f'rtol={rtol:g}'])}]"

    def rtol_too_small(self, A: Array, roundoff: float) -> DomainError:
        return DomainError(
            f"{self.name} is not defined: rtol={self.rtol:g} keeps a part of A that is only "
            f"rounding. Raise rtol, as in {self.advised_spec(A, roundoff)}"
        )


def only_direction(directions: Sequence[Array]) -> Array:
    """Return the one direction. Raise if there are more, which a lowered rank does not allow."""
    if len(directions) > 1:
        raise DomainError(
            "where rtol lowers the rank, only the first derivative is available. Give one direction"
        )
    return directions[0]
