"""Plain functions as schemes."""

import functools
import importlib
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import matbench

WIDE = np.random.default_rng(0).standard_normal((3, 5))
POLAR = {"functions": "polar", "matrices": [WIDE]}

CUBIC = """
import numpy as np

def cubic(G, steps: int):
    G /= np.linalg.norm(G)
    for _ in range(steps):
        G = 1.5 * G - 0.5 * G @ G.T @ G
    return G
"""
QUINTIC = """
def quintic(G, steps=5):
    X = G.bfloat16()
    X /= X.norm() + 1e-7
    for _ in range(steps):
        S = X @ X.mT
        X = 3.4445 * X + (2.0315 * S @ S - 4.775 * S) @ X
    return X
"""


def by_svd(A):
    return scipy.linalg.polar(A)[0]


def missing_import(A):
    if isinstance(A, np.ndarray):
        import no_such_module  # noqa: F401
    return A


def as_torchscript_refuses(A):
    if isinstance(A, np.ndarray):
        raise RuntimeError("Expected a value of type 'Tensor'")
    return A


def errors(records):
    return [record["metrics"]["value_error"] for record in records]


def test_it_gets_its_own_copy_as_given_and_by_default_no_derivative(study):
    seen = []

    def greedy(A):
        seen.append(A.copy())
        Q = by_svd(A)
        A[:] = 0
        return Q

    records = study(**POLAR, schemes=[greedy, "newton"], precisions="float64,float32")
    assert [(r["scheme"], r["derivative"], r["status"]) for r in records[::2]] == [
        ("greedy", "none", "converged"),
        ("newton", "none", "converged"),
    ]
    assert [A.dtype for A in seen] == [np.float64, np.float32]
    assert np.array_equal(seen[0], WIDE)


def test_frechet_takes_one(error):
    A, E = np.array([[4.0, 1], [0, 9]]), np.eye(2)
    found = matbench.frechet("sqrt", A, E, scheme=scipy.linalg.sqrtm, derivative="block")
    assert error(found.value, [[2, 0.2], [0, 3]]) < 1e-15
    assert error(found.derivative, np.linalg.inv(found.value) / 2) < 1e-14
    differences = matbench.frechet("sqrt", A, E, scheme=scipy.linalg.sqrtm)
    assert error(differences.derivative, found.derivative) < 1e-6
    with pytest.raises(matbench.ConvergenceError):
        matbench.frechet("sqrt", A, scheme=np.sqrt)


def test_functions_of_one_name_are_told_apart(study):
    def scaled(A, by):
        return by * by_svd(A)

    schemes = [lambda A: by_svd(A), lambda A: -by_svd(A), functools.partial(scaled, by=4)]
    records = study(**POLAR, schemes=schemes)
    assert [record["scheme"] for record in records] == ["lambda", "lambda-2", "scaled[by=4]"]
    assert errors(records) == pytest.approx([0, 2, 3], abs=1e-13)


def test_it_is_asked_which_function_it_computes(study):
    with pytest.warns(matbench.MatbenchWarning, match="Say which it computes with --functions"):
        study(matrices=[np.eye(2)], schemes=by_svd)


@pytest.mark.parametrize(
    ("function", "precision", "status", "reason"),
    [
        (lambda A: A.tolist(), "float64", "error", "returned a list"),
        (lambda A: A.T, "float64", "error", "returned shape (5, 3)"),
        (lambda A: A.nonsense, "float64", "error", "test_plain.py, line"),
        (lambda A: np.linalg.inv(0 * A @ A.T), "float64", "diverged", "Singular"),
        (lambda A: np.eye(3) @ A, "float32", "skipped", "answers in double precision"),
        (by_svd, "bfloat16", "skipped", "cannot be emulated"),
        *(
            pytest.param(*case, marks=pytest.mark.peers)
            for case in (
                (lambda A: A.bfloat16(), "float64", "skipped", "needs PyTorch tensors"),
                (lambda A: A / A.size(0), "float32", "skipped", "needs PyTorch tensors"),
                (as_torchscript_refuses, "float64", "skipped", "(RuntimeError: Expected a"),
                (missing_import, "float64", "error", "No module named 'no_such_module'"),
                (lambda A: A.at[0, 0].set(1), "jax", "stagnated", ""),
                (lambda A: A.fill(0), "jax", "error", "has no attribute 'fill'"),
                (lambda A: A.bfloat16(), "jax", "skipped", "no attribute 'bfloat16'"),
                (lambda A: A.astype("f4"), "jax[dtype=float16]", "skipped", "jax[dtype=float32]"),
                (lambda A: A.copy(), "torch", "skipped", "computes on NumPy arrays"),
                (by_svd, "torch", "skipped", "computes on NumPy arrays"),
                (lambda A: A.float(), "torch[dtype=bfloat16]", "skipped", "torch[dtype=float32]"),
                (lambda A: (0 * A @ A.T).inverse(), "torch", "diverged", "singular"),
            )
        ),
    ],
)
def test_what_goes_wrong_is_named(study, function, precision, status, reason):
    (record,) = study(**POLAR, schemes=function, precisions=precision)
    assert record["status"] == status
    assert reason in record["reason"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("mine.py:cubic", "needs a value for steps. Write 'mine.py:cubic[steps=…]'"),
        ("mine.py:cubic[step=3]", "unexpected keyword argument 'step'"),
        ("mine.py:cubik", "Did you mean 'cubic'?"),
        ("mine.py", "as in mine.py:cubic"),
        ("mine:cubic", "Write 'mine:cubic[steps=…]'"),
        ("scipy.linalg:sqrtn", "Did you mean 'sqrtm'?"),
        ("scipy.linalk:sqrtm", "No module named 'scipy.linalk'"),
        ("scipy.linalg:fractional_matrix_power", "needs a value for t"),
        ("absent.module:f", "there is no module or plugin package 'absent'"),
        ("matbench-frechet:newtn", "Did you mean 'matbench-frechet:newton'?"),
        ("absent.py:f", "cannot read"),
        ("broken.py:f", "broken.py did not load: ModuleNotFoundError"),
    ],
)
def test_a_spec_that_cannot_work_is_refused(cli, spec, message):
    Path("mine.py").write_text(CUBIC)
    Path("broken.py").write_text("import no_such_module")
    ran = cli("compare", "--functions", "polar", "--schemes", spec)
    assert ran.code == 2
    assert message in ran.err


def test_a_librarys_function_is_named_by_its_module(study):
    (record,) = study(**POLAR, schemes="scipy.linalg:polar", jobs=1)  # which returns a tuple
    assert (record["scheme"], record["status"]) == ("scipy.linalg:polar", "converged")
    power = "scipy.linalg:fractional_matrix_power[t=[0.5,1]]"
    records = study(functions="sqrt", matrices=[np.diag([4.0, 9])], schemes=power)
    assert [record["status"] for record in records] == ["converged", "stagnated"]


def test_a_package_in_the_folder_is_measured_again_when_it_changes(cli):
    def run(factor, *more):
        Path("mine/constants.py").write_text(f"FACTOR = {factor}")
        grid = "--functions sign --n 4 --repeats 0 --format json --out r.jsonl"
        return cli("compare", *grid.split(), "--schemes", "mine.code:Sign.apply[c=(1,2)]", *more)

    Path("mine").mkdir()
    Path("mine/code.py").write_text(
        "from scipy.linalg import signm\nfrom .constants import FACTOR\n"
        "class Sign:\n    apply = lambda A, c: FACTOR * c[1] * signm(A)"
    )
    assert errors(run(2, "--jobs", 1).json) == pytest.approx([3])
    assert "reused 1 of 1" in run(2).err
    assert errors(run(3).json) == pytest.approx([5])


def test_a_required_argument_may_come_from_the_function(study):
    def root(A, p):
        return scipy.linalg.fractional_matrix_power(A, 1 / p)

    cube, square = study(functions="root[p=3],sqrt", matrices=[np.diag([8.0, 1])], schemes=root)
    assert cube["status"] == "converged"
    assert square["reason"] == "root needs p, which this function does not set"


def test_a_file_runs_on_a_worker_and_again_when_it_changes(cli):
    def run(*more):
        grid = "--functions polar --matrices randsvd[n=4,cond=3] --repeats 0 --format json"
        schemes = "mine.py:cubic[steps=[1,20]]"
        return cli("compare", *grid.split(), "--schemes", schemes, "--out", "r.jsonl", *more)

    Path("mine.py").write_text(CUBIC)
    first = run("--jobs", 1)
    assert [record["status"] for record in first.json] == ["stagnated", "converged"]
    assert "reused 2 of 2" in run().err
    Path("mine.py").write_text(CUBIC.replace("return G", "return -G"))
    assert errors(run().json)[1] == pytest.approx(2)


def test_a_file_uses_the_modules_of_its_own_folder(study, tmp_path):
    def run():
        schemes = [f"{tmp_path / folder}/f.py:f" for folder in "ab"]
        return errors(study(**POLAR, schemes=schemes, out=tmp_path / "r.jsonl"))

    for folder, factor in (("a", 2), ("b", 3)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "beside.py").write_text(f"FACTOR = {factor}")
        (tmp_path / folder / "f.py").write_text(
            "from beside import FACTOR\nfrom scipy.linalg import polar\n"
            "f = lambda A: FACTOR * polar(A)[0]"
        )
    assert run() == pytest.approx([1, 2])
    (tmp_path / "b" / "beside.py").write_text("FACTOR = 10")
    assert run() == pytest.approx([1, 9])


def test_a_function_from_python_is_measured_again_when_it_changes(study, tmp_path, monkeypatch):
    def run(function):
        (record,) = study(**POLAR, schemes=function, out=tmp_path / "r.jsonl")
        return record["key"], round(record["metrics"]["value_error"], 6)

    notebook = {"__name__": "__main__", "by_svd": by_svd, "FACTOR": 2}
    exec("def f(A): return FACTOR * by_svd(A)", notebook)
    assert run(notebook["f"]) == run(notebook["f"])
    notebook["FACTOR"] = 3
    assert run(notebook["f"])[1] == 2

    monkeypatch.syspath_prepend(tmp_path)
    for factor in (2, 30):
        source = f"from scipy.linalg import polar\ndef f(A): return {factor} * polar(A)[0]"
        (tmp_path / "reloaded.py").write_text(source)
        importlib.invalidate_caches()
        assert run(importlib.import_module("reloaded").f)[1] == factor - 1
        del sys.modules["reloaded"]


@pytest.mark.peers
def test_an_optimizers_function_runs_unchanged_on_tensors(study, tmp_path):
    (tmp_path / "optimizer.py").write_text(QUINTIC)
    schemes = [f"{tmp_path}/optimizer.py:quintic", "muon"]
    theirs, ours = study(**POLAR, schemes=schemes, precisions="torch[dtype=bfloat16]", steps=5)
    assert theirs["status"] == "completed"
    assert errors([theirs]) == pytest.approx(errors([ours]), abs=0.03)
