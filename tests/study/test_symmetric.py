"""--symmetric, and the advice to use it."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import matbench
from matbench._matrices.symmetric import symmetric

GENERAL = np.array([[4.0, 1], [0, 9]])


def by_eigh(A):
    values, V = np.linalg.eigh(A)
    return (V * np.sqrt(values)) @ V.conj().T


def in_single_precision(A):
    return scipy.linalg.sqrtm(A.astype(np.float32)).astype(float)


@given(st.integers(2, 6), st.integers(0, 99), st.booleans(), st.sampled_from(["any", "principal"]))
def test_a_matrix_keeps_its_singular_values(n, seed, is_complex, domain):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, 2, n, n))
    A, E = real + 1j * imaginary if is_complex else real
    sample = symmetric(matbench.Sample(A, None, [E]), seed, domain)
    for X in (sample.matrix, *sample.directions):
        assert (X.dtype, np.array_equal(X, X.conj().T)) == (A.dtype, True)
    eigenvalues = np.linalg.eigvalsh(sample.matrix)
    assert sorted(abs(eigenvalues)) == pytest.approx(sorted(np.linalg.svdvals(A)))
    assert (eigenvalues[0] > 0, eigenvalues[-1] > 0) == (domain == "principal", True)
    assert np.array_equal(symmetric(sample, seed + 1, domain).matrix, sample.matrix)


@pytest.mark.parametrize(
    ("matrix", "method"),
    [
        ("symplectic[n=6,cond=4]", "none"),
        ("unitary[n=4]", "none"),
        ("lehmer[n=4]", "finite-difference"),
        (GENERAL + GENERAL.T, "finite-difference"),
    ],
)
def test_the_flag_is_suggested_and_works(study, tmp_path, matrix, method):
    cell = {"functions": "sqrt", "matrices": [matrix], "derivatives": method, "tol": 1e-6}
    cell |= {"schemes": [by_eigh, lambda A: 2 * by_eigh(A)], "out": tmp_path / "r.jsonl"}
    right, wrong = study(**cell)
    assert "add --symmetric" in right["reason"]
    assert "symmetric" not in wrong["reason"]
    right, wrong = study(**cell, symmetric=True)
    assert (right["status"], wrong["status"]) == ("converged", "stagnated")
    assert len(matbench.load_results(cell["out"])) == 4


@pytest.mark.parametrize(
    ("function", "advice"),
    [(by_eigh, "add --symmetric"), (in_single_precision, "only the digits of float32")],
)
def test_the_table_shows_the_advice(function, advice):
    table = str(matbench.compare(functions="sqrt", n=6, schemes=function, repeats=0))
    assert advice in " ".join(table.split())


def test_single_precision_is_not_taken_for_a_rough_design(study):
    def polar(A):
        return scipy.linalg.polar(A.astype(np.float32))[0]

    (record,) = study(functions="polar", matrices="randsvd[n=6,cond=1e6]", schemes=polar)
    assert record["metrics"]["value_error"] > 1e-4
    assert record["cause"] == "single-precision"


def test_a_round_answer_is_not_taken_for_single_precision(study):
    A = np.array([[1.01, 0.01], [0.01, 1]])
    (record,) = study(functions="sqrt", matrices=A, schemes=lambda A: np.eye(2))
    assert record["cause"] == "approximate"


def test_own_and_oblong_matrices_are_not_changed(cli, study):
    (record,) = study(functions="sqrt", matrices=[GENERAL], schemes=by_eigh)
    assert record["reason"].endswith("It is right on symmetric input")
    np.save("A.npy", GENERAL)
    options = "--functions polar --derivatives direct --symmetric --format json"
    own, oblong = cli("compare", *options.split(), "--matrices", "A.npy,randsvd[m=4,n=3]").json
    assert (own["status"], "it is not symmetric" in own["reason"]) == ("skipped", True)
    assert (oblong["status"], "cannot be symmetric" in oblong["reason"]) == ("skipped", True)


@pytest.mark.peers
@pytest.mark.parametrize("matrix", ["symplectic[n=4]", np.array([[2, 1j], [-1j, 3]])])
def test_a_gradient_is_symmetrised(study, matrix):
    import torch

    def from_one_triangle(A):
        values, V = torch.linalg.eigh(A.tril() + A.tril(-1).mH)
        return (V * values.sqrt()) @ V.mH

    cell = {"functions": "sqrt", "matrices": [matrix], "schemes": from_one_triangle}
    cell |= {"derivatives": "backward,autodiff", "precisions": "torch[dtype=float64]"}
    assert all("add --symmetric" in record["reason"] for record in study(**cell))
    assert [record["status"] for record in study(**cell, symmetric=True)] == ["converged"] * 2
