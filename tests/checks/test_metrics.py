import math

import pytest

from matbench import Metric, norm


class Bare(Metric):
    name = "bare"


def clears_the_reference(self, run):
    run.reference.value.flags.writeable = True
    run.reference.value[:] = 0
    return 0.0


def subtracts_in_place(self, run, step):
    step.value[:] -= run.reference.value


def unlocks_the_iterate(self, run):
    X = run.best.value if run.best.value.base is None else run.best.value.base
    X.flags.writeable = True
    X *= 2
    return 0.0


@pytest.mark.parametrize(
    ("attributes", "checks", "pattern"),
    [
        ({}, "declarations", "measures nothing"),
        ({"at_step": lambda self, run, step: step.value}, "values", "Return a real number"),
        ({"overall": lambda self, run: "small"}, "values", "Return a real number"),
        ({"overall": lambda self, run: math.nan}, "values", "never finite"),
        (
            {"overall": lambda self, run: run.best.derivative.real.max()},
            "values",
            "without a deriv",
        ),
        ({"overall": lambda self, run: len(run.problem.scheme.name)}, "values", "without a scheme"),
        ({"overall": lambda self, run: 1 / int(run.converged)}, "values", "without convergence"),
        ({"overall": lambda self, run: norm(run.best.value @ run.problem.A)}, "values", "tall"),
        ({"overall": clears_the_reference}, "values", "changed its input"),
        ({"at_step": subtracts_in_place}, "values", "change its input"),
        ({"overall": unlocks_the_iterate}, "values", "changed an iterate"),
    ],
)
def test_a_faulty_metric(fails, variant, attributes, checks, pattern):
    fails(variant(Bare, **attributes), checks, pattern)


def test_a_metric_that_never_applies_is_skipped(verdicts, variant):
    assert verdicts(variant(Bare, overall=lambda self, run: None))["values"].status == "skipped"
