"""Order, efficiency and stability at the solution, against what theory gives."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matbench


def measured(metric, scheme, function="sign", matrices="randsvd[n=6,cond=10]", **options):
    options = {"derivatives": "none", "repeats": 0} | options
    (record,) = matbench.compare(
        functions=function, matrices=matrices, schemes=scheme, metrics=metric, **options
    )
    assert record["status"] != "error", record["reason"]
    return record["metrics"][metric]


def definite(cond, n=8):
    Q = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    return (Q * np.geomspace(1, cond, n)) @ Q.T


class KungTraub(matbench.Scheme):
    name = "kung-traub"

    def sign(self, X, ops):
        while True:
            P = ops.eye(len(X)) + 3 * X**2 + 23 * X**4 + 5 * X**6
            X = ops.solve(2 * X + 12 * X**3 + 18 * X**5, P)
            yield X


class TwiceKungTraub(KungTraub):
    def sign(self, X, ops):
        return itertools.islice(super().sign(X, ops), 1, None, 2)


class Secant(matbench.Scheme):
    name = "secant"

    def sign(self, X, ops):
        previous = 2 * X
        while True:
            X, previous = ops.solve(X + previous, X @ previous + ops.eye(len(X))), X
            yield X


class Damped(matbench.Scheme):
    name = "damped"

    def sign(self, X, ops):
        while True:
            X = (3 * X + ops.inv(X)) / 4
            yield X


@pytest.mark.parametrize(
    ("scheme", "function", "order"),
    [
        ("newton", "sqrt", 2),
        ("newton[scaling=norm]", "sign", 2),
        ("newton[scaling=optimal]", "polar", 2),
        ("pade2", "invsqrt", 5),
        ("pade[l=4]", "sign", 9),
        ("pade[l=4,m=0]", "polar", 5),
        ("qdwh", "polar", 3),
        ("zolotarev[r=3]", "polar", 7),
        ("coupled-newton[order=3]", "invroot[p=4]", 3),
        ("muon[schedule=polar-express]", "polar", 3),
        (KungTraub(), "sign", 4),
        (TwiceKungTraub(), "sign", 16),
        (Secant(), "sign", (1 + 5**0.5) / 2),
        (Damped(), "sign", 1),
    ],
)
def test_order(scheme, function, order):
    assert measured("order", scheme, function) == pytest.approx(order, rel=0.01)


@pytest.mark.parametrize("matrix", [np.eye(2), "lehmer", "symplectic[n=4,cond=1.2]"])
@pytest.mark.parametrize("precision", ["float64", "bfloat16"])
def test_the_order_does_not_depend_on_the_problem(matrix, precision):
    assert measured("order", KungTraub(), matrices=matrix, precisions=precision) == 4


@pytest.mark.parametrize("scheme", ["muon", "scipy", "zolotarev"])
@pytest.mark.parametrize("metric", ["order", "efficiency"])
def test_a_scheme_with_no_one_order_is_given_none(scheme, metric):
    assert measured(metric, scheme, "polar") is None


@pytest.mark.parametrize(
    ("scheme", "function", "matrix", "index"),
    [
        ("newton", "sign", "randsvd[n=6]", 2),
        ("newton", "sign", "randsvd[n=6,complex=true]", 2),
        ("newton", "sqrt", "randsvd[n=6,cond=2]", 2 ** (3 / 4)),
        ("denman-beavers", "sqrt", "randsvd[n=6]", 2 ** (1 / 2)),
        ("pade2", "sign", "randsvd[n=6]", 5 ** (1 / 3)),
        ("newton-schulz", "polar", "randsvd[m=9,n=4]", 2 ** (1 / 2)),
        ("newton-schulz[degree=5]", "polar", "randsvd[m=4,n=9]", 3 ** (1 / (2 + 4 / 9))),
    ],
)
@pytest.mark.parametrize("derivative", ["none", "coupled"])
def test_efficiency(scheme, function, matrix, index, derivative):
    found = measured("efficiency", scheme, function, matrix, derivatives=derivative)
    assert found == pytest.approx(index, rel=1e-3)


@given(st.floats(0.3, 8))
def test_newtons_root_amplifies_errors_as_theory_says(digits):
    cond = 10**digits
    found = measured("amplification", "newton", "sqrt", definite(cond))
    assert found == pytest.approx((cond**0.5 - 1) / 2, rel=1e-3)


def test_amplification_at_complex_eigenvalues():
    A = np.array([[-3.0, 4], [-4, -3]])  # its roots are 1 ± 2i
    found = measured("amplification", "newton", "sqrt", A)
    assert found == pytest.approx(abs(1 - (1 + 2j) / (1 - 2j)) / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("scheme", "function", "matrix"),
    [
        ("denman-beavers", "sqrt", definite(1e3)),
        ("pade2[via=sign]", "sqrt", definite(1e3)),
        ("coupled-newton", "invroot[p=4]", definite(1e3)),
        ("newton", "sign", "symplectic[n=8]"),
        ("qdwh", "polar", "randsvd[m=5,n=8,complex=true]"),
    ],
)
def test_a_stable_iteration_neither_grows_nor_removes_an_error(scheme, function, matrix):
    assert measured("amplification", scheme, function, matrix) == pytest.approx(1, abs=0.02)


def test_amplification_counts_the_errors_that_commute():
    assert measured("amplification", Damped(), matrices=np.array([[3.0]])) == pytest.approx(0.5)


@pytest.mark.parametrize("scheme", ["muon", "scipy"])
def test_amplification_needs_steps_that_reach_the_solution(scheme):
    assert measured("amplification", scheme, "polar") is None


@pytest.mark.parametrize(
    ("r", "cond"), [(2, 6.5), (3, 180), (4, 1.5e4), (5, 2e6), (6, 1e9), (7, 3e12)]
)
def test_the_published_degrees_for_two_zolotarev_steps(r, cond):
    def distance(r):
        scheme, matrix = f"zolotarev[r={r},bounds=exact]", f"randsvd[n=20,cond={cond}]"
        return measured("orthogonality", scheme, "polar", matrix, steps=2)

    assert distance(r) < 1e-14 < distance(r - 1)


@pytest.mark.parametrize("cond", [1e2, 1e8, 6e14])
@pytest.mark.parametrize("bounds", ["estimate", "exact"])
def test_qdwh_needs_six_steps_at_most(cond, bounds):
    scheme, matrix = f"qdwh[bounds={bounds}]", f"randsvd[n=20,cond={cond}]"
    assert measured("orthogonality", scheme, "polar", matrix, steps=6) < 1e-14


@pytest.mark.parametrize(("function", "form"), [("sign", "qr"), ("polar", "inverse")])
def test_exact_bounds_in_the_other_forms(function, form):
    A, scheme = definite(6.5), f"zolotarev[r=2,bounds=exact,form={form}]"
    assert measured("value_error", scheme, function, -A, steps=2) < 1e-14
