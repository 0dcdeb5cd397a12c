import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from matbench import DualOps, Ops
from matbench._algebra.scalars import NotStackable
from matbench._algebra.stacked import Sealed, StackOps
from matbench._solving.stack_problem import StackProblem
from matbench_paper import Newton, Sign


def formula(X, ops):
    """Every operation of the algebra."""
    I, size = ops.eye(4), np.maximum(ops.norm(X) * 1.5 + 1, 1e-7) ** 0.5
    Y = ops.solve(X @ ops.adjoint(X) + I, X**3 - 2 * I) / size - ops.inv(X + np.float32(9) * I)
    Q, R = ops.qr(ops.addmm(I, X, Y, 20, 1 / size))
    Y = (2 - size) * Y + ops.mask(Q @ R, np.tri(4))
    return ops.block([[-Y[:2, :], X[:2, 1:2]], [Y[2:, :] * 0.5, I[2:, 2:3]]])


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([np.float64, np.float32]))
def test_each_member_gets_the_value_and_derivative_that_it_would_alone(seed, is_complex, dtype):
    real, imaginary = np.random.default_rng(seed).uniform(-1, 1, (2, 2, 3, 4, 4))
    A, E = real + 1j * imaginary if is_complex else real

    def run(base, A, E):
        X, ops = DualOps.lift(base, A, [E])
        return np.array([base.plain(Y) for Y in DualOps.lower(formula(X, ops), ops)])

    together = run(StackOps(dtype), A, E)
    alone = np.stack([run(Ops(), *member) for member in zip(A, E, strict=True)], axis=1)
    assert together.real.dtype == dtype
    assert abs(together - alone).max() < 100 * np.finfo(dtype).eps * abs(alone).max()


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("unit", [1, 1j])
def test_a_singular_member_is_nan_and_changes_no_bit_of_the_others(n, dtype, unit):
    ops, A = StackOps(dtype), unit * np.random.default_rng(0).standard_normal((5, n, n))
    expected = ops.plain(ops.inv(ops.constant(A)))
    A[1], A[3] = 0, np.nan
    with np.errstate(all="ignore"):
        found = ops.plain(ops.inv(ops.constant(A)))
    assert np.isnan(found[1::2]).all()
    assert np.array_equal(found[::2], expected[::2])


def test_norms_neither_overflow_nor_underflow():
    ops, scales = StackOps(), np.array([1e-200, 0, 1, 1e200])
    A = scales[:, None, None] * np.array([[3, 0], [0, 4j]])
    assert ops.norm(ops.constant(A)).numbers == pytest.approx(5 * scales, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "use",
    [
        bool,
        float,
        math.sqrt,
        np.mean,
        np.max,
        np.isfinite,
        lambda size: max(size, 1),
        lambda size: size == 0,
        lambda size: np.mean([size, size]),
        lambda size: np.ones(2) * size,
        lambda size: f"{size:.1e}",
    ],
)
def test_a_norm_is_never_one_number(use):
    ops = StackOps()
    with pytest.raises(NotStackable):
        use(ops.norm(ops.constant(np.ones((2, 2, 2)))))


def test_a_scheme_cannot_read_entries():
    ops = Sealed(StackOps())
    for read in (ops.plain, ops.unwrap):
        with pytest.raises(NotStackable):
            read(ops.eye(2))


def test_members_of_order_one_follow_the_scalar_iteration():
    z = np.array([2, -3 + 1j, 0, 1j]).reshape(-1, 1, 1)
    with np.errstate(all="ignore"):
        *_, limit = itertools.islice(StackProblem(Sign(), z, scheme=Newton()).values(z), 9)
    assert limit[:2].ravel() == pytest.approx([1, -1])
    assert np.isnan(limit[2:]).all()
