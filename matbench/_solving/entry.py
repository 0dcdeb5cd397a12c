"""What rounding to a precision does to a problem's matrices, before any step is taken."""

import math
from typing import Any

import numpy as np

from matbench._algebra.arrays import distance, norm
from matbench._interfaces import Precision, Problem, is_double

_LOST = 4  # times the unit roundoff: more than rounding without underflow can cost


def underflow_on_entry(problem: Problem) -> str | None:
    """Describe what A loses to underflow, if anything. Raise OverflowError if it overflows."""
    precision = problem.precision
    if is_double(precision):
        return None
    if precision.library == "numpy" and surely_fits(norm(problem.A), problem.A.size, precision):
        return None
    ops, largest = precision.ops(), float(abs(problem.A).max())
    held = ops.plain(ops.constant(problem.A))
    if not np.isfinite(held).all():
        raise OverflowError(
            f"A overflows {precision} on entry: its largest entry is {largest:.3g}. Scale it down"
        )
    if (error := distance(held, problem.A)) > _LOST * precision.unit_roundoff:
        return (
            f"A underflows {precision} on entry, with a relative error of {error:.0e}: "
            f"its largest entry is {largest:.3g}. Scale it up"
        )
    return None


def surely_fits(size: Any, entries: int, precision: Precision) -> Any:
    """Whether a norm, or each of an array of them, rules out overflow and harmful underflow.

    This holds for the usual rounding, by which an entry that underflows loses at most u·smallest.
    """
    return (size >= math.sqrt(2 * entries) * precision.smallest) & (size * precision.smallest <= 1)
