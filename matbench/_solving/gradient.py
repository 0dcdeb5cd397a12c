"""`matbench.gradient`: the adjoint of the derivative, by the direct method."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matbench._algebra.arrays import Array, norm
from matbench._errors import PluginError, warn
from matbench._interfaces import MatrixFunction, Problem, Solution
from matbench._matrices.checking import as_matrices
from matbench._matrices.tensors import precision_of
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.registry import Registry
from matbench._solving import stacks
from matbench._solving.answer import Answer
from matbench._solving.choices import select_function
from matbench._solving.frechet import roundoff_of, writable
from matbench._solving.solver import NOTED, Solver


def gradient(function: str | MatrixFunction, A: ArrayLike | Any, W: ArrayLike | Any) -> Array:
    """The gradient of Re⟨W, f(A)⟩ with respect to A: what backpropagation asks of f.

    This is the adjoint of the Fréchet derivative at W, and is computed as `frechet` computes that.
    Nothing is divided by a difference of eigenvalues or singular values, so they may repeat.

    Parameters
    ----------
    function : str or MatrixFunction
        A spec such as "sqrt" or "invroot[p=4]", or a component.
    A, W : array_like
        Matrices or stacks, in any form that `frechet` takes. W is the gradient of a loss with
        respect to f(A). Stacks broadcast, and give a gradient for each member.

    Returns
    -------
    numpy.ndarray
        The G with Re⟨G, E⟩ = Re⟨W, L(A, E)⟩ for every E, in double precision. It is real if A and
        W are. For complex matrices this is PyTorch's convention, and the conjugate of JAX's.

    Raises
    ------
    DomainError
        Where the function or its derivative is not defined.
    PluginError
        If a plugin's function fails that identity, which is tried in one direction.

    Warns
    -----
    MatbenchWarning
        If the relative error may be above 1e-8.

    Examples
    --------
    >>> gradient("sqrt", [[4, 0], [0, 4]], [[0, 8], [0, 0]])
    array([[0., 2.],
           [0., 0.]])
    """
    chosen = select_function(function)
    matrices = {"A": as_matrices(A, "A"), "W": as_matrices(W, "W")}
    problem, shape = Problem(chosen, matrices["A"], (matrices["W"],)), stacks.common_shape(matrices)
    roundoff = roundoff_of(precision_of(A))
    built_in = type(chosen) in _built_in(Registry.installed())

    def of_matrix(problem: Problem) -> Answer:
        solver = Solver(chosen, problem.A, roundoff)
        answer = _adjoint(problem, solver.answer)
        if not built_in:  # it may have inherited an adjoint that is not its own
            _require_adjoint(problem, np.asarray(answer.derivative), solver)
        return answer

    def of_stack(directions: Sequence[Array]) -> Answer:
        return stacks.direct_answers(Problem(chosen, problem.A, tuple(directions)), shape, roundoff)

    with np.errstate(all="ignore"):
        if len(shape) == 2:
            answer = of_matrix(problem)
        elif built_in:
            answer = _adjoint(problem, of_stack)
        else:  # a plugin's adjoint is written for one matrix
            answer = stacks.each_answer(problem, shape, of_matrix)
    if answer.error > NOTED:
        warn(f"the gradient's relative error may be as large as {answer.error:.0e}")
    return writable(np.asarray(answer.derivative))


def _adjoint(problem: Problem, solve: Callable[[Sequence[Array]], Answer]) -> Answer:
    """Answer with the adjoint of the derivative, at the problem's direction, as the derivative."""
    (W,), (m, n) = problem.directions, problem.A.shape[-2:]
    # An adjoint usually asks for the derivative in this direction, which then comes with the value.
    usual = W if m != n or problem.traits.singular_values else W.conj().mT
    answers = [solve([usual])]

    def derivative(directions: Sequence[Array]) -> Array:
        if len(directions) == 1 and np.array_equal(directions[0], usual):
            return np.asarray(answers[0].derivative)
        answers.append(solve([as_matrices(E, "the adjoint's direction") for E in directions]))
        return np.asarray(answers[-1].derivative)

    G = problem.function.adjoint(Solution(answers[0].value, derivative), W)
    error = max(answer.error for answer in answers)
    return Answer(answers[0].value, G, error, error)


@functools.lru_cache(maxsize=1)
def _built_in(registry: Registry) -> set[type]:
    entries = registry.of_kind(MatrixFunction)
    return {type(entry.component) for entry in entries if entry.package == DISTRIBUTION}


def _require_adjoint(problem: Problem, G: Array, solver: Solver) -> None:
    """Try the identity Re⟨G, E⟩ = Re⟨W, L(A, E)⟩ in a random direction."""
    real, imaginary = np.random.default_rng(0).standard_normal((2, *problem.A.shape))
    E = real + 1j * imaginary if np.iscomplexobj(G) else real
    (W,), forward = problem.directions, solver.answer([E])
    L = np.asarray(forward.derivative)
    gap = abs(np.vdot(G, E).real - np.vdot(W, L).real)
    size = max(norm(G) * norm(E), norm(W) * norm(L))
    if gap > max(NOTED, 100 * forward.error) * size:
        raise PluginError(
            f"{problem.function.name}.adjoint is not the adjoint of its derivative. "
            "Define adjoint(solution, W)"
        )
