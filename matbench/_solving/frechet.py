"""The Python functions for a matrix or a stack of them: `frechet` and `condition`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matbench._algebra.arrays import UNIT_ROUNDOFF, Array
from matbench._errors import UsageError
from matbench._errors.numbers import positive, whole
from matbench._interfaces import (
    DerivativeMethod,
    MatrixFunction,
    Precision,
    Problem,
    Scheme,
    is_double,
)
from matbench._matrices.checking import as_matrices
from matbench._matrices.tensors import precision_of
from matbench._registry.registry import Registry
from matbench._registry.selection import select_one
from matbench._results.settings import MAX_ITER
from matbench._solving import fixed_scalars, stacks, together
from matbench._solving.by_scheme import after_steps, until_converged
from matbench._solving.choices import configure, select_function
from matbench._solving.condition import condition_number
from matbench._solving.solver import Solver


@dataclass(frozen=True, eq=False)
class Result:
    """What `frechet` returns.

    For a stack, `iterations` and `error` are the largest of its members', and a note names the
    first member that it is about.
    """

    value: Array
    derivative: Array | None
    """None if no direction was given."""
    iterations: int
    """0 for a direct method."""
    notes: tuple[str, ...] = ()
    """What was done that the call did not ask for, such as a change of precision."""
    error: float | None = None
    """An estimate of the larger relative error of value and derivative, in the Frobenius norm.
    None with `steps`."""


def frechet(
    function: str | MatrixFunction,
    A: ArrayLike | Any,
    *directions: ArrayLike | Any,
    scheme: str | Scheme | Callable[[Any], Any] | None = None,
    derivative: str | DerivativeMethod | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    steps: int | None = None,
    precision: str | Precision | None = None,
) -> Result:
    """A matrix function at A and, given k directions, its k-th Fréchet derivative.

    With no scheme it takes the function's direct method, and refines the answer if its error may
    be above 1e-8. With one it iterates, and confirms the limit. Arrays come back in double
    precision.

    Parameters
    ----------
    function : str or MatrixFunction
        A spec such as "sqrt" or "polar[rtol=1e-8]", or a component.
    A, *directions : array_like
        Matrices of one shape: lists, NumPy or SciPy sparse arrays, or tensors. Any may be a stack
        of shape (…, m, n). The leading axes broadcast, and both results have the common shape.
    scheme : str, Scheme or function of a matrix, optional
        The iteration to run.
    derivative : str or DerivativeMethod, optional
        How the scheme is differentiated. The default is the coupled iteration, and for a plain
        function finite differences.
    tol : float, optional
        Where the iteration stops. The default is working accuracy.
    max_iter : int, optional
        The most steps that it may take.
    steps : int, optional
        Take exactly this many steps of the scheme and return the iterate as it is. Nothing is
        confirmed and nothing else is computed, so the call costs what the scheme costs.
    precision : str or Precision, optional
        What the scheme computes in, such as "float32" or "bfloat16". The default is "float64".

    Returns
    -------
    Result
        The value, the derivative, an estimate of their error, and notes.

    Raises
    ------
    DomainError
        Where the function or its derivative is not defined.
    ConvergenceError
        Rather than return an iterate that is not the answer.

    Examples
    --------
    >>> result = frechet("sqrt", [[4, 0], [0, 9]], [[0, 5], [0, 0]])
    >>> result.derivative
    array([[0., 1.],
           [0., 0.]])
    >>> result.error < 1e-14
    True
    """
    problem, shape, formats = _pose(function, A, directions)
    if precision is not None:
        problem = replace(problem, precision=select_one(Registry.installed(), Precision, precision))
    if steps is not None:
        steps = whole("steps", steps, 1)
        if tol is not None or max_iter is not None:
            raise UsageError("steps says when to stop. Leave out tol and max_iter")
    if scheme is None and (steps is not None or not is_double(problem.precision)):
        raise UsageError(
            "steps and precision are for an iteration. Name one with scheme=, or leave them out "
            "for the direct method in double precision"
        )
    tol = None if tol is None else positive("tol", tol)
    max_iter = MAX_ITER if max_iter is None else whole("max_iter", max_iter, 1)
    problem, method = configure(problem, scheme, derivative)
    roundoff = roundoff_of(formats[0])
    with np.errstate(all="ignore"):
        if method is None and len(shape) == 2:
            answer = Solver(problem.function, problem.A, roundoff).answer(problem.directions)
        elif method is None:
            answer = stacks.direct_answers(problem, shape, roundoff)
        elif steps is not None and len(shape) == 2:
            answer = after_steps(problem, method, steps)
        elif steps is not None:
            answer = together.all_after_steps(problem, shape, method, steps)
        elif len(shape) == 2:
            answer = until_converged(problem, method, roundoff, tol, max_iter)
        else:
            answer = together.all_until_converged(problem, shape, method, roundoff, tol, max_iter)
    notes = [
        f"{name} input was computed in double precision"
        for name in formats
        if name != "float64" and precision is None
    ]
    if steps and method and fixed_scalars.holds_scalars_fixed(problem, method, steps):
        notes.append(fixed_scalars.NOTE)
    return Result(
        value=writable(answer.value),
        derivative=None if answer.derivative is None else writable(answer.derivative),
        iterations=answer.steps,
        notes=(*notes, *answer.notes),
        error=None if steps else answer.error,
    )


def condition(function: str | MatrixFunction, A: ArrayLike | Any) -> Any:
    """The relative condition number of a matrix function at A, in the Frobenius norm.

    Parameters
    ----------
    function : str or MatrixFunction
        A spec or a component.
    A : array_like
        A matrix, or a stack of shape (…, m, n). A real A is taken to have real perturbations,
        which matters for the polar factor alone.

    Returns
    -------
    float or numpy.ndarray
        ‖L‖‖A‖/‖f(A)‖, where L is the derivative at A. A stack gives an array of shape (…).

    Raises
    ------
    DomainError
        Where the function or its derivative is not defined.

    Examples
    --------
    >>> round(condition("sqrt", [[4.0]]), 6)
    0.5
    """
    problem = Problem(select_function(function), as_matrices(A, "A"))
    return condition_number(problem) if problem.A.ndim == 2 else stacks.condition_numbers(problem)


def _pose(
    function: str | MatrixFunction, A: object, directions: Sequence[object]
) -> tuple[Problem, stacks.Index, list[str]]:
    """Check the input. Return the problem, its common shape, and its formats, with A's first."""
    chosen = select_function(function)
    matrices, formats = {"A": as_matrices(A, "A")}, [precision_of(A)]
    for i, E in enumerate(directions, 1):
        name = f"direction {i}"
        matrices[name] = as_matrices(E, name)
        if (kind := precision_of(E)) not in formats:
            formats.append(kind)
    matrix, *others = matrices.values()
    return Problem(chosen, matrix, tuple(others)), stacks.common_shape(matrices), formats


def writable(X: Array) -> Array:
    return X if X.flags.writeable else X.copy(order="K")


def roundoff_of(precision: str) -> float:
    if precision == "float64":
        return UNIT_ROUNDOFF
    import ml_dtypes

    limits: Any = ml_dtypes.finfo
    return float(limits(precision).eps) / 2
