"""exp and log against answers from high precision."""

import itertools
import json
from pathlib import Path

import explog_campaign as campaign
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

from matbench import Problem, condition, frechet, gradient, norm
from matbench._solving.exact import solve_exactly
from matbench._solving.reference import find_reference
from matbench_explog import Exp, Log

CASES = json.loads((Path(__file__).parents[1] / "data" / "exp_log_cases.json").read_text())
FUNCTIONS = {"exp": Exp(), "log": Log()}
KINDS = ["real", "complex", "hermitian", "near identity", "complex direction"]


def case(name):
    parts = (CASES[name][key] for key in ("A", "E", "value", "derivative"))
    arrays = (np.add(X["re"], np.multiply(1j, X["im"])) if "re" in X else X for X in parts)
    return CASES[name]["function"], *map(np.array, arrays)


def sample(kind, n, count=1, seed=0):
    """A matrix in the domain of both functions, and directions."""
    real, imaginary = np.random.default_rng(seed).standard_normal((2, count + 1, n, n))
    G, *directions = real + 1j * imaginary if "complex" in kind or kind == "hermitian" else real
    G = (G.real if kind == "complex direction" else G) / np.sqrt(2 * n)
    if kind == "near identity":
        return np.eye(n) + G / (10 * n), *directions
    return scipy.linalg.expm(G + G.conj().T if kind == "hermitian" else G), *directions


def by_blocks(function, A, *directions):
    """The k-th derivative is the corner of the function of a block matrix of order 2ᵏn."""
    B, n = A, len(A)
    for E in directions:
        B = np.block([[B, np.kron(np.eye(len(B) // n), E)], [np.zeros_like(B), B]])
    return frechet(function, B).value[:n, -n:]


@pytest.mark.parametrize("name", CASES)
def test_a_hard_case_alone_and_in_a_stack(name, error):
    function, A, E, value, derivative = case(name)
    for B in (A, A[None]):
        result = frechet(function, B, E)
        X, L = result.value.reshape(A.shape), result.derivative.reshape(A.shape)
        assert np.iscomplexobj(X) == np.iscomplexobj(A)
        assert max(error(X, value), error(L, derivative)) <= min(2 * result.error, 1e-10)
        assert result.error <= 1e-9


@pytest.mark.parametrize("name", CASES)
def test_the_reference_and_high_precision_have_the_last_bit(name, error):
    function, A, E, value, derivative = case(name)
    problem = Problem(FUNCTIONS[function], A, (E,))
    reference = find_reference(problem, "exact", 1e-8)
    for answer in (reference, solve_exactly(problem)):
        assert max(error(answer.value, value), error(answer.derivative, derivative)) < 2.3e-16


@pytest.mark.parametrize("family", campaign.FAMILIES)
def test_a_short_campaign(family):
    outcomes, worst, excess = campaign.tally(family, count=2, seed=0)
    assert list(outcomes) == ["all"]
    assert worst < 1e-9
    assert excess < 10


@pytest.mark.parametrize("A", [[[1, 1e8], [0, -1]], [[-1e25, 0], [1e25, -1e-3]]])
def test_the_reference_knows_when_twice_the_precision_is_too_little(A, error, monkeypatch):
    Q = np.array([[0.6, 0.8], [-0.8, 0.6]])
    A, E = Q @ A @ Q.T if A[0][0] == 1 else np.array(A), np.array([[1.0, 2], [3, 4]])
    value, derivative = campaign.truth("exp", A, E)
    exact = find_reference(Problem(Exp(), A, (E,)), "exact", 1e-8)
    assert max(error(exact.value, value), error(exact.derivative, derivative)) < 2.3e-16
    monkeypatch.delattr(Exp, "precise")
    rough = frechet("exp", A, E)
    assert max(error(rough.value, value), error(rough.derivative, derivative), 2e-16) < rough.error


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 5, 30, 70])
def test_log_undoes_exp_in_value_and_derivative(n, kind, error):
    A, E = sample(kind, n)
    log = frechet("log", A, E)
    exp = frechet("exp", log.value, log.derivative)
    assert max(error(exp.value, A), error(exp.derivative, E)) < 1e-13
    assert error(exp.value, scipy.linalg.expm(log.value)) < 1e-14
    assert max(log.error, exp.error) < 1e-11


@pytest.mark.parametrize("size", [1e-3, 0.02, 0.2, 0.9, 3, 200])
def test_each_degree_and_more_squarings_than_are_kept(size, error):
    G, E = np.random.default_rng(0).standard_normal((2, 6, 6))
    A = size * (G - G.T + G / 50) / norm(G)
    solution, (value, derivative) = Exp().solve(A), campaign.truth("exp", A, E)
    first, again = solution.derivative([E]), solution.derivative([E])
    assert (first == again).all()
    assert max(error(solution.value, value), error(first, derivative)) < 2e-15 * max(size, 1)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_higher_derivatives(function, kind, order, error):
    matrices = sample(kind, 3, order)
    result = frechet(function, *matrices)
    assert error(result.derivative, by_blocks(function, *matrices)) < 1e-12
    assert result.error < 1e-9


def test_second_derivatives_at_zero_and_at_the_identity(error):
    _, E, F = sample("real", 3, 2)
    half = (E @ F + F @ E) / 2
    assert error(frechet("exp", np.zeros((3, 3)), E, F).derivative, half) < 2e-15
    assert error(frechet("log", np.eye(3), E, F).derivative, -half) < 2e-15


def test_zero_and_the_identity_are_exact():
    for A in (np.zeros((3, 3)), np.zeros((2, 3, 3))):
        assert (frechet("exp", A).value == np.eye(3)).all()
        assert not frechet("log", A + np.eye(3)).value.any()


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_hermitian_matrix_has_an_exactly_hermitian_value(function):
    A, _ = sample("hermitian", 6)
    for X in (frechet(function, A).value, frechet(function, A[None]).value[0]):
        assert (X == X.conj().T).all()


@pytest.mark.parametrize("kind", ["real", "hermitian"])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_gradient_and_condition_agree_with_the_kronecker_form(function, kind, error):
    A, W = sample(kind, 3)
    K = frechet(function, A, np.eye(9).reshape(9, 3, 3)).derivative.reshape(9, 9).T
    expected = np.linalg.norm(K, 2) * norm(A) / norm(frechet(function, A).value)
    assert error(gradient(function, A, W).ravel(), K.conj().T @ W.ravel()) < 1e-13
    assert condition(function, A) == pytest.approx(expected, 1e-6)
    assert condition(function, [A, A]) == pytest.approx([expected] * 2, 1e-6)


@given(st.integers(0, 1000), st.floats(-3, 1.5))
def test_exp_of_a_skew_matrix_is_orthogonal_and_has_the_derivative_a_exp_a(seed, exponent):
    G = np.random.default_rng(seed).standard_normal((4, 4)) * 10**exponent
    result = frechet("exp", G - G.T, G - G.T)
    assert norm(result.value.T @ result.value - np.eye(4)) < 10 * result.error
    assert norm(result.derivative - (G - G.T) @ result.value) < 10 * result.error * norm(G)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_mixed_stack_gives_each_member_its_own_answer(function, error):
    turn = np.pi - 1e-7
    hard = [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    members = [sample(kind, 2, seed=1)[0] for kind in ("real", "near identity")]
    members += [2 * np.eye(2), [[2, 1], [1, 2]], [[1, 30], [0, 1]], [[2, 1e12], [1e-12, 3]], hard]
    A, E = np.array(members), np.array(sample("complex", 2, 2)[1:])
    result = frechet(function, A[:, None], E)
    for i, j in itertools.product(range(len(A)), range(2)):
        value, derivative = campaign.truth(function, A[i], E[j])
        assert error(result.value[i, j], value) <= result.error < 1e-9
        assert error(result.derivative[i, j], derivative) <= result.error
        assert (frechet(function, A[i : i + 1], E[j]).derivative == result.derivative[i, j]).all()


@pytest.mark.parametrize("function", FUNCTIONS)
def test_ordinary_members_are_solved_together(function, monkeypatch, error):
    """Rigid motions are defective, and there are more of them than one chunk holds."""
    twists, E = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 2100, 4, 4))
    twists[:, :3, :3] -= twists[:, :3, :3].mT.copy()
    twists[:, 3] = 0
    motions = scipy.linalg.expm(twists)
    A, expected = (twists, motions) if function == "exp" else (motions, twists)
    last = frechet(function, A[-1], E[-1]).derivative
    monkeypatch.setattr(type(FUNCTIONS[function]), "solve", None)
    result = frechet(function, A, E)
    assert max(error(result.value, expected), error(result.derivative[-1], last)) < 1e-14
