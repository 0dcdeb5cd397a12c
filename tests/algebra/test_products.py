"""The symmetric product, at sizes small enough to test quickly."""

import numpy as np
import pytest

import matbench
from matbench import Ops
from matbench._algebra import flops, products


@pytest.fixture
def symmetric(monkeypatch):
    """The orders of the products that were taken as symmetric."""
    orders, real = [], products._symmetric_product
    monkeypatch.setattr(products, "_LEAST_ORDER", 2)
    monkeypatch.setattr(products, "_LEAST_TERMS", 2)
    monkeypatch.setattr(products, "_PANEL", 4)
    monkeypatch.setattr(
        products, "_symmetric_product", lambda A, *rest: orders.append(len(A)) or real(A, *rest)
    )
    return orders


def draw(shape, dtype, order="C"):
    real, imaginary = np.random.default_rng(0).integers(-9, 9, (2, *shape))  # products are exact
    return np.array(
        real + 1j * imaginary if np.dtype(dtype).kind == "c" else real, dtype, order=order
    )


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("mirror", [np.transpose, lambda X: X.conj().T, lambda X: X.T.copy()])
@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
def test_a_gram_matrix_and_its_square(dtype, mirror, order, symmetric):
    X = draw((13, 10), dtype, order)
    G = products.product(mirror(X), X)
    assert np.array_equal(G, mirror(X) @ X)
    assert np.array_equal(
        products.product(X, mirror(X), -1, 2, np.eye(13, dtype=dtype)),
        2 * np.eye(13) - X @ mirror(X),
    )
    assert np.array_equal(products.product(G, G, 0.5, 2, G), G @ G / 2 + 2 * G)
    assert np.array_equal(G, mirror(X) @ X)  # it was not overwritten
    assert symmetric == [10, 13, 10]


@pytest.mark.parametrize("dtype", [float, complex])
def test_one_entry_out_of_place_makes_a_product_general(dtype, symmetric):
    X = draw((6, 6), dtype)
    G = X.conj().T @ X
    for index in np.ndindex(6, 6):
        H, Y = G.copy(), X.copy()
        H[index] += 1j if dtype is complex else index[0] - index[1] or np.nan
        Y[index] += 1
        np.testing.assert_array_equal(products.product(H, H), H @ H)
        np.testing.assert_array_equal(products.product(G, G, 1, 1, H), G @ G + H)
        np.testing.assert_array_equal(products.product(X.conj().T, Y), X.conj().T @ Y)
    assert not symmetric


def test_it_is_counted_as_a_general_product(symmetric):
    ops = Ops()
    X = ops.constant(draw((7, 5), float))
    assert flops.count(lambda: ops.adjoint(X) @ X) == 2 * 7 * 5 * 5
    assert symmetric == [5]


@pytest.mark.parametrize("method", ["coupled", "complex-step", "block", "reverse"])
@pytest.mark.parametrize("scheme", ["newton-schulz[degree=5]", "polar-express"])
def test_every_derivative_method_stays_right(scheme, method, symmetric):
    A, E = np.random.default_rng(0).standard_normal((2, 9, 6))
    result = matbench.frechet("polar", A, E, scheme=scheme, derivative=method, steps=20)
    U, sigma, Vh = np.linalg.svd(A, full_matrices=False)
    K, R = U.T @ E @ Vh.T, E @ Vh.T
    L = (U @ ((K - K.T) / (sigma[:, None] + sigma)) + (R - U @ K) / sigma) @ Vh
    assert abs(result.derivative - L).max() < 1e-13
    assert symmetric or method == "block"


@pytest.mark.parametrize("order", "CF")
def test_the_sum_keeps_the_layout_of_its_first_term(order, symmetric):
    X, Z = draw((7, 4), complex, order), draw((4, 4), complex)
    result = products.product(X, Z, 2, 3, X)
    assert np.array_equal(result, 2 * X @ Z + 3 * X)
    assert result.strides == X.strides
