import contextlib
import io
import re
import warnings

import numpy as np
import pytest

from matbench._audit.isolation import Caller
from matbench._audit.run import run_audit
from matbench._audit.truth import find_truth

_TRUTHS = {}


class Fresh(Caller):
    """As in a new process, which has not imported PyTorch and JAX for other tests."""

    def modules(self):
        return set()


def remembered_truth(function, A, W, *rest):
    key = (function, A.shape, A.tobytes(), None if W is None else W.tobytes(), *rest)
    if key not in _TRUTHS:
        _TRUTHS[key] = find_truth(function, A, W, *rest)
    return _TRUTHS[key]


@pytest.fixture
def audit_here(monkeypatch):
    """Audit in this process, and find each reference once for all the tests."""
    for module in ("subject", "truth"):
        monkeypatch.setattr(f"matbench._audit.{module}.find_truth", remembered_truth)

    def audit(f, function, symmetric=False, precisions=()):
        def here(code):
            return contextlib.nullcontext(Fresh(code))

        return run_audit(f, [function], symmetric, precisions, host=here)

    return audit


@pytest.fixture
def check_script():
    """Run a defect's script, which must print the wrong number that its comment gives."""

    def check(finding, f=None):
        script, printed = finding.example.script, io.StringIO()
        with contextlib.redirect_stdout(printed), warnings.catch_warnings(action="ignore"):
            exec(script, {"f": f})
        said = re.search(r"# (\S+), but (?:should be|was) (\S+)$", script).groups()
        wrong, right = map(complex, said)
        shown = complex(printed.getvalue().splitlines()[-1])
        if np.isfinite(wrong):
            assert abs(shown - wrong) < abs(right - wrong) / 5, script
        else:
            assert not np.isfinite(shown), script
        assert np.isfinite(right)

    return check
