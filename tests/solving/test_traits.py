"""A function that is not homogeneous, with and without declarations."""

import copy
import itertools
import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg

import matbench
import matbench.testing
from matbench import Estimate, MatrixFunction, Problem, Scheme, Solution, Traits
from matbench._solving import exact
from matbench._solving.choices import select_function
from matbench._solving.reference import find_reference


@dataclass(frozen=True)
class Exp(MatrixFunction):
    """exp(tA), as a plugin for 0.2.0 would write it."""

    name = "my-exp"
    t: float = 1.0

    def solve(self, A):
        def derivative(directions):
            if len(directions) > 1:
                raise matbench.Unsupported("only first derivatives")
            (E,) = directions
            return scipy.linalg.expm_frechet(self.t * A, self.t * E, compute_expm=False)

        return Solution(scipy.linalg.expm(self.t * A), derivative)


def taylor_with_squaring(A, ops, squarings):
    B, X = A / 2**squarings, ops.eye(len(A))
    for k in range(24, 0, -1):
        X = ops.eye(len(A)) + B @ X / k
    for _ in range(squarings):
        X = X @ X
    return X


def evaluations(A, ops):
    least = max(math.frexp(matbench.norm(ops.plain(A)))[1], 0) + 2
    return (taylor_with_squaring(A, ops, least + more) for more in itertools.count())


class DeclaredExp(Exp):
    traits = Traits(scale=1.0, argument_in="algebra", evaluations=evaluations)

    def precise(self, X, ops):
        return itertools.islice(evaluations(X, ops), 0, None, 4)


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


def rotated_jordan(corner):
    """exp of [[1, b], [0, −1]] in a basis that is exact in floating point."""
    S, inverse = np.array([[1.0, 0], [1, 1]]), np.array([[1.0, 0], [-1, 1]])
    A, X = [[1, corner], [0, -1]], [[math.e, corner * math.sinh(1)], [0, 1 / math.e]]
    return S @ A @ inverse, S @ X @ inverse


@pytest.mark.parametrize(("corner", "precise"), [(1.0, False), (1e8, True)])
def test_evaluations_are_the_reference_and_know_when_they_are_not(
    corner, precise, monkeypatch, error
):
    calls, solve_exactly = [], exact.solve_exactly
    monkeypatch.setattr(exact, "solve_exactly", lambda p: calls.append(p) or solve_exactly(p))
    A, X = rotated_jordan(corner)  # A² = I, and L(A, A) = A exp(A)
    reference = find_reference(Problem(DeclaredExp(), A, (A,)), "exact", 1e-8)
    assert (reference.kind, bool(calls)) == ("exact", precise)
    assert error(reference.value, X) < 4e-16
    assert error(reference.derivative, np.eye(2) * math.sinh(1) + A * math.cosh(1)) < 4e-16


def test_declarations_are_checked():
    matbench.testing.check(DeclaredExp())

    class Wrong(Exp):
        traits = Traits(argument_in="algebra", value_in="algebra")

    with pytest.raises(AssertionError, match="not in the algebra"):
        matbench.testing.check(Wrong())


def test_group_error_is_measured_where_the_argument_is_structured():
    K, J = np.array([[0.3, 1.0], [0.5, -0.3]]), np.array([[0.0, 1], [-1, 0]])

    @dataclass(frozen=True)
    class Fixed(matbench.Generator):
        name = "fixed"
        in_algebra: bool = True

        def generate(self, rng, domain):
            return matbench.Sample(K if self.in_algebra else scipy.linalg.expm(K), J)

    inside, outside = matbench.compare(
        functions=DeclaredExp(), matrices=[Fixed(), Fixed(False)], derivatives="direct", repeats=0
    )
    assert inside["metrics"]["group_error"] < 1e-14
    assert outside["metrics"]["group_error"] is None


def test_each_function_gets_the_schemes_and_matrices_that_suit_it():
    class Suited(Exp):
        traits = Traits(schemes=["eig"], matrices=["randsvd", "orthogonal"])

    results = matbench.compare(functions=[Suited(), "sign"], n=4, derivatives="none", repeats=0)
    assert {(r["function"], r["matrix"], r["scheme"]) for r in results} == {
        ("my-exp", "randsvd[n=4,cond=80]", "eig"),
        ("my-exp", "orthogonal[n=4]", "eig"),
        *(("sign", "symplectic[n=4,cond=80]", scheme) for scheme in ("newton", "pade1", "pade2")),
    }


def test_a_function_that_is_not_primary_need_not_map_singular_values():
    class Gram(MatrixFunction):
        name, primary, degree = "gram", False, 2
        traits = matbench.Traits(singular_values=False)

        def solve(self, A):
            return Solution(A.T @ A, lambda E: E[0].T @ A + A.T @ E[0])

    records = matbench.compare(
        functions=[Gram(), "polar"], n=4, derivatives="direct", steps=1, repeats=0
    )
    assert [record["spectrum"] is None for record in records] == [True, False]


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
