"""Convergence, stagnation and divergence, with a reference and without."""

import numpy as np
import pytest

import matbench

STOPS = ["reference", "self"]


def cell(function, matrix, scheme, derivative="coupled", **options):
    (record,) = matbench.compare(
        functions=function,
        matrices=matrix,
        schemes=scheme,
        derivatives=derivative,
        repeats=0,
        **options,
    )
    return record


@pytest.mark.parametrize("stop", STOPS)
class TestEitherRule:
    def test_errors_that_grow_before_they_fall(self, stop):
        record = cell("sign", np.array([[1e-6, 1.0], [-1, 1e-6]]), "newton", stop=stop)
        errors = record["history"]["value_error"]
        assert record["status"] == "converged"
        assert max(errors) > 1e4 * errors[0]

    def test_a_long_slow_approach(self, stop):
        record = cell("polar", np.diag([1e-12, 1.0]), "pade1", stop=stop)
        assert (record["status"], record["iterations"] > 25) == ("converged", True)

    def test_forward_differences_stagnate_with_their_best_error(self, stop):
        record = cell("sign", "symplectic[n=40]", "pade1", "finite-difference", stop=stop)
        assert record["status"] == "stagnated"
        assert 1e-8 < record["metrics"]["derivative_error"] < 1e-5
        assert record["metrics"]["derivative_error"] == min(record["history"]["derivative_error"])

    def test_the_plain_newton_root_comes_close_and_diverges(self, stop):
        record = cell("sqrt", "symplectic[n=40,cond=2e3]", "newton", stop=stop, tol=1e-12)
        errors = record["history"]["value_error"]
        assert record["status"] == "diverged"
        assert record["metrics"]["value_error"] == min(errors) < 1e-7
        assert max(errors[record["best_iteration"] :]) > 1e-2

    def test_overflow(self, stop):
        assert cell("sign", "symplectic[n=8]", "pade[l=1,m=0]", stop=stop)["status"] == "diverged"

    def test_the_wrong_branch(self, stop):
        assert cell("sign", np.array([[2.0]]), "pade[l=1,m=0]", stop=stop)["status"] == "stagnated"

    def test_too_few_steps(self, stop):
        record = cell("sign", "symplectic[n=8]", "newton", stop=stop, max_iter=2)
        assert (record["status"], record["iterations"]) == ("max-iter", 2)

    def test_a_derivative_that_lags_the_value(self, stop):
        record = cell("polar", "orthogonal[n=8]", "newton", stop=stop)
        assert record["status"] == "converged"
        assert record["metrics"]["derivative_error"] < 1e-13


@pytest.mark.parametrize("scheme", ["newton", "pade1", "pade2"])
@pytest.mark.parametrize("function", ["sign", "invsqrt", "polar"])
def test_stopping_by_itself_costs_a_step_or_two(function, scheme):
    judged, alone = (cell(function, "symplectic[n=20]", scheme, stop=stop) for stop in STOPS)
    assert alone["status"] == "converged"
    assert 0 <= alone["iterations"] - judged["iterations"] <= 2


@pytest.mark.parametrize("scale", [1e-150, 1e-9, 1e9, 1e150])
def test_stopping_by_itself_is_scale_invariant(scale):
    A = matbench.generate("randsvd[n=8]", function="sqrt").matrix
    scheme = "denman-beavers[scaling=determinantal]"
    plain, scaled = (cell("sqrt", c * A, scheme, stop="self") for c in (1, scale))
    assert (scaled["status"], scaled["iterations"]) == ("converged", plain["iterations"])


def test_a_stall_at_the_problems_accuracy_has_converged():
    hard = cell("sign", "symplectic[n=20,cond=1e8]", "newton", stop="self", tol=1e-14)
    assert hard["status"] == "converged"
    assert hard["metrics"]["value_error"] > 1e-14


def cubic(G, steps=76):
    G = G / np.linalg.norm(G)
    for _ in range(steps):
        G = 1.5 * G - 0.5 * G @ G.T @ G
    return G


@pytest.mark.parametrize("stop", [*STOPS, "residual"])
def test_ill_conditioning_does_not_excuse_an_unfinished_iteration(stop):
    options = {"functions": "polar", "derivatives": "none", "repeats": 0, "seeds": "0-5"}
    matrix = "randsvd[n=20,cond=1e13]"
    for record in matbench.compare(matrices=matrix, schemes=[cubic, "qdwh"], stop=stop, **options):
        solved = record["status"] == "converged" or record["at_limit"]
        assert solved == (record["scheme"] == "qdwh")


@pytest.mark.parametrize("scheme", ["qdwh", "zolotarev", "newton[scaling=norm]"])
@pytest.mark.parametrize("seed", range(3))
def test_a_run_at_the_limit_reports_the_start_of_its_plateau(scheme, seed):
    record = cell("polar", "randsvd[n=30,cond=1e12]", scheme, "none", seeds=seed)
    errors, step = record["history"]["value_error"], record["best_iteration"]
    assert record["at_limit"]
    assert record["metrics"]["value_error"] == errors[step - 1] <= 2 * min(errors)
    assert errors[step - 2] > 2 * min(errors)


@pytest.mark.parametrize("stop", [*STOPS, "residual"])
@pytest.mark.parametrize(
    ("function", "A", "scheme"),
    [
        ("sign", np.diag([2.0, 1.1]), "pade[l=1,m=0]"),
        ("polar", np.diag([2.0, 1.1]), "pade[l=1,m=0]"),
        ("sqrt", np.diag([4.0, 9.0]), lambda A: np.diag([2.0, -3.0])),
    ],
)
def test_another_solution_is_named(stop, function, A, scheme):
    record = cell(function, A, [scheme], "none", stop=stop)
    assert (record["status"], record["cause"]) == ("stagnated", "other-solution")
    assert "another solution" in record["reason"]
    with pytest.raises(matbench.ConvergenceError, match="another solution"):
        matbench.frechet(function, A, scheme=scheme)


def test_a_rough_library_function_is_told_how_to_be_compared():
    def muon(G):
        return matbench.frechet("polar", G, scheme="muon", steps=5).value

    record = cell("polar", "randsvd[n=8]", [muon], "none")
    assert record["cause"] == "approximate"
    assert "--steps, or with a larger --tol" in record["reason"]
    assert cell("polar", "randsvd[n=8]", [muon], "none", steps=5)["status"] == "completed"
    assert cell("polar", "randsvd[n=8]", [muon], "none", tol=0.5)["status"] == "converged"


class TestStoppingOnTheResidual:
    @pytest.mark.parametrize("function", ["sign", "sqrt", "invsqrt", "polar"])
    @pytest.mark.parametrize("tol", [1e-3, 1e-10])
    def test_it_stops_at_the_first_small_one(self, function, tol):
        options = {"stop": "residual", "tol": tol, "metrics": "residual"}
        record = cell(function, "symplectic[n=8]", "pade1", **options)
        *earlier, last = record["history"]["residual"]
        assert record["status"] == "converged"
        assert last < tol <= min(earlier)

    def test_a_wrong_derivative_is_no_success(self):
        class Early(matbench.Scheme):
            name = "early"

            def sqrt(self, A, ops):
                yield A

        record = cell("sqrt", np.eye(3), Early(), stop="residual")
        assert "but the derivative error is 1e+00" in record["reason"]

    def test_a_residual_that_the_true_answer_misses_is_the_limit(self):
        record = cell("invsqrt", "randsvd[n=6,cond=1e12]", "denman-beavers", stop="residual")
        assert (record["status"], record["at_limit"]) == ("stagnated", True)
