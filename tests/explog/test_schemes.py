"""The schemes for exp and log: their coefficients, their thresholds, and what they compute."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import matbench
from matbench import UNIT_ROUNDOFF, Ops, frechet, generate
from matbench_explog import taylor
from matbench_explog.pade import log_degree, log_fractions
from matbench_explog.schemes.approximants import pade_coefficients
from matbench_explog.schemes.scaling_squaring import APPROXIMANTS
from matbench_explog.schemes.sizes import size_by

EXP = [f"scaling-squaring[approximant={name}]" for name in APPROXIMANTS]
LOG = "inverse-scaling-squaring"
SCHEMES = [*(("exp", scheme) for scheme in EXP), ("log", LOG)]
DEGREES = [(name, m) for name, r in APPROXIMANTS.items() for m in r.degrees_up_to(18)]


def by(scheme, function, A, *directions, **options):
    return frechet(function, A, *directions, scheme=scheme, steps=1, **options)


def worst(record):
    return max(record["metrics"][name] for name in ("value_error", "derivative_error"))


@pytest.mark.parametrize(("name", "m"), DEGREES)
def test_an_approximant_has_its_order_and_its_products(name, m, study):
    """The first row of r(N), for a nilpotent Jordan block N, holds the Taylor coefficients of r."""
    r, ops = APPROXIMANTS[name], Ops()
    order = r.order(m)
    series = ops.plain(r.expm1(ops.constant(np.eye(order + 2, k=1)), ops, m))[0]
    scaled = [c * math.factorial(k) for k, c in enumerate(series)]
    terms = min(order, 8 if name == "pade" else 18)  # the solve cancels in the later ones
    assert scaled[: terms + 1] == pytest.approx([0] + [1] * terms, rel=1e-13)
    if terms == order:
        assert abs(scaled[-1] - 1) > 1e-2
    scheme = f"scaling-squaring[approximant={name},degree={m},squarings=2]"
    options = {"matrices": "ward", "derivatives": "none", "steps": 1, "reference": "double"}
    (record,) = study(functions="exp", schemes=scheme, **options)
    assert record["metrics"]["products"] == r.products(m) + 2


def test_the_products_are_those_of_the_papers():
    counts = {name: [r.products(m) for m in r.best_degrees] for name, r in APPROXIMANTS.items()}
    assert counts == {"pade": [*range(7)], "taylor": [*range(9)], "bader-blanes-casas": [3, 4, 5]}


@pytest.mark.parametrize("m", [1, 4, 13])
def test_pade_coefficients(m):
    with mpmath.workdps(80):
        p, _ = mpmath.pade([1 / mpmath.factorial(k) for k in range(2 * m + 1)], m, m)
    assert pade_coefficients(m) == pytest.approx([float(b) for b in p], rel=3e-16, abs=0)


@pytest.mark.parametrize("degree", taylor.BADER_BLANES_CASAS)
def test_bader_blanes_casas_is_taylors_polynomial_in_exact_arithmetic(degree):
    form = taylor.BADER_BLANES_CASAS[degree]

    def polynomial(weights):
        c = np.full(degree + 1, Fraction(0))
        c[list(form.powers)] = [Fraction(w) for w in weights]
        return c

    P, Q, R, U, S = map(polynomial, (form.P, form.Q, form.R, form.U, form.S))
    Y = np.convolve(P, Q)[: degree + 1] + R
    T = np.convolve(U + Y, Y)
    assert not T[degree + 1 :].any()
    T = T[: degree + 1] + Fraction(form.c) * Y + S
    scaled = [float(c * math.factorial(k)) for k, c in enumerate(T)]
    assert scaled == pytest.approx([0] + [1] * degree, rel=2e-14)


def backward_error(name, m, x):
    """r(x) = exp(x + h(x)). This is |h′(x)|, the backward error in the direction."""
    x = mpmath.mpf(x)
    if name == "pade":
        c = [mpmath.mpf(math.comb(m, j)) / math.perm(2 * m, j) for j in range(m + 1)]
    else:
        c = [1 / mpmath.factorial(j) for j in range(m + 1)]

    def slope_of_log(x):
        return sum(j * b * x ** (j - 1) for j, b in enumerate(c)) / sum(
            b * x**j for j, b in enumerate(c)
        )

    return abs(slope_of_log(x) + (slope_of_log(-x) if name == "pade" else 0) - 1)


@pytest.mark.parametrize("u", [2.0**-53, 2.0**-24])
@pytest.mark.parametrize("name", APPROXIMANTS)
def test_the_backward_error_at_each_threshold_is_near_the_roundoff(name, u):
    r = APPROXIMANTS[name]
    with mpmath.workdps(60):
        for m in r.best_degrees:
            if (theta := r.radius(m, u)) < (9 if name == "pade" else 2.5):
                errors = [backward_error(name, m, x) for x in (theta, -theta)]
                assert u / 2 < max(errors) < 2 * u * (1 if name == "pade" else math.exp(theta))


def test_pade_thresholds_are_those_of_al_mohy_and_higham_for_the_derivative():
    thetas = [APPROXIMANTS["pade"].radius(m, UNIT_ROUNDOFF) for m in (3, 5, 7, 9, 13)]
    assert thetas == pytest.approx([1.08e-2, 2.00e-1, 7.83e-1, 1.78, 4.74], rel=0.012)


@pytest.mark.parametrize("u", [2.0**-24, 2.0**-11])
@pytest.mark.parametrize("size", [0.01, 0.15, 0.7])
def test_the_degree_for_log_is_enough_and_hardly_more(size, u):
    def error(m):
        x, w = log_fractions(m)
        return abs(np.sum(w / (1 - x * size) ** 2) * (1 - size) - 1)

    m = log_degree(size, u)
    assert error(m) <= 2 * u
    assert m <= 2 or error(m - 2) > u


@pytest.mark.parametrize(("function", "scheme"), SCHEMES)
def test_every_derivative_method_in_every_precision(function, scheme, study):
    roundoff = {"float64": 2.0**-53, "float32": 2.0**-24, "float16": 2.0**-11, "bfloat16": 2.0**-8}
    records = study(
        functions=function,
        n=6,
        schemes=scheme,
        derivatives="coupled,complex-step,block,reverse",
        precisions=",".join(roundoff),
    )
    assert len(records) == 16
    for record in records:
        assert worst(record) < 40 * roundoff[record["precision"]], record


@pytest.mark.parametrize(("function", "scheme"), SCHEMES)
def test_a_lower_precision_takes_less_work(function, scheme, study):
    options = {"n": 20, "derivatives": "none", "metrics": "flops"}
    records = study(functions=function, schemes=scheme, precisions="float64,float32", **options)
    double, single = (record["metrics"]["flops"] for record in records)
    assert single < 0.9 * double


@pytest.mark.parametrize(("function", "scheme"), SCHEMES)
@pytest.mark.parametrize("size", [0, 0.1, 0.6])
def test_a_third_derivative_of_a_complex_matrix(function, scheme, size, error):
    real, imaginary = np.random.default_rng(0).standard_normal((2, 4, 3, 3))
    A, *directions = real + 1j * imaginary
    A = size * A / np.linalg.norm(A, 2) + (np.eye(3) if function == "log" else 0)
    expected = frechet(function, A, *directions).derivative
    assert error(by(scheme, function, A, *directions).derivative, expected) < 1e-12


@pytest.mark.parametrize("scheme", EXP)
def test_a_square_of_zero_still_leaves_a_term_in_the_derivative(scheme, error):
    A, E = np.array([[0, 1e6], [0, 0]]), np.array([[1.0, 2], [3, 4]])
    expected = E + (A @ E + E @ A) / 2 + A @ E @ A / 6
    assert error(by(scheme, "exp", A, E).derivative, expected) < 1e-15


@pytest.mark.parametrize(
    ("matrix", "fault"),
    [("overscaling[b=1e12]", "scaling=norm,expm1=false"), ("decay-chain", "expm1=false")],
)
def test_the_defaults_avoid_a_known_loss(matrix, fault, study):
    schemes = f"scaling-squaring,scaling-squaring[{fault}]"
    good, bad = study(functions="exp", matrices=matrix, schemes=schemes, derivatives="coupled")
    assert worst(good) < 1e-14
    assert worst(bad) > 1e-9  # half the digits are lost


@pytest.mark.parametrize("scheme", EXP)
def test_a_tiny_exponential_keeps_its_digits(scheme, error):
    A = np.array([[-300.0, 1], [0, -300]])
    assert error(by(scheme, "exp", A).value, math.exp(-300) * np.array([[1, 1], [0, 1]])) < 1e-12


@pytest.mark.parametrize(
    "A", [np.diag([2.0, -2.0]), generate("skew-symmetric[n=4,norm=1e4]").matrix]
)
@pytest.mark.parametrize("name", APPROXIMANTS)
def test_no_early_step_of_a_history_breaks_down(A, name, study):
    scheme = f"scaling-squaring[approximant={name},history=true]"
    (record,) = study(functions="exp", matrices=[A], schemes=scheme, derivatives="coupled")
    assert record["status"] == "converged"
    assert max(record["history"]["value_error"]) < 10


def test_the_size_of_a_matrix_does_not_underflow():
    assert 50 < size_by("powers", np.array([[50, 1e200], [0, -50]]))(100) < 1e40


@pytest.mark.parametrize(
    "parameters",
    ["inner=newton[via=sign]", "inner=pade[l=2]", "inner=coupled-newton", "degree=1", "roots=12"],
)
def test_log_by_any_square_root_and_any_number_of_them(parameters, study):
    (record,) = study(functions="log", n=6, schemes=f"{LOG}[{parameters}]", derivatives="coupled")
    assert worst(record) < 1e-14


@pytest.mark.parametrize("inner", ["NOPE", "scipy", "scaling-squaring"])
def test_an_inner_scheme_without_square_roots_is_refused_up_front(inner):
    with pytest.raises(matbench.UsageError, match="inner must be a scheme that iterates to sqrt"):
        frechet("log", np.eye(2), scheme=f"{LOG}[inner={inner}]")


@pytest.mark.parametrize("matrix", ["near-identity", "mixed-units", "close-diagonal[b=3e4]"])
def test_log_of_a_hard_case(matrix, study):
    (record,) = study(functions="log", matrices=matrix, schemes=LOG, derivatives="coupled")
    assert worst(record) < 1e-13


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(-12, 2), st.sampled_from(EXP))
def test_exp_agrees_with_scipy_on_rate_matrices(seed, exponent, scheme):
    A = generate(f"rate-matrix[n=7,norm=1e{exponent}]", seed=seed).matrix
    result, expected = by(scheme, "exp", A, A.T), scipy.linalg.expm_frechet(A, A.T)
    for X, Y in zip((result.value, result.derivative), expected, strict=True):
        assert matbench.norm(X - Y) < 1e-12 * matbench.norm(Y)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("scaling-squaring[degree=0]", "degree must be from 1"),
        ("scaling-squaring[squarings=-1]", "squarings must be from 0"),
        ("scaling-squaring[approximant=bader-blanes-casas,degree=9]", "8, 12 or 18"),
        (f"{LOG}[roots=-1]", "roots must be from 0"),
    ],
)
def test_bad_parameters(spec, message):
    with pytest.raises(matbench.UsageError, match=message):
        frechet("exp", np.eye(2), scheme=spec)
