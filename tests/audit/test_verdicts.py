"""Sound code is never accused, and each planted fault is caught by the probe meant for it."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from audit import specimens
from hypothesis import given, settings
from hypothesis import strategies as st

import matbench
from matbench._audit.rules import is_jump

pytestmark = pytest.mark.xdist_group("audit")  # they share their references


def name(value):
    return getattr(value, "__name__", "")


@pytest.mark.parametrize(("f", "function", "symmetric"), specimens.SOUND, ids=name)
def test_sound_code_has_no_defect(audit_here, f, function, symmetric):
    assert audit_here(f, function, symmetric).defects == []


@pytest.mark.parametrize(("f", "function", "symmetric", "probe"), specimens.FAULTY, ids=name)
def test_a_fault_is_caught_and_shown(audit_here, check_script, f, function, symmetric, probe):
    precisions = () if "single" in f.__name__ else ["float64"]
    defects = audit_here(f, function, symmetric, precisions).defects
    assert probe in {defect.probe for defect in defects}
    for defect in defects:
        if defect.example.returned is not None:
            check_script(defect, f)


@settings(derandomize=True, max_examples=50, database=None, deadline=None)
@given(st.floats(1e-7, 0.5))
def test_stopping_one_newton_step_sooner_is_no_jump(error):
    x = 1 + error  # an estimate of the root of 1
    next_error = max((x + 1 / x) / 2 - 1, 2.0**-53)
    assert not is_jump(next_error, error)
    assert is_jump(2.0**-53, error)


def summaries(audit, verdict):
    return {
        finding.probe: finding.summary for finding in audit.findings if finding.verdict == verdict
    }


def test_an_absolute_epsilon_limits_the_range_of_norms(audit_here):
    limits = summaries(audit_here(specimens.muon, "polar", precisions=["float32"]), "limit")
    assert limits["accuracy"] == "rough: errs by 0.2 on easy matrices"
    low, high = map(float, re.search(r"from (\S+) to (\S+);", limits["scale"]).groups())
    assert 1e-11 < low < 1e-7  # the 1e-7 that it adds, less what five steps can make up
    assert 1e17 < high < 2e19  # the root of the largest float32


@pytest.mark.parametrize(
    ("f", "function", "symmetric", "probe", "words"),
    [
        (specimens.refuses_hard_input, "sqrt", True, "condition", "raises ValueError: A must be"),
        (specimens.refuses_general_input, "sqrt", False, "symmetry", "give --symmetric"),
        (specimens.warns_when_it_truncates, "invsqrt", True, "condition", "warns: small eigen"),
        (specimens.clamped_root, "invroot", True, "condition", "right up to condition 1e6;"),
        (specimens.random_jitter, "invsqrt", True, "accuracy", "differs from call to call"),
        (specimens.single_only, "polar", False, "arrays", "TypeError: float32 only"),
    ],
    ids=name,
)
def test_a_limit_says_what_it_is(audit_here, f, function, symmetric, probe, words):
    audit = audit_here(f, function, symmetric, ["float64"] if probe != "arrays" else ())
    assert words in summaries(audit, "limit")[probe]


def test_p_comes_from_the_code_the_function_or_a_sweep(audit_here):
    def found(f, function):
        return summaries(audit_here(f, function, True, ["float32"]), "defect").get("p", "")

    assert found(specimens.rounds_p, "invroot").startswith("wrong for p = 3, 5, 6, 10, 12:")
    assert found(partial(specimens.rounds_p, p=6), "invroot").startswith("wrong for p = 6:")
    assert found(specimens.rounds_p, "invroot[p=4]") == ""


def test_code_that_refuses_the_default_p_is_audited_at_one_that_it_takes(audit_here, monkeypatch):
    monkeypatch.setattr("matbench._audit.discovery.installed_version", lambda name: None)

    def only_square_roots(A, p):
        if p != 2:
            raise ValueError("p must be 2")
        return specimens.eigh_sqrt(A)

    audit = audit_here(only_square_roots, "root", True, ["float32"])
    assert audit.defects == []
    assert summaries(audit, "limit")["p"].endswith("it raises ValueError: p must be 2")


def test_complex_input_is_tried_only_when_asked_for(audit_here, check_script):
    def forgets_to_conjugate(A):
        w, V = np.linalg.eigh(A)
        return V * np.sqrt(w.clip(0))[..., None, :] @ V.mT

    assert audit_here(forgets_to_conjugate, "sqrt", True).defects == []
    assert audit_here(specimens.eigh_sqrt, "sqrt", True, ["complex64"]).defects == []
    (defect,) = audit_here(forgets_to_conjugate, "sqrt", True, ["complex128"]).defects
    assert (defect.precision, defect.probe) == ("complex128", "accuracy")
    check_script(defect, forgets_to_conjugate)


@dataclass(frozen=True)
class Inverse(matbench.MatrixFunction):
    """A stranger's function, which declares its degree and has no way to refine."""

    name = "inverse"
    degree = -1

    def solve(self, A):
        X = np.linalg.inv(A)
        return matbench.Solution(X, lambda directions: -X @ directions[0] @ X)


def test_probes_follow_from_what_a_plugin_declares(audit_here):
    assert audit_here(np.linalg.inv, Inverse()).defects == []
    truncating = audit_here(partial(np.linalg.pinv, rtol=1e-7), Inverse(), precisions=["float64"])
    assert "condition" in summaries(truncating, "defect")
