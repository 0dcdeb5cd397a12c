"""Tensors with more than two axes: a stack of matrices, or one matrix if the user says so."""

import math
from collections.abc import Mapping, Sequence

from matbench._errors import warn


def flat_shape(shape: Sequence[int]) -> tuple[int, int]:
    """The first axis by all the others, as Muon reshapes the kernel of a convolution."""
    return shape[0], math.prod(shape[1:])


def is_stack_or_kernel(shape: Sequence[int]) -> bool:
    """Whether a tensor holds more than vectors, as a stack or once it is flattened."""
    return len(shape) > 2 and max(min(shape[-2:]), min(flat_shape(shape))) > 1


def warn_of_tensors(
    source: str, split: Mapping[str, int], left_out: Sequence[str], flatten: str, keep: str
) -> None:
    """Name the tensors that were split, each into so many matrices, and those that were left out.

    `flatten` and `keep` are the two values of the option, as this user has to write them.
    """
    remedy = f"Give {flatten} to make one matrix of each, as Muon does"
    if split:
        warn(
            f"{source}: split {some(list(split))} into {sum(split.values()):,} matrices, each a "
            f"problem of its own. {remedy}, or {keep} if they are stacks"
        )
    if left_out:
        warn(f"{source}: left out {some(left_out)}, with more than two axes. {remedy}")


def some(names: Sequence[str]) -> str:
    """The first three names, and how many more there are."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
