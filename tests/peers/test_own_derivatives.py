"""A plain function's own backward pass and forward mode, and the precision jax."""

import numpy as np
import pytest

import matbench

pytestmark = pytest.mark.peers

TORCH, JAX = "torch[dtype=float64]", "jax[dtype=float64]"
MODES = "backward,autodiff"


def linalg(A):
    import jax
    import torch

    return torch.linalg if torch.is_tensor(A) else jax.numpy.linalg


def polar(A):
    A = A / 8
    for _ in range(25):
        A = 1.5 * A - 0.5 * A @ A.conj().T @ A
    return A, "the rest of a tuple is ignored"


def sqrt(A):
    Y, Z = A, linalg(A).matrix_power(A, 0)
    for _ in range(10):
        Y, Z = (Y + linalg(A).inv(Z)) / 2, (Z + linalg(A).inv(Y)) / 2
    return Y


def random(shape, dtype):
    real, imaginary = np.random.default_rng(0).standard_normal((2, *shape))
    return real + 1j * imaginary if dtype is complex else real


@pytest.mark.parametrize("precision", [TORCH, JAX])
@pytest.mark.parametrize("method", MODES.split(","))
@pytest.mark.parametrize(
    ("values", "directions"), [(float, float), (complex,) * 2, (float, complex)]
)
@pytest.mark.parametrize(("f", "shape"), [(polar, (2, 3)), (sqrt, (3, 3))])
def test_they_agree_with_high_precision(
    oracle, error, f, shape, values, directions, method, precision
):
    A, E = random(shape, values) + 3 * np.eye(*shape), random(shape, directions)[::-1]
    found = matbench.frechet(f.__name__, A, E, scheme=f, derivative=method, precision=precision)
    assert error(found.value, oracle(f.__name__, A)) < 1e-13
    assert error(found.derivative, oracle(f.__name__, A, E)) < 1e-12


@pytest.mark.parametrize("precision", [TORCH, JAX])
def test_only_forward_mode_has_higher_orders(study, precision):
    cell = {"functions": "sqrt", "n": 4, "schemes": sqrt, "precisions": precision}
    backward, forward = study(**cell, derivatives=MODES, order=2)
    assert (backward["status"], forward["status"]) == ("skipped", "converged")


def with_wrong_gradient(precision):
    """The square root, with 2.5 times the right gradient and no forward mode."""
    import jax
    import torch

    if precision == JAX:
        f = jax.custom_vjp(sqrt)
        f.defvjp(lambda A: (sqrt(A), A), lambda A, W: (2.5 * jax.vjp(sqrt, A)[1](W)[0],))
        return f

    class Sqrt(torch.autograd.Function):
        @staticmethod
        def forward(context, A):
            context.save_for_backward(A)
            return sqrt(A)

        @staticmethod
        def backward(context, W):
            return 2.5 * torch.func.vjp(sqrt, *context.saved_tensors)[1](W)[0]

    return Sqrt.apply


@pytest.mark.parametrize("precision", [TORCH, JAX])
def test_a_wrong_gradient_shows(study, precision):
    cell = {"functions": "sqrt", "n": 4, "schemes": with_wrong_gradient(precision)}
    backward, forward = study(**cell, derivatives=MODES, precisions=precision)
    assert backward["metrics"]["derivative_error"] == pytest.approx(1.5)
    assert (forward["status"], "has no forward mode" in forward["reason"]) == ("skipped", True)


@pytest.mark.parametrize(
    ("f", "precision", "status", "reason"),
    [
        (lambda A: sqrt(A.detach()), TORCH, "skipped", "detached from its input"),
        (lambda A: A.new_tensor(A.numpy()), TORCH, "skipped", "it has no"),
        (lambda A: np.asarray(A), JAX, "skipped", "it has no"),
        ("scipy.linalg:sqrtm", "float64", "skipped", "Use the precision torch or jax"),
        ("scipy.linalg:sqrtm", TORCH, "skipped", "computes on NumPy arrays"),
        ("jax.scipy.linalg:sqrtm", JAX, "skipped", "it has no"),
        (lambda A: A.nonsense, TORCH, "error", "no attribute 'nonsense'"),
        ("newton", TORCH, "skipped", "plain function"),
    ],
)
def test_code_without_them_is_skipped(study, f, precision, status, reason):
    for record in study(functions="sqrt", n=4, schemes=f, derivatives=MODES, precisions=precision):
        assert (record["status"], reason in record["reason"]) == (status, True), record["reason"]


@pytest.mark.parametrize("mode", ["no_grad", "inference_mode"])
def test_the_caller_may_have_turned_gradients_off(study, mode):
    import torch

    with getattr(torch, mode)():
        records = study(functions="sqrt", n=4, schemes=sqrt, derivatives=MODES, precisions=TORCH)
    assert [record["status"] for record in records] == ["converged"] * 2


@pytest.mark.parametrize("dtype", ["bfloat16", "float16", "float32", "float64"])
def test_jax_hands_over_its_arrays_and_leaves_x64_alone(study, dtype):
    import jax

    def f(A):
        seen.add((isinstance(A, jax.Array), str(A.dtype)))
        return polar(A)

    seen, A = set(), random((2, 3), float) + 3 * np.eye(2, 3)
    (record,) = study(functions="polar", matrices=[A], schemes=f, precisions=f"jax[dtype={dtype}]")
    assert (record["status"], seen) == ("converged", {(True, dtype)})
    assert not jax.config.jax_enable_x64


def test_schemes_run_in_jax_as_they_do_in_numpy(study):
    cell = {"functions": "polar", "matrices": "randsvd[n=4,cond=1e3]", "schemes": "newton,qdwh"}
    records = study(**cell, derivatives="coupled", precisions=["float64", JAX], metrics="flops")
    for numpy, jax in zip(records[::2], records[1::2], strict=True):
        assert (jax["status"], jax["iterations"]) == ("converged", numpy["iterations"])
        assert jax["metrics"]["flops"] == numpy["metrics"]["flops"]
