"""Badly scaled matrices, and errors that are never passed over in silence."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import matbench
from matbench import DomainError, Sample, Solution, frechet
from matbench._solving import exact
from matbench_linalg import domain

ROOT = Path(__file__).parents[2]
CASES = json.loads((ROOT / "tests" / "data" / "scaled_cases.json").read_text())
SOLVED = [name for name, case in CASES.items() if "E" in case]
CAMPAIGN = runpy.run_path(ROOT / "scripts" / "campaign.py")


def parts(name):
    return CASES[name]["function"], *(np.array(CASES[name][key]) for key in ("A", "E"))


@pytest.mark.parametrize("iterate", [False, True])
@pytest.mark.parametrize("name", SOLVED)
def test_value_and_derivative(name, iterate, error):
    function, A, E = parts(name)
    scheme = "denman-beavers" if "sqrt" in function else "newton"
    result = frechet(function, A, E, scheme=scheme if iterate else None)
    actual = max(error(getattr(result, key), CASES[name][key]) for key in ("value", "derivative"))
    assert actual < 1e-12
    assert actual / 10 <= result.error < 1e-12


@pytest.mark.parametrize("reference", ["auto", "double"])
@pytest.mark.parametrize("name", SOLVED)
def test_no_method_is_blamed_for_the_references_error(name, reference, study):
    function, A, E = parts(name)
    records = study(
        functions=function,
        matrices=Sample(A, directions=[E]),
        schemes="denman-beavers" if "sqrt" in function else "newton",
        derivatives="coupled,direct",
        reference=reference,
    )
    assert [record["status"] for record in records] == ["converged"] * 2


def test_a_small_eigenvalue_is_not_taken_for_zero(study):
    options = {"schemes": "newton-schulz", "derivatives": "none", "max_iter": 1}
    (record,) = study(functions="sqrt", matrices=np.diag([1, 9e-16]), **options)
    assert record["status"] == "max-iter"
    assert record["metrics"]["value_error"] == pytest.approx(3e-8)


@pytest.mark.parametrize("family", CAMPAIGN["FAMILIES"])
def test_a_short_campaign(family):
    outcomes, worst, excess = CAMPAIGN["tally"](family, 3, 0)
    assert outcomes["all"] >= 8
    assert outcomes["refused"] == 0
    assert worst < 1e-8
    assert excess < 10


@pytest.mark.parametrize("function", ["sign", "sqrt", "invsqrt"])
def test_a_diagonal_similarity_needs_no_high_precision(function, monkeypatch, error):
    monkeypatch.delattr(exact, "solve_exactly")
    sample = matbench.generate("randsvd[n=60]", function=function)
    d = 2.0 ** np.random.default_rng(0).integers(-40, 40, 60)
    B, E, ratios = sample.matrix, sample.directions[0], d[:, None] / d
    plain, scaled = frechet(function, B, E), frechet(function, B * ratios, E * ratios)
    assert error(scaled.value / ratios, plain.value) < 1e-12
    assert error(scaled.derivative / ratios, plain.derivative) < 1e-11


@pytest.mark.parametrize(
    ("function", "B", "message"),
    [
        ("invsqrt", [[2, 1, 0], [1, 2, 0], [0, 1, -3]], "eigenvalue -3e-24 "),
        ("sqrt", [[2, 1, 0], [-1, 2, 0], [0, 1, -3]], "eigenvalue -3e-24 "),
        ("sign", [[1, 1, 1], [0, 0, 5], [0, -5, 0]], "eigenvalue 5e-18i "),
        ("invsqrt", [[1, 1, 1], [1, 2, 3], [1, 3, 5]], "eigenvalue 0 "),
        ("polar", [[1, 1, 1], [1, 2, 3], [1, 3, 5]], "rank 2, not 3"),
    ],
)
def test_a_refusal_names_what_the_matrix_really_has(function, B, message):
    d = np.array([1, 1e-6, 1e-12])
    with pytest.raises(DomainError, match=message):
        frechet(function, B * np.outer(d, d))


def test_a_breakdown_of_the_direct_method_is_its_own_failure(study):
    A = np.eye(5) + np.triu(np.random.default_rng(0).standard_normal((5, 5)), 1) * 1e8
    (record,) = study(functions="polar", matrices=A, derivatives="direct")
    assert (record["reference"]["kind"], record["status"]) == ("exact", "diverged")


@pytest.mark.parametrize("function", ["sign", "sqrt", "invsqrt", "polar"])
@pytest.mark.parametrize("order", [1, 2])
def test_a_direction_that_avoids_what_is_sensitive(function, order, oracle, error):
    """The derivative is then small, and its error is not."""
    rng = np.random.default_rng(0)
    Q = np.linalg.qr(rng.standard_normal((3, 3)) + 1j * rng.standard_normal((3, 3)))[0]
    T = np.diag([4e-6, -2e-4 if function == "sign" else 2e-4, 1]) + np.eye(3, k=2) / 4
    A = Q @ T @ Q.conj().T
    for E in (A @ A, np.outer(Q[:, 0], Q[:, 2].conj()), np.outer(Q[:, 2], Q[:, 2].conj())):
        directions = (E, Q)[:order]
        result = frechet(function, A, *directions)
        assert error(result.derivative, oracle(function, A, *directions)) < 10 * result.error < 1e-8


def test_an_easy_problem_is_factorized_once_and_not_refined(monkeypatch):
    calls, solve = [], domain.schur
    monkeypatch.setattr(domain, "schur", lambda A: calls.append(0) or solve(A))
    result = frechet("sqrt", [[4, 1], [2, 3]], np.eye(2))
    assert len(calls) == 1
    assert 1e-15 < result.error < 1e-13  # a refined answer would have 1e-16
    assert not result.notes


def test_an_error_that_cannot_be_mended_is_noted(error):
    class Inverse(matbench.MatrixFunction):
        name = "inverse"

        def solve(self, A):
            return Solution(np.linalg.inv(A), None)

    A = scipy.linalg.hilbert(10)
    result = frechet(Inverse(), A)
    assert 1e-8 < error(result.value, scipy.linalg.invhilbert(10)) < 10 * result.error < 1
    assert "relative error may be as large as" in result.notes[0]


def test_a_loose_tolerance_is_noted(oracle, error):
    A = np.array([[4.0, 1], [2, 300]])
    result = frechet("sqrt", A, scheme="pade[l=0,m=1]", tol=0.5)
    assert result.error == pytest.approx(error(result.value, oracle("sqrt", A)), 1e-3)
    assert "relative error" in result.notes[0]


ROOTS = [
    (f"{name}[p={p}]", s / p) for name, s in (("root", 1), ("invroot", -1)) for p in (3, 65, 99)
]


@pytest.mark.parametrize(("function", "degree"), [("sqrt", 0.5), ("invsqrt", -0.5), *ROOTS])
@pytest.mark.parametrize("exponent", [-300, -140, -9, 19, 140, 300])
def test_roots_at_every_scale(function, degree, exponent, error):
    """3 + 4i as a real matrix. The derivative in the direction A is degree · f(A)."""
    A = 10.0**exponent * np.array([[3.0, -4], [4, 3]])
    z = 10 ** (exponent * degree) * (3 + 4j) ** degree
    X = np.array([[z.real, -z.imag], [z.imag, z.real]])
    for result in (matbench.frechet(function, A, A), matbench.frechet(function, [A], A)):
        assert error(result.value.reshape(2, 2), X) < 1e-13
        assert error(result.derivative.reshape(2, 2), degree * X) < 1e-13
