import numpy as np
import pytest

import matbench

N = 30


def cell(metrics, **options):
    usual = {"functions": "sign", "matrices": f"symplectic[n={N}]", "schemes": "newton"}
    (record,) = matbench.compare(
        **usual | {"derivatives": "coupled", "repeats": 0} | options, metrics=metrics
    )
    return record


def test_errors_and_group_error_are_the_papers(error):
    sample = matbench.generate(f"symplectic[n={N}]")
    A, E, M = sample.matrix, sample.directions[0], sample.form
    answer, inverse = matbench.frechet("sign", A, E), np.linalg.inv(A)
    X, L = (A + inverse) / 2, (E - inverse @ E @ inverse) / 2
    first = {name: values[0] for name, values in cell("residual")["history"].items()}
    assert first["value_error"] == pytest.approx(error(X, answer.value))
    assert first["derivative_error"] == pytest.approx(error(L, answer.derivative))
    assert first["group_error"] == pytest.approx(np.linalg.norm(X.T @ M @ X - M))
    assert first["residual"] == pytest.approx(
        np.linalg.norm(X @ X - np.eye(N)) / np.linalg.norm(X) ** 2
    )


def test_a_complex_matrix_keeps_the_form_that_it_has():
    c, s = np.cos(0.3 + 0.4j), np.sin(0.3 + 0.4j)
    bilinear = matbench.Sample(np.array([[c, s], [-s, c]]), np.eye(2))
    for matrix in (bilinear, "unitary[n=4]"):
        assert (
            cell("steps", functions="sqrt", matrices=matrix, schemes="pade1")["metrics"][
                "group_error"
            ]
            < 1e-13
        )


@pytest.mark.parametrize(
    ("derivative", "per_step"),
    [("none", 2), ("coupled", 6), ("complex-step", 8), ("block", 16)],
)
def test_flops_of_newtons_iteration(derivative, per_step):
    record = cell("flops,steps", derivatives=derivative)
    assert (
        record["metrics"]["steps"] == record["iterations"] == len(record["history"]["value_error"])
    )
    assert record["metrics"]["flops"] == pytest.approx(per_step * N**3 * record["iterations"])


def test_a_metric_cannot_change_the_reference():
    class Vandal(matbench.Metric):
        name = "vandal"

        def overall(self, run):
            run.reference.value[:] = 0

    assert "read-only" in cell(Vandal())["reason"]


def test_memory_does_not_grow_with_the_steps():
    A = matbench.generate("randsvd[n=60]").matrix
    short, long = (cell("peak_memory", matrices=c * A, schemes="pade1") for c in (1, 1e15))
    assert long["iterations"] > 3 * short["iterations"]
    assert (
        2 * A.nbytes < long["metrics"]["peak_memory"] < short["metrics"]["peak_memory"] + A.nbytes
    )


def test_timed_passes_replay_the_steps_and_nothing_else():
    calls = []

    class Counted(matbench.Scheme):
        name = "counted"

        def sign(self, X, ops):
            while True:
                calls.append("step")
                yield (X := (X + ops.inv(X)) / 2)

    class Watching(matbench.Metric):
        name = "watching"

        def at_step(self, run, step):
            calls.append("metric")

    record = cell(Watching(), schemes=Counted(), repeats=3)
    steps, (low, high) = record["iterations"], record["spread"]["time"]
    assert calls == ["step", "metric"] * steps + ["step"] * (3 * steps)
    assert 0 < low <= record["metrics"]["time"] <= high


def test_a_metric_that_does_not_apply_is_null():
    metrics = cell("all", matrices="randsvd[n=4]", derivatives="none")["metrics"]
    absent = {name for name, value in metrics.items() if value is None}
    assert absent >= {"derivative_error", "group_error", "time", "coupled_gap"}
    assert not absent & {"value_error", "residual", "condition", "flops"}
