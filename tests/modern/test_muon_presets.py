"""Muon's presets against their sources, and Su's table for rows given inline."""

import ml_dtypes
import numpy as np
import pytest

import matbench
from matbench_modern.schemes.muon import Muon

HUGE = 1e4 * np.array([[5.0, 1], [-2, 4]])


def after(steps, scheme, A, precision="float64"):
    return matbench.frechet("polar", A, scheme=scheme, steps=steps, precision=precision).value


def on_singular_values(A, divisor, rows):
    U, x, V = np.linalg.svd(A / divisor, full_matrices=False)
    for a, b, c in rows:
        x = a * x + b * x**3 + c * x**5
    return U * x @ V


def safe(rows, s):
    return [(a / s, b / s**3, c / s**5) for a, b, c in rows]


@pytest.mark.parametrize("size", [1e-9, 1e-7, 1, 1e9])
@pytest.mark.parametrize("shape", ["m=4,n=7", "n=5"])
def test_each_preset_has_its_normalisation_and_its_rows(shape, size):
    A = size * matbench.generate(f"gaussian[{shape}]").matrix
    norm, express = np.linalg.norm(A), Muon("polar-express").rows
    for preset, divisor, rows in [
        ("torch", max(norm, 1e-7), [(3.4445, -4.7750, 2.0315)] * 5),
        ("polar-express", 1.01 * norm + 1e-7, [*safe(express[:7], 1.01), *[express[7]] * 2]),
        ("gram-newton-schulz", norm + 1e-7, safe(express[:5], 1.05)),
    ]:
        found = after(len(rows), f"muon[preset={preset}]", A)
        np.testing.assert_allclose(found, on_singular_values(A, divisor, rows), atol=1e-11)


def test_the_polar_express_preset_reaches_rounding_level(study):
    options = {"functions": "polar", "matrices": "randsvd[n=20]", "derivatives": "none"}
    (record,) = study(schemes="muon[preset=polar-express]", tol=1e-14, **options)
    assert record["status"] == "converged"


def test_the_gram_preset_takes_the_standard_form_for_a_square_matrix(study):
    records = study(
        functions="polar",
        matrices="gaussian[m=[4,9],n=4]",
        schemes="muon[preset=gram-newton-schulz]",
        derivatives="none",
        steps=5,
    )
    assert [record["metrics"]["products"] for record in records] == [15, 18]


@pytest.mark.parametrize(
    ("A", "precision", "preset"),
    [
        (np.zeros((2, 3)), "bfloat16", "torch"),
        (np.zeros((2, 3)), "float64", "torch"),
        (HUGE, "float16", "gram-newton-schulz"),
    ],
)
def test_where_plain_muon_fails_it_names_the_preset_that_works(A, precision, preset):
    with pytest.raises(matbench.ConvergenceError, match=rf"muon\[preset={preset}\]"):
        after(5, "muon", A, precision)
    sigma = np.linalg.svdvals(after(5, f"muon[preset={preset}]", A, precision))
    assert sigma == (pytest.approx([1, 1], abs=0.16) if A.any() else pytest.approx([0, 0]))


@pytest.mark.peers
@pytest.mark.parametrize("size", [0, 1e-9, 1, 1e6])
@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
def test_the_torch_preset_is_pytorchs_muon(shape, size):
    torch = pytest.importorskip("torch")
    source = pytest.importorskip("torch.optim._muon")._zeropower_via_newtonschulz
    A = size * np.random.default_rng(0).standard_normal(shape)
    A = A.astype(ml_dtypes.bfloat16).astype(float)
    theirs = source(torch.tensor(A), (3.4445, -4.7750, 2.0315), 1, 1e-7).double().numpy()
    for precision in ("bfloat16", "torch[dtype=bfloat16]"):
        ours = after(1, "muon[preset=torch]", A, precision)
        assert np.linalg.norm(ours - theirs) <= 2**-9 * np.linalg.norm(theirs)


def test_a_row_inline_is_a_schedule_of_one_row():
    A = matbench.generate("gaussian[m=6,n=4]").matrix
    expected = on_singular_values(A, np.linalg.norm(A), [(3.0, -3.2, 1.2)] * 3)
    for preset in ("", ",preset=torch"):
        np.testing.assert_allclose(after(3, f"muon[a=3,b=-3.2,c=1.2{preset}]", A), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("a=1.5,b=-0.5", "give c=0"),
        ("a=1,b=2,c=3,schedule=you", "either a, b and c"),
        ("preset=polar-express,safety=0.05", "has safety=0.01"),
        ("preset=pytorch", "Did you mean 'torch'"),
    ],
)
def test_parameters_that_clash_are_refused(cli, options, message):
    ran = cli("compare", "--schemes", f"muon[{options}]")
    assert ran.code == 2
    assert message in " ".join(ran.err.split())


@pytest.mark.parametrize(
    ("m", "row", "steps", "published"),
    [
        (1024, (3.4445, -4.7750, 2.0315), 3, 0.18278),
        (1024, (3.4445, -4.7750, 2.0315), 5, 0.04431),
        (1024, (3.297, -4.136, 1.724), 5, 0.02733),
        (2048, (2.644, -3.128, 1.476), 5, 0.00038),
    ],
)
def test_jianlin_sus_table(m, row, steps, published):
    """Its figure is the mean of (σ − 1)², which is the square of value_error."""
    A = matbench.generate(f"gaussian[m={m},n=1024]").matrix.astype(np.float32)
    X = after(steps, "muon[a={},b={},c={}]".format(*row), A, "float32").astype(float)
    sigma = np.sqrt(abs(np.linalg.eigvalsh(X.T @ X)))
    assert np.mean((sigma - 1) ** 2) == pytest.approx(published, rel=0.03)


def test_the_spectral_norm_is_that_of_the_iterate(study):
    A, scheme = matbench.generate("gaussian[m=9,n=5]").matrix, "muon[schedule=cans]"
    options = {"functions": "polar", "derivatives": "none", "precisions": "bfloat16"}
    (record,) = study(matrices=A, schemes=scheme, steps=5, metrics="spectral_norm", **options)
    expected = np.linalg.norm(after(5, scheme, A, "bfloat16").astype(float), 2)
    assert record["metrics"]["spectral_norm"] == pytest.approx(expected)
