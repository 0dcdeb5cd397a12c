"""What a function declares about its scale and structure, and about the studies that suit it."""

import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix
from matbench._interfaces.function import MatrixFunction


@dataclass(frozen=True, kw_only=True)
class Traits:
    """Facts about a matrix function, given as its attribute or property `traits`. All are optional.

    Examples
    --------
    >>> class Exp(MatrixFunction):
    ...     name = "exp"
    ...     traits = Traits(scale=1.0, argument_in="algebra")
    """

    scale: float | None = None
    """The norm of A below which f is nearly affine: 1 for the exponential, and 0 for a function
    that is singular at the origin. Step sizes and the expected size of a derivative go by the
    larger of this and ‖A‖. Left out, it is 0 if there is a `degree`, and is otherwise measured."""
    singular_values: bool = False
    """Whether f maps the singular values of A and keeps the vectors, as the polar factor does."""
    argument_in: Literal["group", "algebra"] = "group"
    """Where a structured A lies: in the group {A : AᴴMA = M} of a sample's form M, or in that
    group's Lie algebra {A : AᴴM + MA = 0}."""
    value_in: Literal["group", "algebra"] | None = "group"
    """Where f(A) then lies, which `group_error` measures. None if f keeps no such structure."""
    evaluations: Callable[[Matrix, Ops], Iterable[Matrix]] | None = None
    """For a function with no `equations` to refine: a map from A and an algebra of about 30 digits
    to two different evaluations of f(A). The first is the reference, and the second checks it."""
    schemes: Sequence[str] = ()
    """Specs of the schemes that a study of this function takes by default."""
    matrices: Sequence[str] = ()
    """Specs of the matrices that it takes by default."""

    def __post_init__(self) -> None:
        scale: object = self.scale
        if scale is not None and not (
            isinstance(scale, numbers.Real) and 0 <= float(scale) < math.inf
        ):
            raise ValueError(f"scale must be a finite number from 0 up, or None, not {scale!r}")
        if self.argument_in not in ("group", "algebra"):
            raise ValueError(f"argument_in must be 'group' or 'algebra', not {self.argument_in!r}")
        if self.value_in not in ("group", "algebra", None):
            raise ValueError(f"value_in must be 'group', 'algebra' or None, not {self.value_in!r}")
        for name in ("schemes", "matrices"):
            if isinstance(specs := getattr(self, name), str):
                object.__setattr__(self, name, (specs,))


_UNDECLARED = Traits()


def traits_of(function: object) -> Traits:
    """Return a function's traits. An older plugin may use that name for something of its own."""
    traits = getattr(function, "traits", None)
    return traits if isinstance(traits, Traits) else _UNDECLARED


def acts_on_singular_values(function: MatrixFunction) -> bool:
    """Whether a study records singular values. Without traits, 0.2.0's rule holds: not primary."""
    traits = traits_of(function)
    return not function.primary if traits is _UNDECLARED else traits.singular_values
