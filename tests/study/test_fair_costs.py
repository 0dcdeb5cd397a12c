"""Counts and times must not flatter."""

from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg

import matbench
from matbench._registry.registry import Registry

SMALL = {"functions": "sign", "derivatives": "none", "n": 8, "repeats": 0}


def newton_that(peeks):
    @dataclass(frozen=True)
    class Peeking(matbench.Scheme):
        name = "peeking"

        def sign(self, X, ops):
            while True:
                peeks(ops.plain(X), ops)
                X = (X + ops.inv(X)) / 2
                yield X

    return Peeking()


@pytest.mark.parametrize(
    ("peeks", "is_complete"),
    [
        (lambda A, ops: np.linalg.eigvals(A), False),
        (lambda A, ops: scipy.linalg.det(A), False),
        (lambda A, ops: np.linalg.norm(A, 2), False),
        (lambda A, ops: (2 * A) @ A.T, False),
        (lambda A, ops: np.dot(A, A), False),
        (lambda A, ops: (np.linalg.eigvals(A), ops.count(10 * len(A) ** 3, A)), True),
        (lambda A, ops: (np.linalg.norm(A), abs(A).sum(0).max(), A @ A[:, 0]), True),
        (lambda A, ops: np.linalg.solve(np.eye(3), np.ones(3)), True),
    ],
)
def test_work_outside_the_algebra_marks_the_count(peeks, is_complete):
    options = SMALL | {"derivatives": "none,coupled", "metrics": "flops,efficiency"}
    for record in matbench.compare(schemes=newton_that(peeks), **options):
        assert record["status"] == "converged"
        assert record["incomplete"] == ([] if is_complete else ["flops"])
        assert (record["metrics"]["efficiency"] is not None) == is_complete


def test_the_built_in_schemes_count_all_their_work():
    schemes = [entry.component for entry in Registry.installed().of_kind(matbench.Scheme)]
    names = [scheme.name for scheme in schemes if not scheme.black_box and not scheme.requires]
    names += ["newton[scaling=[determinantal,spectral,norm]]"]
    options = SMALL | {
        "functions": "sign,sqrt,polar",
        "matrices": "lehmer[n=8]",
        "metrics": "flops",
    }
    records = matbench.compare(schemes=names, **options | {"n": None})
    assert sum(record["metrics"]["flops"] is not None for record in records) > 20
    assert [(r["function"], r["scheme"]) for r in records if r["incomplete"]] == []


@pytest.mark.parametrize("order", [1, 2])
def test_products_agree_with_flops_where_a_scheme_only_multiplies(order):
    options = SMALL | {"derivatives": "coupled,block,complex-step", "metrics": "flops"}
    for record in matbench.compare(
        schemes="muon", steps=3, order=order, **options | {"functions": "polar"}
    ):
        metrics = record["metrics"]
        assert metrics["products"] * 2 * 8**3 == metrics["flops"]


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_a_function_that_remembers_is_timed_on_new_matrices(precision):
    known = {}

    def remembering(A):
        if A.tobytes() not in known:
            known[A.tobytes()] = A, scipy.linalg.polar(A)[0]
        return known[A.tobytes()][1]

    A = np.diag(np.arange(3.0, 33)) + np.eye(30, k=1) + np.eye(30, k=-1)
    options = {"functions": "polar", "precisions": precision, "repeats": 7}
    (record,) = matbench.compare(matrices=A, schemes=remembering, **options)
    assert record["status"] == "converged"
    assert len(known) == 1 + 7
    for given, _ in known.values():
        assert (given == given.T).all()
        np.testing.assert_allclose(given, A, rtol=4 * np.finfo(precision).eps)


def test_a_function_that_takes_only_the_exact_matrix_is_still_timed():
    def exact(A):
        if not np.array_equal(A, np.eye(20)):
            raise np.linalg.LinAlgError
        return A

    (record,) = matbench.compare(functions="sign", matrices=np.eye(20), schemes=exact, repeats=3)
    assert len(record["timing"]["seconds"]) == 3
