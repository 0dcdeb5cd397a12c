"""exp and log at the edges of their domains and of double precision, and what they cost."""

import math
import tracemalloc

import numpy as np
import pytest

from matbench import DomainError, Problem, frechet
from matbench._algebra import flops
from matbench._solving.reference import find_reference
from matbench_explog import Exp

J = np.array([[0.0, 1], [-1, 0]])


@pytest.mark.parametrize(
    "A",
    [
        [[800.0]],
        [[800.0, 1], [0, 799]],
        [[400.0, 400], [400, 400]],
        [[800 + 1j]],
        [[700.0, 1e200], [0, 699]],
    ],
)
def test_overflow_and_its_remedy(A, error):
    for B in (A, [A]):
        with pytest.raises(DomainError, match=r"exp overflows .* Pass A − cI, with c at least"):
            frechet("exp", B)
    shifted = A - np.linalg.eigvals(A).real.max() * np.eye(len(A))
    trace = np.exp(np.linalg.eigvals(shifted)).sum()
    assert frechet("exp", shifted).value.trace() == pytest.approx(trace, 1e-11)


@pytest.mark.parametrize("A", [[[1e300]], [[1e300, 1e299], [0, 1]], [[1e30, 1], [0, -1e30]]])
def test_an_enormous_eigenvalue_overflows(A):
    with pytest.raises(DomainError, match="exp overflows"):
        frechet("exp", A)


@pytest.mark.parametrize(
    "A", [[[-800.0]], [[-800.0, 1], [0, -900]], [[-1e300, 1e299], [0, -1e300]]]
)
def test_underflow_is_noted(A):
    for B in (A, [A]):
        result = frechet("exp", B, B)
        assert not result.value.any()
        assert not result.derivative.any()
        assert "exp(A) underflows" in result.notes[0]


@pytest.mark.parametrize(
    ("A", "expected"),
    [
        ([[-1e100, 1e100], [1e100, -1e100]], [[0.5, 0.5], [0.5, 0.5]]),
        ([[-1e100, 1e100], [0, 0]], [[0, 1], [0, 1]]),
        ([[-1e300, 0], [0, -1]], [[0, 0], [0, 1 / math.e]]),
        ([[-1e40, 0], [1, -1]], [[0, 0], [1e-40 / math.e, 1 / math.e]]),
        ([[-1e35, 0], [1e35, -1]], [[0, 0], [1 / math.e, 1 / math.e]]),
        ([[0, 1e300], [0, 0]], [[1, 1e300], [0, 1]]),
        (1e30 * J, math.cos(1e30) * np.eye(2) + math.sin(1e30) * J),
        ([[709, 0], [1e-5, 0]], [[math.exp(709), 0], [1e-5 * math.exp(709) / 709, 1]]),
        ([[700, 0], [1, -1e13]], [[math.exp(700), 0], [math.exp(700) / (1e13 + 700), 0]]),
        ([[-700, 0], [1, -1e13]], [[math.exp(-700), 0], [math.exp(-700) / (1e13 - 700), 0]]),
    ],
)
def test_a_huge_matrix_with_a_finite_exponential(A, expected, error):
    result = frechet("exp", A)
    assert error(result.value, expected) < 3 * result.error < 1e-8


@pytest.mark.parametrize("c", [1e-305, 1e-150, 1e150, 1e305])
def test_the_log_of_a_multiple(c, error):
    result = frechet("log", c * (np.eye(2) + J), c * np.eye(2))
    assert (
        error(result.value, (math.log(c) + math.log(2) / 2) * np.eye(2) + math.pi / 4 * J) < 1e-15
    )
    assert error(result.derivative, (np.eye(2) - J) / 2) < 1e-14
    second = frechet("log", c * (np.eye(2) + J), c * np.eye(2), c * np.eye(2))
    assert error(second.derivative, J / 2) < 1e-14


def test_an_overflowing_derivative_of_log_and_its_remedy():
    with pytest.raises(DomainError, match="Scale the directions down"):
        frechet("log", [[1e-200]], [[1]], [[1]])
    assert frechet("log", [[1e-200]], [[1e-100]], [[1e-100]]).derivative == pytest.approx(-1e200)


@pytest.mark.parametrize("coupling", [0, 1])
def test_the_derivative_along_a_decayed_part_is_tiny_and_not_zero(coupling, error):
    A, E = np.array([[-100.0, coupling, 0], [0, -101, 0], [0, 0, 0]]), np.diag([1.0, 1, 0])
    result = frechet("exp", A, E)
    assert error(result.derivative, E @ result.value) < 1e-13
    assert result.derivative[0, 0] == pytest.approx(math.exp(-100), rel=1e-13, abs=0)


def test_the_unrefined_reference_admits_what_a_decay_chain_loses(error):
    A = np.array([[-1e12, 0], [1e12, -0.3]])
    rough = find_reference(Problem(Exp(), A), "double", 1e-8)
    assert 1e-9 < error(rough.value, frechet("exp", A).value) < rough.value_error


@pytest.mark.parametrize(
    ("A", "eigenvalue"),
    [
        ([[-1.0, 0], [0, -1]], -1),
        ([[0, 1], [0, 0]], 0),
        ([[1, 1], [1, 1]], 0),
        ([[-1, 1], [0, 1j]], -1),
    ],
)
def test_outside_the_domain_of_log_and_the_remedy(A, eigenvalue, error):
    for B in (A, [np.eye(2), A]):
        with pytest.raises(
            DomainError, match=f"eigenvalue {eigenvalue} is .* Shift A by a multiple"
        ):
            frechet("log", B)
    shifted = A + 2 * np.eye(2)
    assert error(frechet("exp", frechet("log", shifted).value).value, shifted) < 1e-14


@pytest.mark.parametrize("function", ["exp", "log"])
def test_a_matrix_must_be_square(function):
    with pytest.raises(DomainError, match="needs a square matrix"):
        frechet(function, np.ones((2, 3)))


@pytest.mark.parametrize(
    ("function", "size", "products"),
    [("exp", 0.1, 12), ("exp", 10, 27), ("exp", 300, 50), ("log", 1, 42)],
)
def test_products_and_memory(function, size, products):
    n = 100
    G, E = np.random.default_rng(0).standard_normal((2, n, n))
    A = size * G / 10 + (2 * np.eye(n) if function == "log" else 0)
    A, E = np.asfortranarray(A), np.asfortranarray(E)
    assert flops.count(lambda: frechet(function, A, E)) <= products * 2 * n**3
    tracemalloc.start()
    frechet(function, A, E)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15.5 * A.nbytes  # two of them are the checked copies of A and E


def test_a_plugins_own_exp_keeps_its_name(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import scipy.linalg, matbench\n"
        "class Exp(matbench.MatrixFunction):\n"
        "    'Twice the exponential.'\n"
        "    name = 'exp'\n"
        "    def solve(self, A):\n"
        "        frechet = lambda E: 2 * scipy.linalg.expm_frechet(A, E[0])[1]\n"
        "        return matbench.Solution(2 * scipy.linalg.expm(A), frechet)\n"
        "class Mine(matbench.Scheme):\n"
        "    'SciPy, doubled.'\n"
        "    name, black_box = 'mine', True\n"
        "    def exp(self, A, ops):\n"
        "        yield 2 * scipy.linalg.expm(A)\n"
        "@matbench.hookimpl\n"
        "def matbench_matrix_functions(): return [Exp()]\n"
        "@matbench.hookimpl\n"
        "def matbench_iteration_schemes(): return [Mine()]\n"
    )
    options = "--functions exp --schemes mine --derivatives none --n 4 --repeats 0 --format json"
    ran = cli("compare", "--plugin", "mine.py", *options.split())
    assert ran.code == 0
    assert [record["status"] for record in ran.json] == ["converged"]
