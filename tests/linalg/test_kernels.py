"""The blocked kernels, at sizes where they recurse and use several windows."""

import numpy as np
import pytest
from numpy.linalg import norm

import matbench
from matbench_linalg.schur import eigenvalues, schur, sort_by_sign
from matbench_linalg.sylvester import sylvester


def random(seed, shape, is_complex):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return real + 1j * imaginary if is_complex else real


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("m", "n"), [(1, 1), (49, 3), (5, 120), (101, 98)])
@pytest.mark.parametrize("kinds", [(False, False), (False, True), (True, False), (True, True)])
def test_sylvester(kinds, m, n, sign, error):
    A, B = (schur(random(k, (k, k), kinds[0]) + 4 * k**0.5 * np.eye(k)).T for k in (m, n))
    A, B, X = np.atleast_2d(A), sign * np.atleast_2d(B), random(0, (m, n), kinds[1])
    assert error(sylvester(A, B, A @ X + sign * X @ B, sign), X) < 1e-14


def test_a_graded_sylvester_equation_is_not_singular():
    A = np.array([[1, 1e-10], [0, 1e-20]])
    X = np.array([[1, 1e10], [1e10, 1e20]])
    np.testing.assert_allclose(sylvester(A, A, A @ X + X @ A), X, rtol=1e-14)


def test_a_singular_sylvester_equation_is_reported():
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        sylvester(np.eye(2), np.eye(2), np.ones((2, 2)), -1)


@pytest.mark.parametrize("shift", [-30, -8, 0, 8, 30])
@pytest.mark.parametrize(("n", "is_complex"), [(7, False), (129, False), (150, True), (300, False)])
def test_reordering(n, is_complex, shift):
    A = random(n, (n, n), is_complex) + shift * np.eye(n)
    T, Q = form = schur(A)
    p = sort_by_sign(form)
    assert p == (np.linalg.eigvals(A).real < 0).sum()
    assert ((eigenvalues(T).real < 0) == (np.arange(n) < p)).all()
    assert not np.tril(T, -2).any()
    assert norm(Q @ T @ Q.conj().T - A) < 1e-13 * norm(A)
    assert norm(Q.conj().T @ Q - np.eye(n)) < 1e-12


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("function", ["sqrt", "invsqrt"])
def test_a_definite_matrix_has_an_exactly_hermitian_root(function, is_complex, error):
    G = random(0, (30, 60), is_complex)
    root = G @ G.conj().T
    X = matbench.frechet(function, root @ root).value
    assert (X.conj().T == X).all()
    assert error(X if function == "sqrt" else np.linalg.inv(X), root) < 1e-12


@pytest.mark.parametrize("spec", ["symplectic[n=160]", "randsvd[n=110,complex=true]"])
@pytest.mark.parametrize("function", ["sign", "sqrt", "invsqrt", "polar"])
def test_the_direct_route_agrees_with_an_iteration(function, spec):
    (record,) = matbench.compare(
        functions=function,
        matrices=spec,
        schemes="pade1",
        derivatives="coupled",
        tol=1e-10,
        reference="double",
        repeats=0,
    )
    assert record["status"] == "converged"
