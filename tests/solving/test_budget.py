"""`frechet` with a number of steps, and in other precisions."""

import numpy as np
import pytest
import scipy.linalg

import matbench
from matbench import ConvergenceError, DomainError, UsageError, frechet
from matbench._algebra import flops

A = np.array([[4.0, 1, 0], [2, 3, 1], [0, -1, 5]])
E = np.arange(9.0).reshape(3, 3)


def quintic(x, steps):
    for _ in range(steps):
        x = 3.4445 * x - 4.7750 * x**3 + 2.0315 * x**5
    return x


@pytest.mark.parametrize("shape", [(5, 3), (3, 5)])
def test_the_iterate_is_returned_as_it_is_and_nothing_else_is_computed(shape):
    G = np.random.default_rng(0).standard_normal(shape)
    G[0] = G[:, 0] = 0  # of low rank, so it has no polar factor to be checked against
    U, s, Vh = np.linalg.svd(G, full_matrices=False)
    tally = flops.Tally()
    result = tally.during(lambda: frechet("polar", G, scheme="muon", steps=4))
    assert result.value == pytest.approx(U * quintic(s / np.linalg.norm(s), 4) @ Vh, abs=1e-12)
    assert (result.iterations, result.error, result.notes) == (4, None, ())
    assert (tally.products, tally.flops) == (12, 4 * (2 * 90 + 54))


def test_the_derivative_is_that_of_the_iterate():
    result = frechet("sign", [[3.0]], [[1.0]], scheme="newton", steps=1)
    assert (result.value[0, 0], result.derivative[0, 0]) == pytest.approx((5 / 3, 4 / 9))


@pytest.mark.parametrize(("precision", "u"), [("float32", 2**-24), ("bfloat16", 2**-8)])
@pytest.mark.parametrize("steps", [None, 8])
@pytest.mark.parametrize("derivative", ["coupled", "complex-step"])
def test_other_precisions(precision, u, steps, derivative, oracle, error):
    options = {"precision": precision, "steps": steps, "derivative": derivative}
    result = frechet("sqrt", A, E, scheme="denman-beavers", **options)
    errors = error(result.value, oracle("sqrt", A)), error(result.derivative, oracle("sqrt", A, E))
    assert result.value.dtype == result.derivative.dtype == np.float64
    assert u / 100 < max(errors) < 10 * u
    if steps is None:
        assert result.error == pytest.approx(max(errors), rel=0.01)
        assert result.notes


def test_it_gives_what_a_study_scored(error):
    options = {"schemes": "muon", "derivatives": "none", "precisions": "bfloat16", "steps": 5}
    (record,) = matbench.compare(functions="polar", matrices=A, **options)
    X = frechet("polar", A, scheme="muon", precision="bfloat16", steps=5).value
    assert error(X, frechet("polar", A).value) == pytest.approx(record["metrics"]["value_error"])


@pytest.mark.parametrize(
    ("matrix", "options", "kind", "words"),
    [
        (A, {"steps": 5}, UsageError, "Name one with scheme="),
        (A, {"precision": "float32"}, UsageError, "Name one with scheme="),
        (A, {"scheme": "muon", "steps": 0}, UsageError, "steps"),
        (A, {"scheme": "muon", "steps": 5, "tol": 0.1}, UsageError, "Leave out tol"),
        (A, {"scheme": "muon"}, ConvergenceError, "by design.*Give steps="),
        (1e5 * A, {"scheme": "muon", "steps": 5, "precision": "float16"}, DomainError, "on entry"),
        (0 * A, {"scheme": "newton", "steps": 5}, ConvergenceError, "singular"),
    ],
)
def test_refusals(matrix, options, kind, words):
    with pytest.raises(kind, match=words):
        frechet("polar", matrix, **options)


class Brief(matbench.Scheme):
    name = "brief"

    def sign(self, X, ops):
        for _ in range(3):
            X = (X + ops.inv(X)) / 2
            yield X


@pytest.mark.parametrize("function", ["sign", "sqrt"])
@pytest.mark.parametrize("derivative", ["coupled", "finite-difference", "reverse"])
def test_iterations_are_the_steps_taken(function, derivative):
    options = {"scheme": Brief(), "derivative": derivative}
    assert [frechet(function, A, E, steps=k, **options).iterations for k in (2, 9)] == [2, 3]


@pytest.mark.parametrize("scheme", ["newton-schulz", "coupled-newton"])
def test_no_spectrum_is_computed_on_the_side(scheme, monkeypatch, oracle, error):
    expected = oracle("invsqrt", A, E)
    for name in ("eigvals", "eigvalsh", "schur"):
        monkeypatch.setattr(scipy.linalg, name, None)
    result = frechet("invsqrt", A, E, scheme=scheme, derivative="lyapunov", steps=12)
    assert error(result.derivative, expected) < 1e-13


def test_a_failure_within_the_steps_names_its_cause():
    with pytest.raises(DomainError, match="needs a square matrix"):
        frechet("sqrt", A[:2], scheme="newton", steps=2)
    with pytest.raises(ConvergenceError, match="A underflows float16"):
        frechet("polar", 1e-30 * A, scheme="muon", steps=2, precision="float16")


def test_a_derivative_that_lyapunov_gave_up_on_is_noted():
    turn = np.array([[0.0, 9], [-9, 0]])  # (A + I)/2 is far from the real axis, unlike the root
    result = frechet("sqrt", turn, np.eye(2), scheme="newton", derivative="lyapunov", steps=1)
    assert result.notes == ("lyapunov gives this iterate a derivative of exactly zero",)


@pytest.mark.parametrize("method", ["coupled", "complex-step", "reverse", "finite-difference"])
@pytest.mark.parametrize(
    "scheme", ["muon", "polar-express", "newton-schulz", "newton", "newton[scaling=norm]", "pade2"]
)
def test_a_note_says_exactly_when_the_derivative_is_not_that_of_the_map(scheme, method):
    A, E = np.random.default_rng(0).standard_normal((2, 5, 5))
    after, before = (
        matbench.frechet("polar", A + h * E, scheme=scheme, steps=2).value for h in (1e-6, -1e-6)
    )
    result = matbench.frechet("polar", A, E, scheme=scheme, derivative=method, steps=2)
    differs = not np.allclose(result.derivative, (after - before) / 2e-6, rtol=1e-4, atol=1e-5)
    assert any("normalisation fixed" in note for note in result.notes) == differs
    assert differs or scheme in ("newton", "pade2") or method == "finite-difference"


@pytest.mark.parametrize("scheme", ["qdwh", "zolotarev", "muon[preset=torch]"])
def test_that_note_is_given_for_rational_schemes_and_stacks(scheme):
    A = np.stack([np.diag([1.0, 1e-9])] * 2)
    assert "normalisation" in matbench.frechet("polar", A, A, scheme=scheme, steps=1).notes[-1]
    assert not matbench.frechet("polar", A, scheme=scheme, steps=1).notes
