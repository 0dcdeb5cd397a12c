"""The batched route for general members, against high precision."""

import numpy as np
import pytest

from matbench import DomainError, Problem, frechet, norm
from matbench._solving.choices import select_function
from matbench._solving.exact import solve_exactly

FUNCTIONS = ["sqrt", "invsqrt", "root[p=3]", "invroot[p=4]", "sign", "polar"]
LEVELS = [1e-1, 1e-2, 1e-4, 1e-7]


def gaussian(rng, shape, dtype):
    real, imaginary = rng.standard_normal((2, *shape))
    return real + 1j * imaginary if dtype is complex else real


def family(function, dtype):
    """Easy members, each followed by a hard one. Every kind of difficulty comes in four degrees."""
    rng = np.random.default_rng(0)
    last = -2 if function == "sign" else 2

    def rotated(T):
        Q = np.linalg.qr(gaussian(rng, (3, 3), dtype))[0]
        return Q @ T @ Q.conj().T

    def easy():
        return np.diag([4, 8, 3 * last]) + gaussian(rng, (3, 3), dtype) / 2

    for e in LEVELS:
        edge = [[e, 2], [-0.5, e]] if function == "sign" else [[-1, 3 * e], [-e, -1]]
        d = np.array([e, 1, e**-0.5])
        for hard in (
            rotated([[1, 1, 0], [0, 1 + e, 1], [0, 0, last]]),  # nearly defective
            rotated([[1, e, 0], [0, 1 + e, 1], [0, 0, last]]),  # a harmless cluster
            rotated([[1, e**-0.5, 0], [0, 9, 1], [0, 0, last]]),  # not normal
            rotated(np.block([[np.array(edge), np.ones((2, 1))], [0, 0, last]])),
            rotated([[e, 1, 0], [0, 1, 1], [0, 0, last]]),  # nearly singular
            d[:, None] * easy() / d,
        ):
            yield easy()
            yield hard
    yield easy()
    yield np.array([[1, 1, 0], [0, 1, 0], [0, 0, last]], dtype)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("spec", FUNCTIONS)
def test_estimates_cover_the_errors_and_easy_members_stay_batched(spec, dtype):
    function, A = select_function(spec), np.array(list(family(spec, dtype)))
    E = gaussian(np.random.default_rng(1), A.shape, dtype)
    E[1::6] = np.eye(3)  # where the derivative is far below its usual size
    result = frechet(function, A, E)
    with np.errstate(all="ignore"):
        estimates = function.solve_stack(A, E)[2]
    assert estimates[::2].max() < 1e-12
    assert 3 <= np.count_nonzero(estimates[1::2] <= 1e-9) < len(A) / 2
    assert result.error <= 1e-9
    for i in [0, *range(1, len(A), 2)]:
        X, L = solve_exactly(Problem(function, A[i], (E[i],)))
        error = norm(result.value[i] - X) / norm(X)
        if L.any():
            error = max(error, norm(result.derivative[i] - L) / norm(L))
        assert error <= min(estimates[i], result.error)


@pytest.mark.parametrize("spec", FUNCTIONS)
def test_no_bit_of_a_member_depends_on_its_neighbours(spec):
    A = np.array(list(family(spec, float))[:8])
    A[1], A[2] = A[0] + A[0].T, A[2] * 1e300
    A[3, :2, :2] = [[4, 3], [-3, 4]]  # its eigenvalues are complex, and the others' real
    A[5] = [[1, 1, 0], [0, 1, 1], [0, 0, 1]]
    E = gaussian(np.random.default_rng(1), A.shape, float)
    result = frechet(spec, A, E)
    for i in range(len(A)):
        own = frechet(spec, A[i : i + 1], E[i])
        assert np.array_equal(result.value[i], own.value[0])
        assert np.array_equal(result.derivative[i], own.derivative[0])


@pytest.mark.parametrize(
    ("spec", "T"),
    [
        ("sqrt", [[-1, 1], [0, -1]]),  # rounding turns these into pairs off the forbidden set
        ("invsqrt", [[0, 1], [0, 0]]),
        ("sign", [[0, 1], [0, 0]]),
        ("sign", [[0, 2], [-1, 0]]),
        ("root[p=3]", [[-1, 1], [0, 2]]),
    ],
)
def test_a_member_outside_the_domain_is_refused(spec, T):
    for Q in np.linalg.qr(np.random.default_rng(0).standard_normal((8, 2, 2)))[0]:
        with pytest.raises(DomainError, match="at index 1 of the stack"):
            frechet(spec, [[[2, 1], [0, 3]], Q @ T @ Q.T], np.eye(2))
