"""Calling a function's `solve`, and holding it to the rules of the interface."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array, norm
from matbench._errors import DomainError, PluginError
from matbench._interfaces.function import MatrixFunction, Solution


class TooSensitive(DomainError, np.linalg.LinAlgError):
    """The direct method broke down, though A may be in the domain. More precision may help."""


def require_shape(function: MatrixFunction, A: Array) -> None:
    m, n = A.shape
    if function.primary and m != n:
        raise DomainError(f"{function.name} needs a square matrix, but this is {m}×{n}")


def checked_solution(
    function: MatrixFunction, A: Array, original: Array, roundoff: float = UNIT_ROUNDOFF
) -> Solution:
    """Solve at A, which is `original` normalised, and whose entries had this unit roundoff.

    A refusal speaks of the original. The solution's maps raise rather than return NaN or inf.
    """
    require_shape(function, A)
    try:
        solution = _solve(function, A, roundoff)
    except DomainError as error:
        if A is not original and not isinstance(error, TooSensitive):
            with np.errstate(all="ignore"), suppress(TooSensitive, OverflowError):
                _solve(function, original, roundoff)  # the same error, naming the true eigenvalue
        raise error from None
    if not isinstance(solution, Solution):
        raise PluginError(f"{function.name}.solve must return a matbench.Solution")
    checked = partial(_checked_call, function.name, A.shape)
    return Solution(
        _checked(function.name, A.shape, solution.value),
        partial(checked, solution.derivative),
        correction=solution.correction and partial(checked, solution.correction),
        error=solution.error,
        note=solution.note,
    )


def _solve(function: MatrixFunction, A: Array, roundoff: float) -> Solution:
    try:
        return function.solve(A)
    except (DomainError, np.linalg.LinAlgError) as error:
        if roundoff > UNIT_ROUNDOFF and (solution := function.solve_rounded(A, roundoff)):
            return solution
        if isinstance(error, np.linalg.LinAlgError):
            raise _too_sensitive(function.name, str(error)) from None
        raise


def _checked_call(
    name: str, shape: tuple[int, ...], linear_map: Callable[[Any], Array], matrices: object
) -> Array:
    try:
        return _checked(name, shape, linear_map(matrices))
    except TooSensitive:
        raise
    except np.linalg.LinAlgError as error:
        raise _too_sensitive(name, str(error)) from None


def _checked(name: str, shape: tuple[int, ...], X: Array) -> Array:
    if not isinstance(X, np.ndarray) or X.shape != shape:
        raise PluginError(f"{name}.solve must give NumPy arrays shaped like A")
    if not math.isfinite(norm(X)):
        raise _too_sensitive(name, "the result overflows")
    return X


def _too_sensitive(name: str, cause: str) -> TooSensitive:
    return TooSensitive(
        f"{name} is too sensitive at A for double precision: {cause}. "
        "Move A away from the edge of the function's domain"
    )
