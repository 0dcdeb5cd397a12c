"""Muon as three public codes compute it. They differ in how they normalise, and in safety."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from matbench import Matrix, Ops, norm

_EPSILON = 1e-7


@dataclass(frozen=True)
class Preset:
    """What a code does around its steps."""

    divisor: Callable[[Matrix, Ops], Any]
    """What A is divided by before the first step."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """The parameters of `muon` that it sets."""
    rows: int | None = None
    """How many of the schedule's rows it has, if not all."""
    last_row_safe: bool = True
    """Whether the safety factor applies to the last row too."""
    gram_if_square: bool = True
    """Whether it takes the Gram form even for a square matrix, where that saves nothing."""


def _norm_with_floor(X: Matrix, ops: Ops) -> Any:
    floor = ops.norm(ops.constant(np.full((1, 1), _EPSILON)))  # rounded, as PyTorch's clamp is
    return np.maximum(ops.norm(X), floor)


PRESETS = {
    # torch.optim.Muon.
    "torch": Preset(_norm_with_floor),
    # Algorithm 1 of arXiv 2505.16932.
    "polar-express": Preset(
        lambda X, ops: 1.01 * ops.norm(X) + _EPSILON,
        {"schedule": "polar-express", "safety": 0.01},
        last_row_safe=False,
    ),
    # Dao-AILab's gram-newton-schulz. Its norm is not rounded to the narrow format.
    "gram-newton-schulz": Preset(
        lambda X, ops: norm(ops.plain(X)) + _EPSILON,
        {"schedule": "polar-express", "safety": 0.05, "form": "gram", "restart": "after-2"},
        rows=5,
        gram_if_square=False,
    ),
}


def _frobenius_norm(X: Matrix, ops: Ops) -> Any:
    """Return ‖X‖_F in the algebra's precision. Where that fails, name the preset that works."""
    try:
        size = ops.norm(X)
    except OverflowError as error:
        raise OverflowError(f"{error}. muon[preset=gram-newton-schulz] has a wider norm") from None
    if isinstance(size, float) and not size:  # a stack's zero member comes back here alone
        raise FloatingPointError("A is zero and has no direction. muon[preset=torch] gives zero")
    return size


NO_PRESET = Preset(_frobenius_norm)
