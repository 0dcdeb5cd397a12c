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
