"""A fixed number of steps, and the metrics of optimizers."""

import numpy as np
import pytest

import matbench
from matbench._algebra import dense

VALUES = np.array([1, 0.5, 0.2, 0.03])
METRICS = "products,spectral_error,orthogonality,dual_gap"


def muon(steps):
    """The singular values of its iterate."""
    x = VALUES / np.linalg.norm(VALUES)
    for _ in range(steps):
        x = 3.4445 * x - 4.7750 * x**3 + 2.0315 * x**5
    return x


@pytest.mark.parametrize("turn", [np.array, np.transpose, lambda A: 1j * A])
def test_the_metrics_follow_the_singular_values(study, with_singular_values, turn):
    A = turn(with_singular_values(VALUES, 6)[0])
    (record,) = study(
        functions="polar",
        matrices=[A],
        schemes="muon",
        derivatives="none",
        steps=5,
        metrics=METRICS,
    )
    assert (record["status"], record["iterations"], record["best_iteration"]) == ("completed", 5, 5)
    for step, x in ((step, muon(step)) for step in range(1, 6)):
        wanted = {
            "products": 3 * step,
            "value_error": np.linalg.norm(x - 1) / 2,
            "spectral_error": abs(x - 1).max(),
            "orthogonality": np.linalg.norm(x**2 - 1) / 2,
            "dual_gap": 1 - VALUES @ x / VALUES.sum(),
        }
        assert {k: record["history"][k][step - 1] for k in wanted} == pytest.approx(wanted)
    assert {name: record["metrics"][name] for name in wanted} == pytest.approx(wanted)
    assert min(record["history"]["value_error"]) < wanted["value_error"]  # the last, not the best


def test_metrics_of_the_polar_factor_are_empty_for_a_root(study):
    (record,) = study(
        functions="sqrt",
        matrices=[np.diag([4.0, 9.0])],
        schemes="denman-beavers",
        derivatives="none",
        steps=1,
        metrics=METRICS,
    )
    metrics = record["metrics"]
    assert metrics["orthogonality"] is metrics["dual_gap"] is None
    assert metrics["spectral_error"] == pytest.approx(((9 + 1) / 2 - 3) / 3)


def test_exactly_so_many_steps_are_taken_however_soon_it_converges(study):
    options = {"functions": "polar", "matrices": [np.diag([1.0, 2.0])], "derivatives": "none"}
    iteration, library = study(**options, schemes="newton,scipy", steps=120)
    assert (iteration["status"], iteration["iterations"]) == ("completed", 120)
    assert (library["status"], library["library"]) == ("completed", True)


@pytest.mark.parametrize("method", ["none", "coupled", "finite-difference", "block"])
@pytest.mark.parametrize(
    ("function", "scheme"),
    [
        ("polar", "muon"),
        ("polar", "polar-express"),
        ("polar", "denman-beavers"),  # by a route, which multiplies to show each iterate
        ("sqrt", "newton-schulz"),
        ("sign", "pade2[form=polynomial]"),
    ],
)
def test_products_are_those_of_the_timed_run(monkeypatch, function, scheme, method):
    calls, counts, gemm = [], [], dense.GEMM["dd"]
    weight = 8 if method == "block" else 1  # its matrices are twice the size

    def counted(*arguments):
        product = gemm(*arguments)
        calls.append(weight if product.shape[1] > 1 else 0)
        return product

    class Counting(matbench.Precision):
        name = "counting"

        def seconds(self, work):
            calls.clear()
            work()
            counts.append(sum(calls))
            return 1.0

    monkeypatch.setitem(dense.GEMM, "dd", counted)
    (record,) = matbench.compare(
        functions=function,
        matrices=[np.eye(3) + 0.25],
        schemes=scheme,
        derivatives=method,
        precisions=Counting,
        steps=3,
        repeats=1,
        metrics="products",
    )
    assert counts == [record["metrics"]["products"]]
    assert counts[0] > 0


def test_inner_steps_are_declared_wherever_errors_are_ranked():
    options = {"matrices": "gaussian-process[n=4,jitter=1]", "steps": 2, "repeats": 0}
    options |= {"schemes": "denman-beavers,coupled-newton", "derivatives": "coupled,lyapunov"}
    results = matbench.compare(functions="sqrt,invroot[p=4]", **options)
    inner = [r["reason"] is not None for r in results if r["status"] == "completed"]
    assert inner == [False, True, False, True, True, False]
    for format in ("table", "summary"):
        shown = " ".join(results.render(format).split())
        assert "lyapunov: it also takes inner steps" in shown
        assert "denman-beavers + coupled: it also takes inner steps" in shown


def test_a_sweep_says_its_fixed_steps_once():
    options = {"functions": "polar", "schemes": "muon", "derivatives": "none", "repeats": 0}
    latex = matbench.compare(n=4, cond=[10, 100], steps=3, **options).render("latex")
    assert "steps 3" in latex
    assert r"\itshape steps" not in latex
