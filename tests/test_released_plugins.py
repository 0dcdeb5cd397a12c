"""Components written for 0.2.0, which declare nothing new and may use the new names themselves."""

from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg

import matbench
import matbench.testing

SMALL = {"functions": "sign", "schemes": "newton", "derivatives": "coupled", "n": 4}
J = np.eye(4, k=2) - np.eye(4, k=-2)


class OwnPolar(matbench.MatrixFunction):
    name, primary, degree = "own-polar", False, 0

    def solve(self, A):
        return matbench.Solution(
            scipy.linalg.polar(A)[0], lambda Es: matbench.frechet("polar", A, *Es).derivative
        )

    def routes(self):
        return {"polar": lambda polar, X, ops: polar(X, ops)}


class OwnExp(matbench.MatrixFunction):
    name = "exp"

    def solve(self, A):
        return matbench.Solution(
            scipy.linalg.expm(A), lambda Es: scipy.linalg.expm_frechet(A, Es[0])[1]
        )


class OwnMethod(matbench.DerivativeMethod):
    name = "own"

    def run(self, problem):
        base = problem.precision.ops()
        start, ops = matbench.DualOps.lift(base, problem.A, problem.directions)
        for X in problem.iterate(start, ops):
            yield matbench.Estimate(*map(base.plain, matbench.DualOps.lower(X, ops)))


class Seven(matbench.Metric):
    """Seven."""

    name = "seven"

    def overall(self, run):
        return 7


def generator_of(A):
    class Fixed(matbench.Generator):
        name = "fixed"

        def generate(self, rng, domain):
            return matbench.Sample(A, J)

    return Fixed()


def test_a_function_that_is_not_primary_has_its_singular_values_recorded():
    results = matbench.compare(**SMALL | {"functions": OwnPolar()}, steps=12, repeats=0)
    assert results[0]["spectrum"]["output"] == pytest.approx([1] * 4)


def test_the_group_error_of_a_matrix_that_is_only_near_its_group(study):
    A = matbench.generate("symplectic[n=4,cond=4]").matrix.round(2)
    (record,) = study(
        functions="polar", schemes="newton", derivatives="none", matrices=generator_of(A), steps=1
    )
    X = (A + np.linalg.inv(A).T) / 2
    assert record["metrics"]["group_error"] == pytest.approx(np.linalg.norm(X.T @ J @ X - J))


def test_the_group_error_of_an_exponential_that_declares_nothing(study):
    hamiltonian = generator_of(J @ scipy.linalg.hilbert(4))
    records = study(functions=[OwnExp(), "sign"], derivatives="direct", matrices=hamiltonian)
    assert records[0]["metrics"]["group_error"] < 1e-13
    assert records[1]["metrics"]["group_error"] is None


@pytest.mark.parametrize("own", [2.5, "high", lambda self, m, n: m * n])
def test_a_method_with_its_own_product_cost(study, own):
    method = type("Costly", (OwnMethod,), {"product_cost": own})()
    records = study(**SMALL | {"derivatives": [method, "coupled"]}, steps=2)
    assert [record["metrics"]["products"] for record in records] == [4, 4]


@pytest.mark.parametrize("name", ["better", "label", "unit", "slack", "note", "worst"])
def test_a_metric_with_its_own_use_for_a_name(study, name):
    with_field = {"__annotations__": {name: str, "size": int}}
    required = dataclass(frozen=True)(type("Required", (Seven,), with_field))
    with pytest.raises(TypeError, match=name):
        required(size=1)
    for metric in (required("mine", 1), type("Attribute", (Seven,), {name: "mine"})()):
        (record,) = study(**SMALL, metrics=metric)
        (label,) = (label for label, value in record["metrics"].items() if value == 7)
        assert record["descriptions"][label]["better"] is None


def test_check_passes_a_metric_with_its_own_better():
    with pytest.warns(matbench.MatbenchWarning, match='"lower", "higher", "zero" or None'):
        matbench.testing.check(type("Old", (Seven,), {"better": "smaller", "__doc__": "Old."})())


def test_check_passes_a_metric_that_counts_on_a_degree_and_a_residual():
    class Weighted(matbench.Metric):
        """The residual, weighted by the degree."""

        name = "weighted"

        def at_step(self, run, step):
            function = run.problem.function
            return function.degree * function.residual(run.problem.A, step.value)

    matbench.testing.check(Weighted())


@pytest.mark.parametrize("name", ["amplification", "efficiency", "spectral_norm"])
def test_a_metric_whose_name_a_built_in_has_taken(name):
    metric = type("Taken", (Seven,), {"name": name})()
    results = matbench.compare(**SMALL | {"functions": "polar"}, metrics=metric, steps=2, repeats=0)
    assert results[0]["metrics"][name] == 7
    assert name in results.render("markdown")


def test_all_metrics_of_a_scheme_for_one_size(study):
    class FourByFour(matbench.Scheme):
        name = "four-by-four"

        def sign(self, X, ops):
            while True:
                X = (X + ops.solve(X, ops.eye(4))) / 2
                yield X

    (record,) = study(**SMALL | {"schemes": FourByFour()}, metrics="all")
    assert record["status"] == "converged"
    assert record["metrics"]["amplification"] is None


def test_a_scheme_with_helpers_called_exp_and_log():
    class Chatty(matbench.Scheme):
        """Newton's iteration."""

        name = "chatty"

        def log(self, step, X):
            pass

        def exp(self, x):
            return 2.0**x

        def sign(self, X, ops):
            while True:
                X = (X + ops.inv(X)) * self.exp(-1)
                yield X

    matbench.testing.check(Chatty())


@pytest.mark.parametrize("row", [[4, 1, 0, 0], [9, 2 + 1j, 0.5, 0.2j]])
def test_a_plain_function_is_timed_on_matrices_with_the_structure_of_its_own(row):
    given = []

    def root(A):
        given.append(A.copy())
        return scipy.linalg.sqrtm(A)

    matbench.compare(functions="sqrt", schemes=root, matrices=scipy.linalg.toeplitz(row), repeats=9)
    assert len({A.tobytes() for A in given}) == len(given) == 10
    for A in given:
        assert np.array_equal(A, scipy.linalg.toeplitz(A[:, 0]))
        np.testing.assert_allclose(A[:, 0], row, rtol=1e-11)
