"""The command and `matbench.audit`: their reports, their errors, and code that hangs or crashes."""

import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from audit import specimens

import matbench

TRUNCATES = """
import numpy as np

def root(A, cut):
    w, V = np.linalg.eigh(A)
    return V * np.where(w > cut * w.max(), w**-0.5, np.nan) @ V.T, w
"""
CUT = 0.0


def test_the_command_exits_with_3_and_its_script_runs_anywhere(cli, tmp_path):
    (tmp_path / "my roots.py").write_text(TRUNCATES)
    target = f"{tmp_path}/my roots.py:root[cut=0.005]"
    options = ["--functions", "invsqrt", "--symmetric", "--precisions", "float32"]
    result = cli("audit", target, *options, "--format", "json")
    assert result.code == 3
    findings = json.loads(result.out, parse_constant=pytest.fail)
    assert {finding["verdict"] for finding in findings} == {"pass", "defect", "skipped"}
    (defect,) = (finding for finding in findings if finding["probe"] == "condition")
    assert np.allclose(defect["input"], np.diag([1, 1e-3]))
    assert np.allclose(defect["expected"], np.diag([1, 1e3**0.5]))
    assert defect["returned"][1][1] == "nan"
    assert "matbench" not in defect["script"].replace(str(tmp_path), "")
    run = subprocess.run([sys.executable, "-c", defect["script"]], capture_output=True, text=True)
    assert run.stdout == "nan\n"


def test_the_reports_start_with_the_verdict_and_fit_a_screen(audit_here):
    audit = audit_here(specimens.unstable_newton, "sqrt", True)
    lines = str(audit).splitlines()
    count = len({defect.probe for defect in audit.defects})
    assert lines[0].startswith(f"{count} defects and ")
    assert len(lines) <= 45
    assert max(map(len, lines)) <= 80
    markdown = audit.render("markdown")
    assert markdown.startswith(f"## {count} defects and ")
    assert markdown.count("```python") == count
    assert f"matbench {matbench.__version__} with NumPy" in markdown


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("newton", [], "'newton' is no function of a matrix"),
        ("scipy.linalg:sqrtmm", [], "Did you mean 'sqrtm'?"),
        ("scipy.linalg:fractional_matrix_power", [], "needs a value for t"),
        ("scipy.linalg:sqrtm", ["--precisions", "tf32"], "tf32 is emulated"),
        ("scipy.linalg:sqrtm", ["--functions", "sqroot"], "unknown function 'sqroot'"),
    ],
)
def test_bad_usage_is_named(cli, target, options, words):
    result = cli("audit", target, "--functions", "sqrt", *options)
    assert result.code == 2
    assert words in result.err


def test_code_that_never_answers_shows_its_own_exception(audit_here, monkeypatch):
    monkeypatch.setattr("matbench._audit.discovery.installed_version", lambda name: None)

    def broken(A):
        import a_missing_package  # noqa: F401

    with pytest.raises(matbench.UsageError, match="No module named 'a_missing_package'"):
        audit_here(broken, "sqrt", precisions=["float64"])


def test_a_hang_and_a_crash_are_defects_and_the_audit_goes_on(monkeypatch):
    monkeypatch.setattr("matbench._audit.isolation.PATIENCE", 1.5)

    def fragile(A):
        if A.shape == (3, 1):
            time.sleep(1000)
        if not A.flags.c_contiguous and A.ndim == 2:
            os.abort()
        U, _, V = np.linalg.svd(A, full_matrices=False)
        return U @ V

    audit = matbench.audit(fragile, "polar", precisions="float32")
    defects = {defect.probe: defect for defect in audit.defects}
    assert defects.keys() == {"shapes", "layout"}
    assert "3×1 matrix, it hangs" in defects["shapes"].summary
    assert defects["layout"].example.script.endswith("f(A)  # it crashes Python (SIGABRT)")
    assert "mutation" in {f.probe for f in audit.findings if f.verdict == "pass"}


def clipped_sign(A):
    w, V = np.linalg.eigh(A)
    return V * (np.sign(w) * (abs(w) > CUT))[..., None, :] @ V.mT


def test_a_function_is_audited_with_its_globals_as_they_are_now(monkeypatch):
    monkeypatch.setitem(globals(), "CUT", 0.005)
    audit = matbench.audit(clipped_sign, "sign", symmetric=True, precisions=["float32"])
    assert "condition" in {defect.probe for defect in audit.defects}


def test_a_closure_that_cannot_be_pickled_runs_here():
    lock = threading.Lock()
    with pytest.warns(matbench.MatbenchWarning, match="runs in this one"):
        audit = matbench.audit(
            lambda A: lock and specimens.svd_polar(A), ["polar"], precisions="float32"
        )
    assert not audit.defects
    assert repr(audit).startswith("No defects and no limits in lambda, as polar.")
