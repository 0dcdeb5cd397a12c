"""The quicker ways to a direct solution, which must cost no accuracy."""

import numpy as np
import pytest
import scipy.linalg

from matbench import DomainError, compare, frechet, generate
from matbench_linalg import sign
from matbench_linalg.square_root import square_root
from matbench_linalg.svd import gram_eigenvectors


def draw(shape, dtype, seed=0):
    G, H = np.random.default_rng(seed).standard_normal((2, *shape))
    return G + 1j * H if dtype is complex else G


def tall(cond, dtype):
    """Q and H, with A = QH."""
    Q, V = (np.linalg.qr(draw((m, 32), dtype, m))[0] for m in (80, 32))
    return Q, V * np.geomspace(1, 1 / cond, 32) @ V.conj().T


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("cond", [1, 15, 17, 1e3, 1e6])
def test_a_tall_polar_factor(cond, dtype, error):
    Q, H = tall(cond, dtype)
    assert (gram_eigenvectors(Q @ H, None) is not None) == (cond < 16)
    # Along (Q + tL)(H + tS), with QᴴL skew and S Hermitian, the factor's derivative is L.
    G, S = draw(Q.shape, dtype, 1), draw(H.shape, dtype, 2)
    L = G - Q @ G.conj().T @ Q
    A, E = Q @ H, L @ H + Q @ (S + S.conj().T) / cond
    result, wide = frechet("polar", A, E), frechet("polar", A.T * 1e200, E.T * 1e200)
    actual = max(error(result.value, Q), error(result.derivative, L))
    assert actual < 3e-15 * cond  # forming A and E moves the answer by about cond × roundoff
    assert cond > 16 or actual <= result.error < 1e-12
    assert error(wide.derivative, L.T) < 3e-15 * cond
    assert error(result.value.conj().T @ result.value, np.eye(32)) < 3e-14


def test_a_tall_matrix_keeps_higher_derivatives_refinement_and_rtol(error):
    (Q, H), E = tall(10, float), draw((80, 32), float, 1)
    A = Q @ H
    second = frechet("polar", A, E, E, scheme="newton").derivative
    assert error(frechet("polar", A, E, E).derivative, second) < 1e-12
    (record,) = compare(functions="polar", matrices=[A], derivatives="direct", repeats=0)
    assert record["reference"]["kind"] == "exact"
    assert np.linalg.matrix_rank(frechet("polar[rtol=0.32]", A).value) == 16
    with pytest.raises(DomainError, match="rank 31"):
        frechet("polar", A[:, [0, *range(31)]])


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("expected", [None, 1e-15])
@pytest.mark.parametrize("n", [1, 2, 3, 7, 60])
def test_the_root_of_a_schur_form_keeps_its_blocks(n, expected, dtype, error):
    X = draw((n, n), dtype) + 2 * np.sqrt(n) * np.eye(n)
    T, Q = scipy.linalg.schur(X @ X)
    R = square_root(T, expected)
    assert R.dtype == dtype
    np.testing.assert_array_equal(np.tril(R, -1) != 0, np.tril(T, -1) != 0)
    assert error(Q @ R @ Q.conj().T, X) < 1e-13


def test_one_probe_estimates_a_large_sign_as_two_do(monkeypatch):
    sample = generate("symplectic[n=200,cond=300]")
    one = frechet("sign", sample.matrix, sample.directions[0]).error
    monkeypatch.setattr(sign, "_ONE_PROBE", 1000)
    two = frechet("sign", sample.matrix, sample.directions[0]).error
    assert 0 < abs(one - two) < two / 2


def test_a_large_real_matrix_in_a_complex_direction(error):
    A, E = draw((4099, 33), float), draw((4099, 33), complex, 1)
    result = frechet("polar", A, E)
    Q, H = scipy.linalg.polar(A)
    K = Q.T @ result.derivative
    assert error(result.value, Q) < 1e-14
    assert error(K, -K.conj().T) < 1e-13
    assert error(result.derivative @ H + Q @ (Q.T @ E - K @ H), E) < 1e-14
    assert error(K @ H + H @ K, Q.T @ E - E.conj().T @ Q) < 1e-13
