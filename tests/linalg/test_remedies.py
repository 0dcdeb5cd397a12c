"""Every remedy that a root, the sign or the polar factor offers, followed as a user would."""

import re

import ml_dtypes
import numpy as np
import pytest

from matbench import DomainError, UsageError, frechet

V = np.array([0.1, 0.3, 0.7, 0.9])
EXPONENTS = {"sqrt": 1 / 2, "invsqrt": -1 / 2, "root[p=3]": 1 / 3, "invroot[p=6]": -1 / 6}
FORMATS = {np.float64: 1e-14, np.float32: 1e-6, np.float16: 2e-3, ml_dtypes.bfloat16: 2e-2}


def refusal(function, *matrices):
    with pytest.raises(DomainError) as caught:
        frechet(function, *matrices)
    return str(caught.value)


def advised(function, *matrices):
    return re.search(r"\w+\[\S*rtol=\S+\]", refusal(function, *matrices))[0]


def rank_one(exponent):
    """(vvᵀ)^exponent, with the zero eigenvalues kept at zero."""
    return np.outer(V, V) * (V @ V) ** (exponent - 1)


def test_the_advice_keeps_the_other_parameters():
    spec = advised("invroot[p=6]", np.diag([64.0, 0]))
    assert spec == "invroot[p=6,rtol=1e-10]"
    np.testing.assert_allclose(frechet(spec, np.diag([64.0, 0])).value, np.diag([0.5, 0]))


@pytest.mark.parametrize("dtype", FORMATS)
@pytest.mark.parametrize("function", EXPONENTS)
def test_the_advised_rtol_suits_the_format(function, dtype, error):
    A, exponent = np.outer(V, V).astype(dtype), EXPONENTS[function]
    result = frechet(advised(function, A, A), A, A)
    assert error(result.value, rank_one(exponent)) < FORMATS[dtype]
    assert error(result.derivative, exponent * rank_one(exponent)) < 10 * FORMATS[dtype]


@pytest.mark.parametrize("function", EXPONENTS)
def test_the_advised_rtol_is_above_the_noise_of_a_widened_matrix(function, error):
    A = np.outer(V, V).astype(np.float32).astype(float)
    assert error(frechet(advised(function, A), A).value, rank_one(EXPONENTS[function])) < 1e-6


@pytest.mark.parametrize("dtype", FORMATS)
@pytest.mark.parametrize("wide", [False, True])
def test_the_polar_factors_advised_rtol_suits_the_format(wide, dtype, error):
    w = np.array([0.3, 0.7, 0])
    A = np.outer(w, V) if wide else np.outer(V, w)
    result = frechet(advised("polar", A.astype(dtype)), A.astype(dtype))
    assert error(result.value, A / np.linalg.norm(A)) < FORMATS[dtype]


@pytest.mark.parametrize(
    ("function", "exponent"), [("invroot[p=6,rtol=1e-30]", -1 / 6), ("polar[rtol=1e-30]", 0)]
)
def test_a_raised_rtol(function, exponent, error):
    A = np.outer(V, V)
    assert error(frechet(advised(function, A), A).value, rank_one(exponent)) < 1e-14


@pytest.mark.parametrize(
    ("function", "A", "expected"),
    [
        ("sign", [[0, 1], [-1, 0]], np.eye(2)),
        ("sqrt", [[-1, 0], [0, 2]], [[1, 0], [0, 2]]),
        ("invroot[p=2]", [[-1, 0], [0, 2]], [[1, 0], [0, 0.5]]),
        ("sqrt[rtol=1e-8]", [[0, 1], [0, 0]], np.sqrt(2) * np.array([[1, 0.25], [0, 1]])),
    ],
)
def test_a_shift(function, A, expected, error):
    assert "Shift A by a multiple of I" in refusal(function, A)
    assert error(frechet(function, A + 2 * np.eye(2)).value, np.array(expected)) < 1e-14


def test_the_other_remedies_for_a_singular_root(error):
    A, E = np.diag([4.0, 0]), np.eye(2)
    assert "Ask for the value alone, add a multiple of I" in refusal("sqrt", A, E)
    assert error(frechet("sqrt", A).value, A / 2) < 1e-15
    assert error(frechet("sqrt", A + E, E).derivative, np.diag([0.5 / 5**0.5, 0.5])) < 1e-15
    assert "Give one direction" in refusal("sqrt[rtol=1e-10]", A, E, E)
    assert error(frechet("sqrt[rtol=1e-10]", A, E).derivative, np.diag([0.25, 0])) < 1e-15


def test_removing_a_dependent_column(error):
    A = np.array([[3.0, 6], [4, 8]])
    assert "Remove its dependent rows or columns" in refusal("polar", A)
    assert error(frechet("polar", A[:, :1]).value, A[:, :1] / 5) < 1e-15


def test_a_negative_p_is_sent_to_invroot():
    with pytest.raises(UsageError, match="there is invroot"):
        frechet("root[p=-3]", [[8]])
    assert frechet("invroot[p=3]", [[8]]).value.item() == pytest.approx(0.5)
