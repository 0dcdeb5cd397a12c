"""Studies of exp and log: their matrices, their defaults, the peers, and other people's schemes."""

import numpy as np
import pytest
import scipy.linalg

import matbench
from matbench import generate
from matbench.tracking import suite
from matbench_gallery.collection import Gallery

ALGEBRAS = {
    "hamiltonian[n=6]": "symplectic[n=6]",
    "pseudo-skew-symmetric[n=5]": "pseudo-orthogonal[n=5]",
    "pseudo-skew-symmetric[n=5,p=1]": "pseudo-orthogonal[p=1,q=4]",
    "perskew-symmetric[n=5]": "perplectic[n=5]",
    "skew-symmetric[n=5]": "orthogonal[n=5]",
}
ONE_CELL = {"functions": "exp", "schemes": "scaling-squaring", "derivatives": "none"}


@pytest.mark.parametrize(("algebra", "group"), ALGEBRAS.items())
def test_exp_takes_each_algebra_into_its_group(algebra, group, error, study):
    sample, M = generate(algebra.replace("]", ",norm=1.5]")), generate(group).form
    A, X = sample.matrix, scipy.linalg.expm(sample.matrix)
    assert np.array_equal(sample.form, M)
    assert not (A.T @ M + M @ A).any()
    assert np.linalg.norm(A, 2) == pytest.approx(1.5, rel=1e-14)
    assert error(X.T @ M @ X, M) < 1e-14
    # Drawn, given with its form, and recognised; and each of them scaled.
    records = study(matrices=[algebra, sample, A], scale=[1, 0.25], **ONE_CELL)
    assert [record["metrics"]["group_error"] < 1e-12 for record in records] == [True] * 6


def test_one_huge_entry_does_not_put_a_matrix_in_an_algebra(study):
    (record,) = study(matrices=[np.array([[-1, 1e17], [0, -2]])], **ONE_CELL)
    assert record["metrics"].get("group_error") is None


def test_a_rate_matrix():
    A = generate("rate-matrix[n=5,norm=30,stiffness=1e4]").matrix
    assert np.linalg.norm(A, 2) == pytest.approx(30)
    assert A[0, 0] / A[-1, -1] == pytest.approx(1e4)
    P = scipy.linalg.expm(A)
    assert P.min() > 0
    assert P.sum(axis=1) == pytest.approx(1, rel=1e-13)


def test_the_hard_cases_have_their_stated_spectra():
    assert generate("moler-van-loan").matrix.tolist() == [[-49, 24], [-64, 31]]
    ward = generate("ward").matrix
    assert np.poly(ward) == pytest.approx(np.poly([3, 3, 6]))
    assert np.linalg.matrix_rank(ward - 3 * np.eye(3)) == 2
    A = generate("overscaling[b=100,angle=0.3]").matrix
    assert abs(A @ A - np.eye(2)).max() < 1e-11
    assert scipy.linalg.logm(generate("half-turn[gap=0.1]").matrix)[1, 0] == pytest.approx(
        np.pi - 0.1
    )
    assert generate("decay-chain[n=3,stiffness=9]").matrix.diagonal().tolist() == [-1, -9, -1]


def test_the_gallery_keeps_its_members():
    assert len(Gallery().members()) == 41
    assert [len(Gallery(hard_for=f).members()) for f in ("exp", "log")] == [10, 9]


@pytest.fixture(scope="module")
def table(study):
    records = study(functions="exp,log", n=20)
    assert len(records) == 14
    return {(r["scheme"], r["derivative"]): r for r in records if r["scheme"]}


def test_the_complex_step_equals_the_coupled_iteration_and_differences_stall(table):
    for scheme in {scheme for scheme, _ in table}:
        coupled, step, differences = (
            table[scheme, name] for name in ("coupled", "complex-step", "finite-difference")
        )
        assert coupled["status"] == step["status"] == "converged"
        errors = coupled["history"]["derivative_error"]
        assert len(errors) > 3
        assert step["history"]["derivative_error"] == pytest.approx(errors, abs=1e-14)
        assert differences["status"] == "stagnated"
        assert min(differences["history"]["value_error"]) < 1e-13


def test_pade_keeps_the_structure_and_taylor_does_not(table):
    for (scheme, _), record in table.items():
        defect = record["metrics"]["group_error"]
        assert defect > 1e-3 if "taylor" in scheme else defect < 1e-12


def test_each_function_of_a_mixed_study_has_its_own_defaults(study):
    records = study(functions="sqrt,exp", n=4, derivatives="coupled")
    assert {r["status"] for r in records} == {"converged"}
    assert {
        (r["function"], *(r[k].partition("[")[0] for k in ("matrix", "scheme"))) for r in records
    } == {
        *(("sqrt", "symplectic", scheme) for scheme in ("newton", "pade1", "pade2")),
        ("exp", "hamiltonian", "scaling-squaring"),
    }


def test_symmetric_problems(study):
    records = study(functions="exp,log", n=4, derivatives="coupled", symmetric=True)
    assert [record["status"] for record in records] == ["converged"] * 4


def test_rising_degrees_have_no_order_and_no_amplification(study):
    metrics = ["order", "efficiency", "amplification"]
    for record in study(functions="exp,log", n=4, derivatives="none", metrics=metrics):
        assert [record["metrics"].get(name) for name in metrics] == [None] * 3


@pytest.mark.parametrize("function", ["exp", "log"])
def test_frechet_takes_the_functions_own_scheme(function, error):
    A = generate("ward").matrix
    result = matbench.frechet(function, A, A.T, derivative="complex-step")
    assert error(result.derivative, matbench.frechet(function, A, A.T).derivative) < 1e-12


@pytest.mark.parametrize(
    ("peer", "log"),
    [
        ("scipy", "skipped"),
        ("eig", "converged"),
        pytest.param("torch", "converged", marks=pytest.mark.peers),
        pytest.param("jax", "skipped", marks=pytest.mark.peers),
    ],
)
def test_a_peer_and_its_own_derivative(peer, log, study):
    records = study(functions="exp,log", n=4, schemes=peer, derivatives="none,autodiff", tol=1e-12)
    assert [record["status"] for record in records] == ["converged"] * 3 + [log]


def test_eig_differentiates_at_equal_eigenvalues_and_in_complex_arithmetic(study):
    matrices = "pei[n=4],randsvd[n=4,cond=3,complex=true]"
    options = {"schemes": "eig", "derivatives": "autodiff", "tol": 1e-12}
    records = study(functions="exp,log", matrices=matrices, **options)
    assert [record["status"] for record in records] == ["converged"] * 4


def test_a_plain_function_is_judged(study):
    right, wrong = study(functions="exp", n=4, schemes=["scipy.linalg:expm", "numpy:exp"])
    assert (right["status"], wrong["status"]) == ("converged", "stagnated")


PLUGIN = """
import matbench

class Series(matbench.Scheme):
    name = "series"

    def exp(self, A, ops):
        total = term = ops.eye(len(A))
        for k in range(1, 1000):
            term = term @ A / k
            yield (total := total + term)

class Older(matbench.Scheme):
    name = "older"

    def log(self, message):
        pass

    def exp(self, X, ops):
        return X

    def logm(self, X, ops):
        return X

    def sign(self, X, ops):
        while True:
            yield (X := (X + ops.inv(X)) / 2)

@matbench.hookimpl
def matbench_iteration_schemes():
    return [Series(), Older()]
"""


def test_a_users_scheme_and_helpers_of_the_same_names(cli, tmp_path, study):
    (plugin := tmp_path / "mine.py").write_text(PLUGIN)
    ran = cli("check", "--plugin", plugin, "series", "older")
    assert (ran.code, ran.err) == (0, "")
    options = {"plugin": plugin, "n": 4, "derivatives": "coupled"}
    assert study(functions="exp", schemes="series", **options)[0]["status"] == "converged"
    assert study(functions="log", schemes="older", **options)[0]["status"] == "skipped"


@pytest.mark.parametrize("name", ["scaling_squaring_exp", "inverse_scaling_squaring_log"])
def test_the_schemes_are_tracked(name):
    case = suite("matbench-frechet")[f"scheme_{name}"]()
    case._prepare()
    assert case.track_error() == 1e-11
