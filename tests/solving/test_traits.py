"""A function that is not homogeneous, with and without declarations."""

import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg

import matbench
from matbench import Estimate, MatrixFunction, Problem, Scheme, Solution, Traits
from matbench._solving.frechet import select_function


@dataclass(frozen=True)
class Exp(MatrixFunction):
    """exp(tA), as a plugin for 0.2.0 would write it."""

    name = "my-exp"
    t: float = 1.0

    def solve(self, A):
        def derivative(directions):
            (E,) = directions
            return scipy.linalg.expm_frechet(self.t * A, self.t * E, compute_expm=False)

        return Solution(scipy.linalg.expm(self.t * A), derivative)


class DeclaredExp(Exp):
    traits = Traits(scale=1.0, argument_in="algebra")


@dataclass(frozen=True)
class Taylor(Scheme):
    """Partial sums."""

    name = "taylor"

    def my_exp(self, A, ops, t):
        X = term = ops.eye(len(A))
        for k in range(1, 100):
            term = term @ A * (t / k)
            yield (X := X + term)


class Zero(matbench.DerivativeMethod):
    """The right value, and no derivative."""

    name = "zero"

    def run(self, problem):
        return (Estimate(X, 0 * X) for X in problem.values(problem.A))


def cell(function, size, method):
    G = np.random.default_rng(0).standard_normal((4, 4))
    A = size * G / matbench.norm(G)
    options = {"schemes": Taylor(), "derivatives": method, "repeats": 0, "tol": 1e-6}
    (record,) = matbench.compare(functions=function, matrices=A, **options)
    return record


@pytest.mark.parametrize("function", [Exp(), DeclaredExp(), Exp(t=1e5)], ids=str)
@pytest.mark.parametrize("size", [1e-300, 1e-14, 1e-9, 1e-5])
class TestNearZero:
    def test_a_derivative_of_zero_fails(self, function, size):
        record = cell(function, size, Zero())
        assert record["status"] != "converged"
        assert record["metrics"]["derivative_error"] == pytest.approx(1)

    @pytest.mark.parametrize("method", ["finite-difference", "complex-step", "block"])
    def test_default_steps_suit(self, function, size, method):
        assert cell(function, size, method)["status"] == "converged"


@pytest.mark.parametrize("name", ["sign", "sqrt", "invsqrt", "polar"])
def test_a_singular_function_that_declares_nothing_keeps_the_scale_of_its_matrix(name):
    inner = select_function(name)

    class Silent(MatrixFunction):
        def solve(self, A):
            return inner.solve(A)

    assert Problem(Silent(), np.array([[1e-14]])).scale == 1e-14


def test_an_older_plugin_may_have_its_own_traits_and_scale():
    @dataclass(frozen=True)
    class Older(Exp):
        traits: str = "odd"
        scale: float = 1e9

    assert cell(Older(), 1e-9, "finite-difference")["status"] == "converged"


@pytest.mark.parametrize("bad", [{"scale": -1}, {"scale": "1"}, {"value_in": "lie"}])
def test_a_bad_declaration_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Traits(**bad)


@pytest.mark.parametrize(
    "duplicate",
    [
        lambda solution: solution._replace(value=np.eye(2)),
        copy.copy,
        copy.deepcopy,
        lambda solution: pickle.loads(pickle.dumps(solution)),
    ],
)
def test_a_copy_of_a_solution_keeps_every_part(duplicate):
    copied = duplicate(Solution(np.eye(2), sum, correction=min, error=max, note="rank 1"))
    assert type(copied) is Solution
    assert (copied[1], copied.correction, copied.error, copied.note) == (sum, min, max, "rank 1")
    assert copied._replace(note=None).note is None
