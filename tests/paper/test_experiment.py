"""The paper's experiment and theorems."""

import statistics

import numpy as np
import pytest

import matbench

GROUPS = "symplectic,pseudo-orthogonal,perplectic"
FUNCTIONS = ["sign", "sqrt", "invsqrt", "polar"]


def study(**options):
    return matbench.compare(**{"functions": "sign", "repeats": 0} | options)


@pytest.fixture(scope="module")
def experiment():
    results = study(
        n=400,
        seeds=range(21),
        schemes="newton,pade1,pade2",
        derivatives="complex-step[h=1e-16]",
        reference="double",
        rank_by="steps",
    )
    assert {record["status"] for record in results} == {"converged"}
    return results[0::3], results[1::3], results[2::3]


@pytest.mark.xdist_group("experiment")
def test_about_twelve_eight_and_six_steps(experiment):
    for records, reported in zip(experiment, (12, 8, 6), strict=True):
        assert abs(statistics.median(record["iterations"] for record in records) - reported) <= 1


@pytest.mark.xdist_group("experiment")
def test_pade_stays_in_the_group_and_newton_leaves_it(experiment):
    newton, *pade = ([record["metrics"]["group_error"] for record in rs] for rs in experiment)
    assert min(newton) > 1
    assert all(statistics.median(errors) < 1e-8 for errors in pade)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_structure_in_every_group(function):
    results = study(functions=function, matrices=GROUPS, n=20, derivatives="coupled,complex-step")
    for record in results:
        worst = record["metrics"]["group_error"]
        assert worst == max(record["history"]["group_error"])
        assert worst > 0.1 if record["scheme"] == "newton" else worst < 1e-10


@pytest.mark.parametrize("function", FUNCTIONS)
def test_observed_orders(function):
    results = study(
        functions=function,
        n=20,
        seeds=range(3),
        schemes="newton,pade1,pade2,pade[l=1,m=2]",
        derivatives="none",
        metrics="order",
    )
    orders = [record["metrics"]["order"] for record in results]
    assert orders == pytest.approx([2, 3, 5, 4] * 3, abs=0.02)


@pytest.mark.parametrize("scheme", ["newton", "denman-beavers", "pade1", "pade2[form=polynomial]"])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_complex_step_iterates_differ_from_coupled_by_h_squared(function, scheme):
    coarse, fine, finest = study(
        functions=function,
        n=10,
        cond=9,
        schemes=scheme,
        derivatives="complex-step[h=[1e-4,1e-5,1e-20]]",
        metrics="coupled_gap",
        max_iter=3,
    )
    gaps = [np.array(record["history"]["coupled_gap"]) for record in (coarse, fine, finest)]
    common = min(map(len, gaps))
    assert gaps[0][1:common] / gaps[1][1:common] == pytest.approx(100, rel=0.01)
    assert gaps[2].max() < 1e-12


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_step_of_1e_minus_100(function):
    results = study(functions=function, n=20, derivatives="complex-step[h=1e-100]", tol=1e-10)
    assert {record["status"] for record in results} == {"converged"}


@pytest.mark.parametrize(("kind", "slope", "best"), [("forward", 1, 8), ("central", 2, 6)])
def test_the_v_of_finite_differences(kind, slope, best):
    steps = ",".join(f"1e-{k}" for k in range(2, 16))
    results = study(
        functions="polar",
        n=20,
        schemes="pade1",
        derivatives=f"finite-difference[kind={kind},h=[{steps}]]",
        tol=1e-14,
    )
    digits = {k: np.log10(r["metrics"]["derivative_error"]) for k, r in enumerate(results, 2)}
    assert abs(min(digits, key=digits.get) - best) <= 1
    assert digits[3] - digits[4] == pytest.approx(slope, abs=0.05)  # truncation
    assert (digits[15] - digits[10]) / 5 == pytest.approx(1, abs=0.15)  # cancellation


@pytest.mark.parametrize("function", ["sign", "sqrt", "polar"])
def test_high_degrees_work_in_the_stable_form(function):
    results = study(
        functions=function,
        matrices="symplectic[n=60,cond=1e6]",
        seeds=range(2),
        schemes="pade[l=[2,3,4,8]]",
        derivatives="coupled,complex-step",
    )
    assert {record["status"] for record in results} == {"converged"}


def test_high_degrees_fail_in_the_polynomial_form():
    results = study(n=40, cond=1e6, schemes="pade[l=[3,4],form=polynomial]", derivatives="coupled")
    assert min(record["metrics"]["value_error"] for record in results) > 1e-4


def test_the_papers_direct_route_squares_the_condition_number():
    stable, paper = study(n=40, cond=1e6, derivatives="direct[form=[stable,paper]]")
    assert stable["status"] == "converged"
    assert paper["metrics"]["derivative_error"] > 1e4 * stable["metrics"]["derivative_error"]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_scaling_cannot_help_an_iteration_that_stays_in_the_group(function):
    schemes = "pade1[scaling=[none,determinantal,norm]]"
    plain, *scaled = study(functions=function, n=20, schemes=schemes, derivatives="coupled")
    for record in scaled:
        assert record["history"]["value_error"][:2] == pytest.approx(
            plain["history"]["value_error"][:2]
        )
