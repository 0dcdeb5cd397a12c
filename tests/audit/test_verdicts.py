"""Sound code is never accused, and each planted fault is caught by the probe meant for it."""

import pytest
from audit import specimens


def name(value):
    return getattr(value, "__name__", "")


@pytest.mark.parametrize(("f", "function", "symmetric"), specimens.SOUND, ids=name)
def test_sound_code_has_no_defect(audit_here, f, function, symmetric):
    assert audit_here(f, function, symmetric).defects == []


@pytest.mark.parametrize(("f", "function", "symmetric", "probe"), specimens.FAULTY, ids=name)
def test_a_fault_is_caught_and_shown(audit_here, check_script, f, function, symmetric, probe):
    defects = audit_here(f, function, symmetric).defects
    assert probe in {defect.probe for defect in defects}
    for defect in defects:
        if defect.example.returned is not None:
            check_script(defect, f)
