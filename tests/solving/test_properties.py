"""Identities that hold for every input, on matrices that Hypothesis chooses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm

from matbench import condition, frechet, generate

FUNCTIONS = ["sign", "sqrt", "invsqrt", "polar"]
DEGREES = {"sign": 0, "sqrt": 0.5, "invsqrt": -0.5, "polar": 0}
ROUNDING = 1e3 * 2.0**-53

seeds = st.integers(0, 2**32)
schemes = st.sampled_from([None, "pade1", "pade2[scaling=norm]"])


@st.composite
def problems(draw, function):
    """A, two directions, and the factor by which the problem amplifies rounding."""
    n, is_complex = draw(st.integers(2, 9)), draw(st.booleans())
    m = draw(st.integers(2, 9)) if function == "polar" else n
    spec = f"randsvd[m={m},n={n},cond={draw(st.floats(1, 1e3))},complex={is_complex}]"
    sample = generate(spec, draw(seeds), function=function)
    D = np.random.default_rng(draw(seeds)).standard_normal((m, n))
    A = sample.matrix  # an iteration inverts it, however well conditioned the function is there
    return A, sample.directions[0], D, condition(function, A) + np.linalg.cond(A)


@given(problems("sign"), schemes)
def test_the_sign_is_an_involution_that_commutes(problem, scheme):
    A, _, _, kappa = problem
    S = frechet("sign", A, scheme=scheme).value
    assert norm(S @ S - np.eye(len(A))) < ROUNDING * norm(S) ** 2
    assert norm(S @ A - A @ S) < ROUNDING * kappa * norm(S) * norm(A)
    assert (np.linalg.eigvals(S @ A).real > 0).all()


@given(problems("sqrt"), schemes)
def test_the_root_squares_to_A_and_is_principal(problem, scheme):
    A, E, _, kappa = problem
    result = frechet("sqrt", A, E, scheme=scheme)
    X, L = result.value, result.derivative
    assert norm(X @ X - A) < ROUNDING * kappa * norm(A)
    assert norm(X @ L + L @ X - E) < ROUNDING * kappa * norm(X) * norm(L)
    assert norm(X @ frechet("invsqrt", A).value - np.eye(len(A))) < ROUNDING * kappa**2
    assert (np.linalg.eigvals(X).real > 0).all()


@given(problems("polar"), schemes)
def test_the_polar_factor_is_unitary_and_leaves_a_definite_factor(problem, scheme):
    A, _, _, kappa = problem
    Q = frechet("polar", A, scheme=scheme).value
    A, Q = (A, Q) if A.shape[0] >= A.shape[1] else (A.T, Q.T)
    H = Q.conj().T @ A
    assert norm(Q.conj().T @ Q - np.eye(len(H))) < ROUNDING
    assert norm(H - H.conj().T) < ROUNDING * kappa * norm(A)
    assert np.linalg.eigvalsh(H).min() > 0


@pytest.mark.parametrize("function", FUNCTIONS)
@given(st.data(), st.floats(-10, 10), schemes)
def test_the_derivative_is_linear(function, data, c, scheme):
    A, E, D, kappa = data.draw(problems(function))
    LE, LD, L = (frechet(function, A, X, scheme=scheme).derivative for X in (E, D, E + c * D))
    assert norm(L - LE - c * LD) < ROUNDING * kappa * (1 + norm(LE) + abs(c) * (1 + norm(LD)))


@pytest.mark.parametrize("function", FUNCTIONS)
@given(st.data(), schemes)
def test_second_derivatives_are_symmetric(function, data, scheme):
    A, E, D, kappa = data.draw(problems(function))
    results = [frechet(function, A, *X, scheme=scheme) for X in ((E, D), (D, E))]
    one, other = (result.derivative for result in results)
    # An iteration can lose more than the problem does, and must then say so.
    stalls = sum(r.error for r in results if any("stalled" in note for note in r.notes))
    assert norm(one - other) < ROUNDING * kappa * (kappa + norm(one)) + stalls * norm(one)


@pytest.mark.parametrize("function", FUNCTIONS)
@given(st.data(), st.floats(-190, 190), schemes)
def test_scale_invariance(function, data, exponent, scheme):
    A, E, _, kappa = data.draw(problems(function))
    c = 10.0**exponent
    plain, scaled = frechet(function, A, E), frechet(function, c * A, c * E, scheme=scheme)
    for X, Y in ((plain.value, scaled.value), (plain.derivative, scaled.derivative)):
        assert norm(Y / c ** DEGREES[function] - X) < ROUNDING * kappa * (1 + norm(X))


@pytest.mark.parametrize("group", ["symplectic", "pseudo-orthogonal", "perplectic"])
@pytest.mark.parametrize("function", FUNCTIONS)
@given(st.integers(1, 5), seeds, schemes)
def test_a_tangent_direction_gives_a_tangent_derivative(function, group, half, seed, scheme):
    sample = generate(f"{group}[n={2 * half},cond=20]", seed, function=function)
    A, M, G = sample.matrix, sample.form, sample.directions[0]
    K = G - M.T @ G.T @ M  # in the Lie algebra: KᵀM + MK = 0
    result = frechet(function, A, A @ K, scheme=scheme)
    X, L = result.value, result.derivative
    allowed = ROUNDING * (1 + condition(function, A)) * norm(X)
    assert norm(X.T @ M @ X - M) < allowed * norm(X)
    assert norm(L.T @ M @ X + X.T @ M @ L) < allowed * (1 + norm(L))


@given(st.integers(1, 1024), st.sampled_from([1, -1]), st.integers(-1000, 1000))
def test_a_root_scales_with_its_matrix(p, sign, exponent):
    function = f"root[p={p}]" if sign > 0 else f"invroot[p={p}]"
    A = np.array([[3.0, -4], [4, 3]])
    ordinary, extreme = (frechet(function, c * A).value for c in (1, 2.0**exponent))
    assert np.allclose(extreme / 2 ** (sign * exponent / p), ordinary, rtol=1e-12, atol=1e-14)
