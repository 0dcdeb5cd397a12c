"""Stacks of matrices in `frechet`, `condition` and `gradient`."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes

import matbench
from matbench import ConvergenceError, DomainError, condition, frechet, gradient
from matbench_paper import Polar, Sqrt

CASES = [
    ("polar", "general", (3, 3)),
    ("polar", "general", (5, 2)),
    ("polar", "general", (2, 4)),
    ("polar", "general", (3, 1)),
    ("polar", "general", (1, 1)),
    ("polar[rtol=0.3]", "general", (4, 3)),
    ("sqrt", "definite", (3, 3)),
    ("sqrt", "shifted", (3, 3)),
    ("sqrt[rtol=0.1]", "definite", (3, 3)),
    ("invsqrt", "definite", (4, 4)),
    ("invroot[p=4]", "definite", (3, 3)),
    ("root[p=3]", "definite", (2, 2)),
    ("sign", "hermitian", (2, 2)),
    ("sign", "hermitian", (4, 4)),
    ("sign", "general", (3, 3)),
]


def draw(kind, shape, dtype=float, seed=0):
    G, H = np.random.default_rng(seed).standard_normal((2, *shape))
    G = G + 1j * H if dtype is complex else G
    if kind == "general":
        return G
    if kind == "shifted":
        return G + 6 * np.eye(shape[-1])
    G = G @ G.conj().mT + 0.1 * np.eye(shape[-1]) if kind == "definite" else G
    return G + G.conj().mT


def agree(function, A, *directions, **options):
    """The stack's result, after checking each member against a call of its own."""
    result = frechet(function, A, *directions, **options)
    stacks = np.broadcast_arrays(A, *directions)
    assert result.value.shape == stacks[0].shape
    for index in np.ndindex(stacks[0].shape[:-2]):
        one = frechet(function, *(X[index] for X in stacks), **options)
        pairs = [(result.value, one.value), (result.derivative, one.derivative)]
        for ours, own in pairs[: 1 + bool(directions)]:
            assert ours.dtype == own.dtype or not own.any()
            assert matbench.norm(ours[index] - own) <= 1e-12 * matbench.norm(own)
    return result


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(("function", "kind", "shape"), CASES)
def test_members_are_as_they_would_be_alone(function, kind, shape, dtype):
    A, E = draw(kind, (2, 3, *shape), dtype), draw("general", (2, 3, *shape), dtype, seed=1)
    assert 0 < agree(function, A, E).error < 1e-9
    assert agree(function, A).derivative is None
    numbers, G = condition(function, A), gradient(function, A, E)
    assert numbers.shape == (2, 3)
    for index in [(0, 1), (1, 2)]:
        assert numbers[index] == pytest.approx(condition(function, A[index]), 1e-4, 1e-12)
        np.testing.assert_allclose(G[index], gradient(function, A[index], E[index]), atol=1e-11)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    mutually_broadcastable_shapes(num_shapes=2, max_dims=2, min_side=0, max_side=3),
    st.sampled_from(["definite", "shifted"]),
    st.sampled_from([float, complex]),
)
def test_broadcast_roots_solve_their_equations(shapes, kind, dtype):
    first, second = shapes.input_shapes
    A, E = draw(kind, (*first, 3, 3)), draw("general", (*second, 3, 3), dtype, seed=1)
    result = frechet("sqrt", A, E)
    X, L = result.value, result.derivative
    assert X.shape == L.shape == gradient("sqrt", A, E).shape == (*shapes.result_shape, 3, 3)
    assert (X.dtype, L.dtype) == (float, dtype)
    assert np.allclose(X @ X, A, atol=1e-13)
    assert np.allclose(X @ L + L @ X, E, atol=1e-13)
    assert isinstance(result.error, float)


def test_empty_stacks():
    A = np.empty((0, 4, 3))
    assert frechet("polar", A, np.ones((4, 3))).derivative.shape == (0, 4, 3)
    assert frechet("polar", A, scheme="newton").value.shape == (0, 4, 3)
    assert condition("polar", A).shape == (0,)


@pytest.mark.parametrize("function", ["polar", "sqrt", "invsqrt", "sign"])
def test_hard_members_keep_their_accuracy(function):
    A, E = draw("definite", (8, 4, 4)), draw("general", (8, 4, 4), seed=1)
    d = np.array([1e-6, 1, 1e-3, 1e3])
    A[1] *= d[:, None] * d
    A[2] *= 1e200
    A[3] *= 1e-200
    A[4, 0, 1] += 0.1
    E[2] *= 1e200
    E[5] *= 1e-250
    E[6] = 0
    E[7] = A[7]  # the derivatives of the sign and the polar factor cancel
    assert agree(function, A, E).error < 1e-8


def test_the_error_covers_the_worst_member():
    U = np.array([[1.0, 1], [1, -1]])
    roots = np.array([U * [1, 2.0**-k] @ U for k in (1, 9, 5)])  # which square exactly
    result = frechet("sqrt", roots @ roots, 2 * roots)
    actual = np.linalg.norm(result.derivative - np.eye(2), axis=(1, 2)).max() / np.sqrt(2)
    assert actual <= result.error < 1e-8
    assert result.error > 100 * frechet("sqrt", roots[:1] @ roots[:1], 2 * roots[:1]).error


def test_schemes_and_higher_derivatives():
    A, E = draw("definite", (3, 3, 3)), draw("general", (3, 3))
    agree("sqrt", A, E, E.T)
    steps = [frechet("sqrt", B, E, scheme="denman-beavers").iterations for B in A]
    assert agree("sqrt", A, E, scheme="denman-beavers").iterations == max(steps)
    result = agree("polar", A, E, scheme="newton", steps=2)
    assert (result.iterations, result.error) == (2, None)


def test_notes_name_their_members():
    A = np.array([np.eye(2), np.ones((2, 2)), np.eye(2), np.ones((2, 2))], np.float32)
    first, second, *_ = frechet("sqrt", A).notes
    assert first.startswith("float32 input")
    assert second.startswith("at index 1 of the stack, and at 1 more: A is singular")


@pytest.mark.parametrize(
    "call", [frechet, condition, lambda function, A: gradient(function, A, np.eye(2))]
)
@pytest.mark.parametrize(
    ("function", "bad", "cause"),
    [
        ("sqrt", -np.eye(2), "eigenvalue -1"),
        ("invsqrt", np.ones((2, 2)), "eigenvalue 0"),
        ("sign", np.zeros((2, 2)), "imaginary axis"),
        ("polar", np.ones((2, 2)), "rank 1"),
        ("polar", [[1, np.nan], [0, 1]], "NaN in row 1, column 2"),
    ],
)
def test_an_error_names_the_member(call, function, bad, cause):
    A = draw("definite", (2, 3, 2, 2))
    A[1, 2] = bad
    with pytest.raises(DomainError, match=rf"^at index \(1, 2\) of the stack: .*{cause}"):
        call(function, A)
    with pytest.raises(DomainError, match=r"^at index 2 of the stack"):
        call(function, A[1])


def test_a_failed_iteration_names_the_member():
    with pytest.raises(ConvergenceError, match=r"^at index 1 of the stack: newton"):
        frechet("sign", [np.eye(2), np.diag([1e5, -1])], scheme="newton", max_iter=5)


@pytest.mark.parametrize(
    ("A", "E", "message"),
    [
        ((4, 2, 2), (3, 2, 2), "does not broadcast"),
        ((4, 2, 2), (4, 2, 1), "last two axes"),
        ((4, 0, 0), (4, 0, 0), "is empty"),
        ((4, 3, 2), (3, 2), "square"),
    ],
)
def test_shapes_that_do_not_fit(A, E, message):
    with pytest.raises(DomainError, match=message):
        frechet("sqrt", np.ones(A), np.ones(E))


def test_only_doubtful_members_are_solved_alone(monkeypatch):
    solved, solve = [], Polar.solve
    monkeypatch.setattr(Polar, "solve", lambda self, A: solved.append(A) or solve(self, A))
    A = draw("shifted", (50, 3, 3))
    A[7] *= [1, 1e-9, 1]
    frechet("polar", A)
    np.testing.assert_array_equal(solved, A[7:8])


def test_a_subclass_is_asked_once_for_each_matrix():
    solved = []

    @dataclass(frozen=True)
    class Counted(Sqrt):
        def solve(self, A):
            solved.append(A)
            return super().solve(A)

        def adjoint(self, solution, W):
            return solution.derivative([W.T]).T

    A, E = draw("definite", (2, 3, 3)), draw("general", (4, 1, 3, 3))
    frechet(Counted(), A, E)
    np.testing.assert_array_equal(solved, A)
    np.testing.assert_allclose(gradient(Counted(), A, E), gradient("sqrt", A, E), atol=1e-13)


@pytest.mark.peers
def test_a_tensor_stack():
    torch = pytest.importorskip("torch")
    A = torch.tensor(draw("general", (5, 4, 3)), requires_grad=True)
    W = torch.tensor(draw("general", (5, 4, 3), seed=1))
    U, _, Vh = torch.linalg.svd(A, full_matrices=False)
    ((U @ Vh) * W).sum().backward()
    np.testing.assert_allclose(gradient("polar", A, W), A.grad, atol=1e-12)
    assert "bfloat16" in frechet("polar", A.bfloat16()).notes[0]


@pytest.mark.parametrize("function", ["exp", "log"])
def test_no_bit_of_exp_or_log_depends_on_the_length_of_the_stack(function):
    A, E = np.random.default_rng(1).standard_normal((2, 7, 3, 3))
    A = 0.3 * A + 2 * np.eye(3)
    whole = frechet(function, A, E)
    for length in range(1, 7):
        part = frechet(function, A[:length], E[:length])
        assert np.array_equal(part.value, whole.value[:length])
        assert np.array_equal(part.derivative, whole.derivative[:length])
