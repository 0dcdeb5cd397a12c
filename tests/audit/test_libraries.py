"""Code in PyTorch and JAX: its dtypes and its backward pass are found, and judged."""

import pytest

pytestmark = [pytest.mark.peers, pytest.mark.xdist_group("audit")]


@pytest.fixture(scope="module")
def code():
    from audit import library_specimens

    return library_specimens


def verdicts(audit, probe):
    return {f.precision: f.verdict for f in audit.findings if f.probe == probe}


def test_dtypes_stacks_and_the_backward_pass_are_found(audit_here, code):
    audit = audit_here(code.lyapunov, "sqrt", True)
    assert str(audit).splitlines()[:2] == [
        "No defects and no limits in apply, as sqrt.",
        "Takes PyTorch float64, float32 (not bfloat16, float16), and stacks. Has a",
    ]
    assert set(verdicts(audit, "backward-repeated").values()) == {"pass"}


@pytest.mark.parametrize(
    ("name", "function", "precisions"),
    [
        ("damped", "sqrt", ["float64"]),
        ("lyapunov", "sqrt", ["torch[dtype=complex64]"]),
        ("muon", "polar", ()),
        ("muon_in_its_dtype", "polar", ["float32", "float16"]),
        ("newton_schulz", "polar", ["float32", "bfloat16"]),
        ("jax_newton_schulz", "polar", ["jax[dtype=bfloat16]"]),
    ],
)
def test_sound_code_has_no_defect(audit_here, code, name, function, precisions):
    audit = audit_here(getattr(code, name), function, function == "sqrt", precisions)
    assert audit.defects == []
    assert "skipped" not in verdicts(audit, "stack").values()


@pytest.mark.parametrize(
    ("name", "function", "precisions", "probe"),
    [
        ("too_large", "sqrt", ["float32"], "backward"),
        ("one_percent_off", "sqrt", ["float32"], "backward"),
        ("no_conjugate", "sqrt", ["complex64"], "backward"),
        ("drops_small_weights", "sqrt", ["float64"], "backward-weights"),
        ("through_eigh", "sqrt", ["float32"], "backward-repeated"),
        ("jax_svd_polar", "polar", ["jax[dtype=float64]"], "backward-repeated"),
        ("muon_in_place", "polar", (), "mutation"),
    ],
)
def test_a_fault_is_caught_and_shown(
    audit_here, check_script, code, name, function, precisions, probe
):
    import jax

    f = getattr(code, name)
    defects = audit_here(f, function, function == "sqrt", precisions).defects
    assert probe in {defect.probe for defect in defects}
    try:
        for defect in defects:
            check_script(defect, f)
    finally:
        jax.config.update("jax_enable_x64", False)


def test_a_change_of_the_input_is_blamed_on_its_dtype_alone(audit_here, code):
    defects = audit_here(code.muon_in_place, "polar").defects
    assert [defect.precision for defect in defects] == ["torch[dtype=bfloat16]"]


def test_jax_code_that_compiles_at_every_call_is_jitted(monkeypatch):
    import jax.numpy as jnp

    from matbench._audit import compiling

    calls = []
    monkeypatch.setattr(compiling, "_SLOW", -1.0)
    double = compiling.JitIfSlow(lambda A, by: calls.append(A) or A * by)
    assert [float(double(jnp.float32(k), by=2)) for k in range(6)] == [0, 2, 4, 6, 8, 10]
    assert len(calls) == 3  # two to find that it is slow, and one to trace it
    branching = compiling.JitIfSlow(lambda A: A if A > 0 else -A)
    assert [float(branching(jnp.float32(-k))) for k in range(4)] == [0, 1, 2, 3]
