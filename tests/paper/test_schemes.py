"""The iterates against the paper's formulas, written out with NumPy."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.linalg import inv

import matbench
from matbench import Problem
from matbench_paper import (
    Coupled,
    DenmanBeavers,
    InvSqrt,
    Newton,
    Pade,
    Pade1,
    Pade2,
    Polar,
    Sign,
    Sqrt,
)
from matbench_paper.schemes.pade_coefficients import partial_fractions, polynomials

STEPS = 3
POLYNOMIALS = {1: ([3, 1, 0], [1, 3, 0]), 2: ([5, 10, 1], [1, 10, 5])}


def iterates(function, scheme, spec="randsvd[n=5,cond=6]"):
    sample = matbench.generate(spec, function=function)
    A, E = 3 * sample.matrix, sample.directions[0]
    run = Coupled().run(Problem(function, A, (E,), scheme=scheme))
    return A, E, itertools.islice(run, STEPS)


def ratio(l, G, dG):
    """h = p(G) q(G)⁻¹ and its derivative."""
    I = np.eye(len(G))
    (P, dP), (Q, dQ) = (
        (c0 * I + c1 * G + c2 * G @ G, c1 * dG + c2 * (G @ dG + dG @ G))
        for c0, c1, c2 in POLYNOMIALS[l]
    )
    return P @ inv(Q), dP @ inv(Q) - P @ inv(Q) @ dQ @ inv(Q)


@pytest.fixture
def same(error):
    return lambda estimate, X, E: max(error(estimate[0], X), error(estimate[1], E)) < 1e-12


def test_coupled_newton_sign(same):
    X, E, run = iterates(Sign(), Newton())
    for estimate in run:
        X, E = (X + inv(X)) / 2, (E - inv(X) @ E @ inv(X)) / 2
        assert same(estimate, X, E)


def test_coupled_newton_root(same):
    A, E0, run = iterates(Sqrt(), Newton())
    X, E = A, E0
    for estimate in run:
        X, E = (X + inv(X) @ A) / 2, (E + inv(X) @ E0 - inv(X) @ E @ inv(X) @ A) / 2
        assert same(estimate, X, E)


def test_coupled_denman_beavers(same):
    Y, D, roots = iterates(Sqrt(), DenmanBeavers())
    Z, F = np.eye(5), np.zeros((5, 5))
    for root, inverse_root in zip(roots, iterates(InvSqrt(), DenmanBeavers())[2], strict=True):
        D, F = (D - inv(Z) @ F @ inv(Z)) / 2, (F - inv(Y) @ D @ inv(Y)) / 2
        Y, Z = (Y + inv(Z)) / 2, (Z + inv(Y)) / 2
        assert same(root, Y, D)
        assert same(inverse_root, Z, F)


SHAPES = [f"randsvd[m={m},n=5,cond=6,complex={c}]" for m in (5, 8) for c in (False, True)]


@pytest.mark.parametrize("spec", SHAPES)
def test_coupled_newton_polar(spec, same):
    X, E, run = iterates(Polar(), Newton(), spec)
    for estimate in run:
        G, dG = inv(X.conj().T @ X), X.conj().T @ E + E.conj().T @ X
        X, E = (X + X @ G) / 2, (E + E @ G - X @ G @ dG @ G) / 2
        assert same(estimate, X, E)


@pytest.mark.parametrize("form", ["stable", "polynomial"])
@pytest.mark.parametrize("l", [1, 2])
class TestCoupledPade:
    def test_sign(self, l, form, same):
        X, E, run = iterates(Sign(), Pade(l, form=form))
        for estimate in run:
            h, dh = ratio(l, X @ X, X @ E + E @ X)
            X, E = X @ h, E @ h + X @ dh
            assert same(estimate, X, E)

    @pytest.mark.parametrize("spec", SHAPES)
    def test_polar(self, l, form, spec, same):
        X, E, run = iterates(Polar(), Pade(l, form=form), spec)
        for estimate in run:
            h, dh = ratio(l, X.conj().T @ X, X.conj().T @ E + E.conj().T @ X)
            X, E = X @ h, E @ h + X @ dh
            assert same(estimate, X, E)

    def test_roots(self, l, form, same):
        Y, D, roots = iterates(Sqrt(), Pade(l, form=form))
        Z, F = np.eye(5), np.zeros((5, 5))
        for root, inverse in zip(roots, iterates(InvSqrt(), Pade(l, form=form))[2], strict=True):
            h, dh = ratio(l, Z @ Y, F @ Y + Z @ D)
            Y, D, Z, F = Y @ h, D @ h + Y @ dh, h @ Z, dh @ Z + h @ F
            assert same(root, Y, D)
            assert same(inverse, Z, F)


def test_denman_beavers_is_newtons_sign_iteration_on_a_block_matrix(same):
    blocks, routed = (iterates(Sqrt(), s)[2] for s in (DenmanBeavers(), Newton(via="sign")))
    assert all(same(one, *other) for one, other in zip(blocks, routed, strict=True))


@pytest.mark.parametrize(("l", "m"), [(l, m) for l in range(5) for m in range(5) if l + m])
def test_coefficients_are_those_of_the_pade_approximant(l, m):
    with mpmath.workdps(40):
        series = [mpmath.binomial(-0.5, k) * (-1) ** k for k in range(l + m + 1)]
        p, q = mpmath.pade(series, l, m) if l and m else _one_sided(series, l, m)
    for ours, theirs in zip(polynomials(l, m, False), (p, q), strict=True):
        assert ours == pytest.approx([float(c) for c in theirs], rel=1e-14)


def _one_sided(series, l, m):
    return (
        (series, [1]) if l else ([1], [mpmath.binomial(0.5, k) * (-1) ** k for k in range(m + 1)])
    )


@pytest.mark.parametrize(("l", "m"), [(0, 1), (1, 1), (1, 2), (4, 4), (7, 8), (30, 30)])
def test_partial_fractions_sum_to_the_closed_form(l, m):
    x = np.array([1e-3, 0.3, 0.9])
    c, poles = partial_fractions(l, m)
    total = c * x + sum(w * x / (x**2 + t) for w, t in poles)
    assert total == pytest.approx(np.tanh((l + m + 1) * np.arctanh(x)), rel=1e-13)


@pytest.mark.parametrize("form", ["stable", "polynomial"])
@pytest.mark.parametrize(("l", "m"), [(1, 0), (3, 1), (1, 3)])
def test_other_degrees_converge_near_the_answer(l, m, form, oracle, error):
    A = 1.1 * matbench.generate("randsvd[m=5,n=3,cond=1.4]").matrix
    assert (
        error(matbench.frechet("polar", A, scheme=Pade(l, m, form)).value, oracle("polar", A))
        < 1e-14
    )


@pytest.mark.parametrize("m", [30, 70, 12])
def test_optimal_scaling_is_backward_stable_at_any_shape(m):
    A = matbench.generate(f"randsvd[m={m},n=30,cond=1e12]").matrix
    result = matbench.frechet("polar", A, scheme="newton[scaling=optimal]")
    assert result.iterations <= 10
    assert Polar().residual(A, result.value) < 1e-14


@pytest.mark.parametrize("scaling", ["determinantal", "spectral", "norm"])
@pytest.mark.parametrize("scheme", ["newton", "denman-beavers", "pade1", "pade2[form=polynomial]"])
@pytest.mark.parametrize("function", ["sign", "sqrt", "polar"])
def test_scaling_removes_the_scale_of_A(function, scheme, scaling):
    A = matbench.generate("randsvd[n=6,cond=5]", function=function).matrix
    scaled = (
        f"{scheme[:-1]},scaling={scaling}]" if "[" in scheme else f"{scheme}[scaling={scaling}]"
    )
    results = matbench.compare(
        functions=function,
        matrices=[A, 1e9 * A],
        schemes=[scaled, scheme],
        derivatives="coupled",
        repeats=0,
    )
    steps = [record["iterations"] for record in results]
    assert results[2]["status"] == "converged"
    assert steps[2] == steps[0] < steps[3]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Pade(-1),
        lambda: Pade(0, 0),
        lambda: Pade(10**6),
        lambda: Pade1(l=2),
        lambda: Pade2(m=1),
    ],
)
def test_impossible_degrees(make):
    with pytest.raises(ValueError, match=r"degrees|between"):
        make()
