from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import matbench
from matbench import ConvergenceError, DomainError, UsageError, frechet

FUNCTIONS = ["sign", "sqrt", "invsqrt", "polar"]
DEGREES = {"sign": 0, "sqrt": 0.5, "invsqrt": -0.5, "polar": 0}

E = np.array([[2.0, 5, 3], [3, 5, 2], [1, 2, 7]])


def small(function):
    """Whole entries that every integer type can hold."""
    return np.array(
        [[1, 5, 0], [4, 1, 2], [0, 1, 3]]
        if function == "sign"
        else [[9, 2, 1], [1, 7, 3], [0, 2, 8]]
    )


def disguised(T, seed=0):
    """An orthogonal similarity, which rounds off whatever was exact about T."""
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal(np.shape(T)))[0]
    return Q @ T @ Q.T


def read_only(A):
    A.flags.writeable = False
    return A


KINDS = {
    "list": np.ndarray.tolist,
    "int8": lambda A: A.astype(np.int8),
    "uint8": lambda A: A.astype(np.uint8),
    "uint64": lambda A: A.astype(np.uint64),
    "float32": lambda A: A.astype(np.float32),
    "longdouble": lambda A: A.astype(np.longdouble),
    "big-endian": lambda A: A.astype(">f8"),
    "fractions": lambda A: [[Fraction(int(x)) for x in row] for row in A],
    "sparse-array": scipy.sparse.csr_array,
    "sparse-matrix": scipy.sparse.coo_matrix,
    "read-only": lambda A: read_only(A.astype(float)),
    "fortran": lambda A: np.asfortranarray(A, float),
    "strided": lambda A: np.kron(A[::-1], np.ones((2, 2)))[::-2, ::2],
}


@pytest.mark.parametrize("scheme", [None, "pade1"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_any_ordinary_array(function, kind, scheme, oracle, error):
    A = small(function)
    result = frechet(function, KINDS[kind](A), KINDS[kind](E), scheme=scheme)
    assert type(result.value) is type(result.derivative) is np.ndarray
    assert result.value.dtype == result.derivative.dtype == np.float64
    assert error(result.value, oracle(function, A)) < 1e-13
    assert error(result.derivative, oracle(function, A, E)) < 1e-13
    assert any("double precision" in note for note in result.notes) == (kind == "float32")


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("scheme", [None, "newton"])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_inputs_are_neither_changed_nor_shared(function, scheme, order):
    A, D = np.array(small(function), float, order=order), np.array(E, order=order)
    result = frechet(function, A, D, scheme=scheme)
    result.value[:] = result.derivative[:] = 0
    assert (small(function) == A).all()
    assert (D == E).all()


@pytest.mark.parametrize("scheme", [None, "newton", "pade2"])
@pytest.mark.parametrize(("a", "e"), [(1e200, 1e200), (1e-200, 1e-200), (1e200, 1), (1, 1e-200)])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_extreme_scales(function, a, e, scheme, oracle, error):
    A, factor = small(function), a ** DEGREES[function]
    result = frechet(function, a * A, e * E, scheme=scheme)
    assert error(result.value, factor * oracle(function, A)) < 1e-13
    assert error(result.derivative, factor * (e / a) * oracle(function, A, E)) < 1e-12


@pytest.mark.peers
def test_a_tensor_that_requires_gradients():
    torch = pytest.importorskip("torch")
    A = torch.tensor([[4, 0], [0, 9]], dtype=torch.bfloat16, requires_grad=True)
    result = frechet("sqrt", A, torch.ones(2, 2, dtype=torch.float64))
    np.testing.assert_allclose(result.derivative, [[1 / 4, 1 / 5], [1 / 5, 1 / 6]], rtol=1e-15)
    assert result.notes == ("bfloat16 input was computed in double precision",)


def test_a_result_that_overflows_is_refused():
    with pytest.raises(DomainError, match="overflows"):
        frechet("invsqrt", [[1e-200]], [[1e200]])


@pytest.mark.parametrize(
    "derivative", [None, "coupled", "complex-step", "finite-difference", "block"]
)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_zero_direction(function, derivative):
    assert not frechet(function, small(function), 0 * E, derivative=derivative).derivative.any()


@pytest.mark.parametrize("scheme", [None, "newton", "pade2"])
@pytest.mark.parametrize(
    ("function", "a", "value", "derivative"),
    [
        ("sign", -3, -1, 0),
        ("sqrt", -4 + 3j, (-4 + 3j) ** 0.5, 0.5 / (-4 + 3j) ** 0.5),
        ("invsqrt", 4, 0.5, -1 / 16),
        ("polar", 2j, 1j, 0.5),
    ],
)
def test_one_by_one(function, a, value, derivative, scheme):
    result = frechet(function, [[a]], [[1]], scheme=scheme)
    assert result.value[0, 0] == pytest.approx(value, abs=1e-14)
    assert result.derivative[0, 0] == pytest.approx(derivative, abs=1e-14)


@pytest.mark.parametrize(
    "derivative", [None, "coupled", "block", "finite-difference[kind=central]"]
)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_real_matrix_with_a_complex_direction(function, derivative, oracle, error):
    A, D = small(function) - 3 * np.eye(3, k=-1), E + 1j * E.T
    result = frechet(function, A, D, derivative=derivative)
    assert error(result.value, oracle(function, A)) < 1e-13
    assert result.value.dtype == np.float64
    assert error(result.derivative, oracle(function, A, D)) < 1e-8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, np.nan], [0, 1]],), "NaN in row 1, column 2"),
        ((np.eye(2), [[1, 0], [np.inf, 1]]), "direction 1 has inf"),
        ((np.zeros((0, 0)),), "empty"),
        (([1, 2],), "must be a matrix"),
        (([[1, 2], [3]],), "equal length"),
        (([["a"]],), "real or complex"),
        ((np.eye(2), np.eye(3)), r"shape \(3, 3\), but A has shape \(2, 2\)"),
    ],
)
def test_bad_matrices(arguments, message):
    with pytest.raises(DomainError, match=message):
        frechet("sqrt", *arguments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "nweton"}, "Did you mean 'newton'"),
        ({"scheme": "pade[l=[1,2]]"}, "stands for 2 schemes"),
        ({"scheme": "newton", "derivative": "direct"}, "runs no scheme"),
        ({"tol": -1}, "tol must be a positive number"),
        ({"max_iter": 0}, "max_iter must be a whole number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(UsageError, match=message):
        frechet("sqrt", np.eye(2), np.eye(2), **options)


def test_the_complex_step_refuses_complex_input():
    with pytest.raises(matbench.Unsupported, match="real A and E"):
        frechet("sqrt", [[1 + 1j]], [[1]], derivative="complex-step")


class TestDomain:
    ROTATION = np.array([[0, 2.0], [-2, 0]])
    OUTSIDE = {  # noqa: RUF012
        "imaginary pair": ("sign", scipy.linalg.block_diag(ROTATION, 1, -3), "2i"),
        "defective imaginary pair": ("sign", np.kron(np.eye(2), ROTATION) + np.eye(4, k=2), "2i"),
        "singular": ("sign", np.diag([1.0, -1, 0]) + np.eye(3, k=1), "eigenvalue 0 "),
        "nilpotent block": ("sign", np.eye(5, k=1), "eigenvalue"),
        "negative": ("sqrt", np.diag([1.0, 2, -3]) + np.eye(3, k=1), "eigenvalue -3 "),
        "defective negative": ("sqrt", np.eye(2, k=1) - np.eye(2), "eigenvalue -1 "),
        "nilpotent": ("sqrt", np.eye(2, k=1), "eigenvalue"),
        "symmetric indefinite": ("sqrt", np.diag([1.0, 0, -1e-9]), "eigenvalue -1e-09"),
        "semidefinite": ("invsqrt", np.diag([1.0, 2, 0]), "eigenvalue 0 "),
        "rank": ("polar", np.diag([3.0, 1, 0, 0]), "rank 2, not 4"),
    }

    @pytest.mark.parametrize("seed", range(8))
    @pytest.mark.parametrize("name", OUTSIDE)
    def test_the_boundary_is_found_through_rounding(self, name, seed):
        function, T, message = self.OUTSIDE[name]
        for A in (disguised(T, seed), disguised(T, seed).astype(complex)):
            with pytest.raises(DomainError, match=message):
                frechet(function, A)

    @pytest.mark.parametrize(
        ("function", "T"),
        [
            ("sign", [[1e-9, 1], [-1, 1e-9]]),
            ("sqrt", [[-1, 1e-9], [-1e-9, -1]]),
            ("sqrt", [[1e-12, 0], [0, 1]]),
            ("polar", [[1e-13, 0], [0, -1]]),
        ],
    )
    def test_a_matrix_near_the_boundary_is_inside(self, function, T, oracle, error):
        A = disguised(T)
        assert error(frechet(function, A).value, oracle(function, A)) < 1e-6

    def test_the_message_names_the_eigenvalue_at_its_true_scale(self):
        with pytest.raises(DomainError, match=r"eigenvalue -2e\+100"):
            frechet("sqrt", [[1e100, 1], [0, -2e100]])

    @pytest.mark.parametrize("function", FUNCTIONS)
    def test_the_zero_matrix_has_no_derivative(self, function):
        with pytest.raises(DomainError):
            frechet(function, np.zeros((2, 2)), np.eye(2))

    @pytest.mark.parametrize(("n", "rank"), [(2, 0), (3, 1), (60, 7)])
    def test_a_singular_semidefinite_matrix_has_a_root_and_no_derivative(self, n, rank, error):
        B = np.random.default_rng(n).standard_normal((n, rank))
        root = B @ B.T
        assert error(frechet("sqrt", root @ root).value, root) < 1e-13
        with pytest.raises(DomainError, match="no derivative"):
            frechet("sqrt", root @ root, np.eye(n))


class TestStoppingByItself:
    def test_it_waits_for_a_derivative_that_lags(self, error):
        Q = matbench.generate("orthogonal[n=3]").matrix
        result = frechet("polar", Q, E, scheme="newton")
        assert error(result.derivative, (E - Q @ E.T @ Q) / 2) < 1e-14

    @pytest.mark.parametrize("scheme", ["newton", "pade1", "pade2"])
    def test_it_waits_for_a_tiny_singular_value(self, scheme, error):
        assert error(frechet("polar", np.diag([1, 1e-14]), scheme=scheme).value, np.eye(2)) < 1e-13

    def test_steps_do_not_depend_on_the_size_of_the_direction(self):
        A = small("sign")
        counts = {frechet("sign", A, c * E, scheme="newton").iterations for c in (1e-30, 1, 1e30)}
        assert len(counts) == 1

    def test_a_loose_tolerance_saves_steps(self, oracle, error):
        A = small("sign")
        loose, tight = (frechet("sign", A, E, scheme="newton", tol=tol) for tol in (1e-2, None))
        assert loose.iterations < tight.iterations
        assert error(loose.derivative, oracle("sign", A, E)) < 1e-2

    @pytest.mark.parametrize("seed", range(5))
    @pytest.mark.parametrize("scheme", ["newton", "pade2"])
    def test_a_stall_at_the_problems_accuracy_is_convergence(self, scheme, seed, oracle, error):
        gap = 2e-11
        A = disguised(np.diag([1.0, -1, gap / 2, -gap / 2]), seed)
        S = oracle("sign", A)
        condition = 2 / gap * np.linalg.norm(A) / np.linalg.norm(S)
        result = frechet("sign", A, scheme=scheme)
        assert 1e-8 < error(result.value, S) < 2**-53 * condition
        assert "stalled at a relative error" in result.notes[0]

    @pytest.mark.parametrize("seed", range(5))
    def test_a_stall_far_above_the_problems_accuracy_is_not(self, seed, oracle, error):
        # Rounding the iterates costs u‖S‖², which is about 3 here, while u·cond is 3e-5.
        A = disguised(np.diag([1.0, -1, 2, -2]) + 1000 * np.eye(4, k=1), seed)
        assert error(frechet("sign", A).value, oracle("sign", A)) < 1e-3
        with pytest.raises(ConvergenceError, match="direct method"):
            frechet("sign", A, scheme="newton")

    def test_a_stall_that_inverting_A_explains_is_convergence(self, oracle, error):
        A = scipy.linalg.hilbert(8)
        result = frechet("sqrt", A, scheme="denman-beavers")
        assert 1e-10 < error(result.value, oracle("sqrt", A)) < 1e-8
        assert "stalled at a relative error" in result.notes[0]

    def test_a_stall_that_the_growth_of_the_iterates_explains_is_convergence(self, oracle, error):
        # The small eigenvalue skirts the axis, where second derivatives far exceed their limit.
        A = disguised(np.array([[-0.7 - 0.4j, 0.5], [0, 1e-5 - 1e-3j]]))
        directions = E[:2, :2], E[1:, 1:]
        result = frechet("sign", A, *directions, scheme="pade1")
        actual = error(result.derivative, oracle("sign", A, *directions))
        assert 1e-8 < actual < 1e-5
        assert result.error == pytest.approx(actual, 0.1)
        assert "stalled at a relative error" in result.notes[0]

    def test_too_few_steps(self):
        with pytest.raises(ConvergenceError, match=r"not converged after 2 steps.*Raise max_iter"):
            frechet("sign", 100 * small("sign"), E, scheme="newton", max_iter=2)

    def test_divergence(self):
        with pytest.raises(ConvergenceError, match="diverges"):
            frechet("sign", 10 * small("sign"), scheme="pade[l=1,m=0]")

    def test_a_limit_on_the_wrong_branch(self):
        # Newton-Schulz maps 2 to −1, where it rests with no residual at all.
        with pytest.raises(ConvergenceError, match="wrong limit"):
            frechet("sign", [[2.0]], scheme="pade[l=1,m=0]")

    def test_an_unstable_iteration_that_never_gets_close(self):
        A = matbench.generate("randsvd[n=20,cond=1e10]", function="sqrt").matrix
        with pytest.raises(ConvergenceError):
            frechet("sqrt", A, scheme="newton")

    def test_a_tolerance_beyond_the_method(self):
        with pytest.raises(ConvergenceError, match="stagnates"):
            frechet("sign", small("sign"), E, derivative="finite-difference", tol=1e-12)


def test_generate_gives_the_matrix_that_a_study_draws():
    sample = matbench.generate("symplectic[n=6]", seed=3, function="sqrt")
    options = {"functions": "sqrt", "derivatives": "direct", "seeds": 3, "repeats": 0}
    drawn, given = matbench.compare(matrices=["symplectic[n=6]", sample], **options)
    assert drawn["problem"]["digest"] == given["problem"]["digest"]


@pytest.mark.parametrize("function", ["sqrt", "invsqrt"])
@pytest.mark.parametrize("spelling", ["direct[form=stable]", "matbench-frechet:direct"])
def test_the_direct_method_is_the_same_however_it_is_spelt(function, spelling):
    Q = matbench.generate("orthogonal[n=4]").matrix
    A = (Q * np.geomspace(1, 1e-13, 4)) @ Q.T
    A = (A + A.T) / 2
    usual, spelt = (matbench.frechet(function, A, A, derivative=d) for d in (None, spelling))
    assert np.array_equal(usual.derivative, spelt.derivative)
    degree = 0.5 if function == "sqrt" else -0.5  # L(A, A) = degree · f(A)
    assert matbench.norm(spelt.derivative / degree - spelt.value) < 1e-12 * matbench.norm(
        spelt.value
    )
