"""Every function × scheme × derivative method, against an independent answer."""

import numpy as np
import pytest

import matbench

FUNCTIONS = ["sign", "sqrt", "invsqrt", "polar"]
SCHEMES = [
    "newton",
    "newton[scaling=determinantal]",
    "newton[scaling=optimal]",
    "denman-beavers",
    "denman-beavers[scaling=spectral]",
    "pade1",
    "pade2[scaling=norm]",
    "pade2[form=polynomial]",
    "pade[l=2,m=3]",
    "pade1[via=sign]",
    "pade1[via=sqrt]",
    "pade1[via=invsqrt]",
]
NO_QR = ("complex-step", "block")
# The error allowed at orders 1, 2 and 3. Differences lose digits by design.
METHODS = {
    "coupled": (1e-11,) * 3,
    "complex-step": (1e-11,) * 3,
    "block": (1e-11,) * 3,
    "finite-difference": (1e-6, 1e-3, 1e-2),
    "finite-difference[kind=central]": (1e-8, 1e-5, 1e-3),
}


def cases():
    for function in FUNCTIONS:
        for m in (4, 6, 3) if function == "polar" else (4,):
            for is_complex in (False, True):
                yield pytest.param(
                    function,
                    m,
                    is_complex,
                    id=f"{function}-{m}x4-{'complex' if is_complex else 'real'}",
                )


def problem(function, m, is_complex, order):
    rng = np.random.default_rng(1)
    G, *directions = rng.standard_normal((4, m, 4)) + (
        1j * rng.standard_normal((4, m, 4)) if is_complex else 0
    )
    diagonal = [2, -2, 2, -2] if function in ("sign", "polar") else 2
    return 0.4 * G + np.eye(m, 4) * diagonal, directions[:order]


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(("function", "m", "is_complex"), list(cases()))
def test_every_pairing(function, m, is_complex, order, oracle, error):
    A, directions = problem(function, m, is_complex, order)
    value, derivative = oracle(function, A), oracle(function, A, *directions)
    pairings = [(s, d, allowed[order - 1]) for s in SCHEMES for d, allowed in METHODS.items()]
    for scheme, method, allowed in [
        *pairings,
        (None, "direct", 1e-13),
        (None, "direct[form=paper]", 1e-12),
    ]:
        uses_qr = m != 4 and scheme == "newton[scaling=optimal]"
        if (is_complex and method == "complex-step") or (uses_qr and method in NO_QR):
            with pytest.raises(matbench.Unsupported):
                matbench.frechet(function, A, *directions, scheme=scheme, derivative=method)
            continue
        result = matbench.frechet(function, A, *directions, scheme=scheme, derivative=method)
        assert error(result.value, value) < 1e-12, (scheme, method)
        assert error(result.derivative, derivative) < allowed, (scheme, method)
        assert np.iscomplexobj(result.derivative) == is_complex


@pytest.mark.parametrize(("function", "m", "is_complex"), list(cases()))
def test_every_scheme_without_a_derivative(function, m, is_complex, oracle, error):
    A, _ = problem(function, m, is_complex, 0)
    for scheme in SCHEMES:
        result = matbench.frechet(function, A, scheme=scheme)
        assert error(result.value, oracle(function, A)) < 1e-12, scheme
        assert result.derivative is None


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_higher_derivatives_of_a_hermitian_matrix(function, order, oracle, error):
    A, directions = problem(function, 4, True, order)
    result = matbench.frechet(function, A + A.conj().T, *directions)
    assert error(result.derivative, oracle(function, A + A.conj().T, *directions)) < 1e-13


def test_the_second_derivative_in_a_study():
    results = matbench.compare(
        n=10, order=2, derivatives="coupled,complex-step,block,direct", repeats=0
    )
    assert {(record["status"], record["order"]) for record in results} == {("converged", 2)}


class Library(matbench.Scheme):
    name = "library"
    black_box = True

    def polar(self, A, ops):
        U, _, Vh = np.linalg.svd(A, full_matrices=False)
        yield U @ Vh


class Factorizing(matbench.Scheme):
    name = "factorizing"

    def polar(self, X, ops):
        while True:
            Q, R = ops.qr(X)
            X = Q @ (R + ops.adjoint(ops.inv(R))) / 2
            yield X


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"matrices": "unitary[n=4]", "derivatives": "complex-step"}, "needs real A and E"),
        ({"matrices": "randsvd[m=5,n=3]", "functions": "sign"}, "needs a square matrix"),
        ({"matrices": "symplectic[n=40,spectrum=any]", "functions": "sqrt"}, "negative real axis"),
        ({"schemes": "denman-beavers[via=sign]"}, "denman-beavers has no iteration for sign"),
        ({"schemes": "newton[via=polar]", "functions": "sign"}, "no route to sign via polar"),
        ({"schemes": Library()}, "calls a library, which coupled cannot enter"),
        ({"schemes": Library(), "derivatives": "block"}, "holds no derivative"),
        (
            {"schemes": Library(), "derivatives": "none", "functions": "sign"},
            "no iteration for sign",
        ),
        ({"schemes": Factorizing(), "derivatives": "complex-step"}, "uses QR"),
        ({"schemes": Factorizing(), "derivatives": "block"}, "uses QR"),
    ],
)
def test_what_does_not_apply_is_skipped_with_its_reason(options, reason):
    usual = {
        "functions": "polar",
        "matrices": "randsvd[n=4]",
        "schemes": "newton",
        "derivatives": "coupled",
    }
    (record,) = matbench.compare(**usual | options)
    assert record["status"] == "skipped"
    assert reason in record["reason"]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("is_complex", [False, True])
def test_dual_matrices_differentiate_qr(is_complex, order, oracle, error):
    A, directions = problem("polar", 6, is_complex, order)
    result = matbench.frechet("polar", A, *directions, scheme=Factorizing())
    assert error(result.derivative, oracle("polar", A, *directions)) < 1e-13
