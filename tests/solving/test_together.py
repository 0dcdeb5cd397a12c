"""Schemes on all the members of a stack at once."""

import math
import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest

import matbench
from matbench import ConvergenceError, DomainError, Estimate, Scheme, Unsupported, frechet
from matbench._solving import together
from matbench_paper import Coupled, Sqrt

METHODS = ["coupled", "complex-step", "block", "reverse"]


@pytest.fixture
def alone(monkeypatch):
    """The matrices of a stack that were run one by one."""
    found = []

    def spy(run):
        def noted(problem, **options):
            found.append(problem.A)
            return run(problem, **options)

        return noted

    for name in ("after_steps", "until_converged"):
        monkeypatch.setattr(together, name, spy(getattr(together, name)))
    return found


def draw(shape, shift=0, dtype=float):
    A, E, B, F = np.random.default_rng(0).standard_normal((4, *shape))
    A, E = (A + 1j * B, E + 1j * F) if dtype is complex else (A, E)
    return A + shift * np.eye(*shape[-2:]), E


def agree(function, *stacks, within=1e-12, **options):
    """The stack's result, after checking each member against a call of its own."""
    result = frechet(function, *stacks, **options)
    singles = [frechet(function, *member, **options) for member in zip(*stacks, strict=True)]
    for i, one in enumerate(singles):
        assert matbench.norm(result.value[i] - one.value) <= within * matbench.norm(one.value)
        if len(stacks) > 1:
            gap = matbench.norm(result.derivative[i] - one.derivative)
            assert gap <= within * matbench.norm(one.derivative)
    assert result.iterations == max(one.iterations for one in singles)
    return result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("function", "scheme", "shape", "shift"),
    [
        ("sqrt", "denman-beavers", (3, 3), 7),
        ("invsqrt", "pade2[via=sign]", (2, 2), 7),
        ("invroot[p=3]", "coupled-newton", (3, 3), 7),
        ("sign", "newton", (3, 3), np.array([[5], [-5], [5]])),
        ("polar", "newton", (2, 4), 0),
    ],
)
def test_a_scheme_converges_on_all_members_at_once(function, scheme, shape, shift, method, alone):
    A, E = draw((3, *shape), shift)
    result = agree(function, A, E, scheme=scheme, derivative=method)
    assert 0 < result.error < 1e-10
    assert (result.notes, alone) == ((), [])


@pytest.mark.parametrize("method", [*METHODS, "finite-difference"])
@pytest.mark.parametrize(("precision", "within"), [("float64", 1e-6), ("float32", 1e-2)])
def test_steps_with_every_method(method, precision, within, alone):
    A, E = draw((3, 3, 5))
    E[1] *= 1e6
    options = {"scheme": "muon", "steps": 2, "derivative": method, "precision": precision}
    agree("polar", A, E, within=within, **options)
    assert not alone


def test_complex_members_and_higher_derivatives(alone):
    A, E = draw((3, 3, 3), 7, complex)
    agree("sqrt", A, E, E.mT, scheme="denman-beavers")
    agree("polar", A, E, scheme="pade1", derivative="reverse")
    assert not alone


@pytest.mark.parametrize("precision", ["bfloat16", "float16"])
@pytest.mark.parametrize("scheme", ["muon", "muon[preset=torch]", "muon[form=gram]"])
def test_emulated_precisions_round_as_they_do_alone(scheme, precision, alone):
    agree("polar", draw((3, 2, 4))[0], scheme=scheme, steps=3, precision=precision, within=0)
    assert not alone


def test_single_precision_has_its_errors_and_says_so(alone):
    A, E = draw((4, 3, 3), 7)
    result = agree("sqrt", A, E, scheme="denman-beavers", precision="float32", within=1e-5)
    assert 1e-8 < result.error < 1e-5
    assert "in float32 the relative error is about" in result.notes[0]
    assert not alone


def test_each_member_stops_by_its_own_test(alone):
    A = np.array([np.diag([1.0, k]) for k in (1.1, 1e5, 30)])
    result = agree("sqrt", A, scheme="denman-beavers", tol=1e-2, within=1e-15)
    assert (
        result.iterations > 3 * frechet("sqrt", A[0], scheme="denman-beavers", tol=1e-2).iterations
    )
    assert not alone


def test_a_scheme_that_finishes_gives_its_last_iterate(alone):
    class Series(Scheme):
        name = "series"

        def sqrt(self, A, ops):
            I = ops.eye(len(A))
            yield I + (A - I) / 2 - (A - I) ** 2 / 8

    A, E = draw((3, 2, 2))
    assert agree("sqrt", np.eye(2) + 1e-6 * A, E, scheme=Series()).iterations == 1
    assert not alone
    with pytest.raises(ConvergenceError, match="at index 1 of the stack"):
        frechet("sqrt", [np.eye(2), 2 * np.eye(2)], scheme=Series())


def test_max_iter_holds_for_each_member():
    with pytest.raises(ConvergenceError, match=r"at index 1 of the stack: .*Raise max_iter"):
        frechet("sqrt", [np.eye(2), 1e4 * np.eye(2)], scheme="denman-beavers", max_iter=5)


@pytest.mark.parametrize("options", [{}, {"steps": 3}, {"precision": "float32"}])
def test_hard_members_change_no_bit_of_the_others(options):
    A, E = draw((8, 3, 3))
    expected = frechet("polar", A[::2], E[::2], scheme="newton", **options)
    A[1] *= 1e30
    A[3] *= [1, 1e-2, 1]
    A[5] *= 1e-30
    E[7] = 0
    found = frechet("polar", A, E, scheme="newton", **options)
    assert np.array_equal(found.value[::2], expected.value)
    assert np.array_equal(found.derivative[::2], expected.derivative)


def test_a_zero_member_is_refused_by_name_unless_the_scheme_has_a_floor():
    A = draw((3, 2, 4))[0]
    A[1] = 0
    with pytest.raises(ConvergenceError, match=r"at index 1 of the stack: .*A is zero"):
        frechet("polar", A, scheme="muon", steps=5)
    assert not agree("polar", A, scheme="muon[preset=torch]", steps=5).value[1].any()


def test_every_check_is_on():
    A = np.array([np.diag([1.0, k]) for k in (2, -1, 3)])
    with pytest.raises(DomainError, match="at index 1 of the stack: sqrt is not defined"):
        frechet("sqrt", A, scheme="denman-beavers")
    with pytest.raises(ConvergenceError, match=r"at index 1 of the stack: .*wrong limit"):
        frechet("sign", [np.eye(2), 2 * np.eye(2)], scheme=Schulz())
    with pytest.raises(Unsupported, match="at index 1 of the stack: too large"):
        frechet("sign", [np.eye(2) / 2, 1.2 * np.eye(2)], scheme=Choosy())
    with pytest.raises(DomainError, match="at index 1 of the stack: A overflows float16"):
        frechet("sign", [np.eye(2), 1e5 * np.eye(2)], scheme="newton", steps=1, precision="float16")


@dataclass(frozen=True)
class Schulz(Scheme):
    name = "schulz"

    def sign(self, X, ops):
        while True:
            X = ops.addmm(X, X, X @ X, 1.5, -0.5)
            yield X


class Choosy(Schulz):
    def skip(self, function, A):
        return "too large" if A.max() > 1 else None


def _forgiving(X, ops):
    try:
        return math.sqrt(ops.norm(X))
    except Exception:
        return 1.0


@pytest.mark.parametrize(
    "size",
    [
        lambda X, ops: max(ops.norm(X), 1),
        lambda X, ops: 2 if ops.norm(X) > 3 else 1,
        lambda X, ops: np.mean([ops.norm(X), 1]),
        lambda X, ops: abs(ops.plain(X)).max(),
        _forgiving,
    ],
)
def test_a_scheme_that_needs_one_number_goes_one_by_one(size, alone):
    class Scaled(Scheme):
        name = "scaled"

        def polar(self, X, ops):
            X = X / size(X, ops)
            while True:
                X = (X + ops.adjoint(ops.inv(X))) / 2
                yield X

    A, E = draw((3, 3, 3))
    agree("polar", A, E, scheme=Scaled(), steps=2, within=0)
    agree("polar", A, E, scheme=Scaled(), within=0)
    assert len(alone) == 6


def test_code_for_one_matrix_never_gets_a_stack(alone):
    class Transposing(Coupled):
        def run(self, problem):
            return (Estimate(X.T.T, L) for X, L in super().run(problem))

    class Root(Sqrt):
        def adjoint(self, solution, W):
            return solution.derivative([W.T]).T

    A, E = draw((3, 3, 3), 7)
    options = {"scheme": "denman-beavers", "steps": 2, "within": 0}
    agree("sqrt", A, E, derivative=Transposing(), **options)
    agree(Root(), A, E, derivative="reverse", **options)
    agree("sqrt", A, E, precision="tf32", **options)
    assert len(alone) == 9


def test_chunks_join_up_and_bound_the_memory(monkeypatch):
    monkeypatch.setattr(together, "_CHUNK", 40 * 64)
    A, E = draw((2, 203, 8, 8))
    frechet("polar", A[:1, :1], E[0, 0], scheme="muon", steps=1, derivative="reverse")
    tracemalloc.start()
    result = frechet("polar", A, E[0], scheme="muon", steps=5, derivative="reverse")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    last = frechet("polar", A[1, -1], E[0, -1], scheme="muon", steps=5)
    assert np.allclose(result.derivative[1, -1], last.derivative, atol=1e-12)
    assert peak < 8 * A.nbytes
