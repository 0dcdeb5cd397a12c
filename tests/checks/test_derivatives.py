import numpy as np
import pytest

from matbench import DerivativeMethod, Estimate, Ops, Scheme
from matbench_paper.derivatives.coupled import Coupled


class Sound(Coupled):
    name = "sound"


def altered(change):
    return {"run": lambda self, problem: (change(*e) for e in Coupled().run(problem))}


def conjugating_step(self, problem):
    for X in problem.values(problem.A + 1e-30j * problem.directions[0]):
        yield Estimate(X.real, X.imag * 1e30)


def rough_difference(self, problem):
    A, E = problem.A, problem.directions[0]
    for X, Y in zip(problem.values(A), problem.values(A + 1e-5 * E), strict=False):
        yield Estimate(X, (Y - X) / 1e-5)


def changes_the_direction(self, problem):
    E = problem.directions[0]
    E.flags.writeable = True
    E *= 2
    yield from Coupled().run(problem)


def reuses_a_buffer(self, problem):
    buffer = np.zeros_like(problem.A)
    for X, L in Coupled().run(problem):
        buffer[:] = L
        yield Estimate(X, buffer)


def real_only(self, problem):
    return "it needs real input" if problem.is_complex else None


@pytest.mark.parametrize(
    ("attributes", "checks", "pattern"),
    [
        ({"black_box": "yes"}, "declarations", "True or False"),
        ({"error_floor": lambda self, order: 1e-8}, "declarations", "two numbers"),
        ({"copies": lambda self, order: None}, "declarations", "positive number"),
        ({"run": DerivativeMethod.run}, "derivative", "must define run"),
        (altered(lambda X, L: (X, L)), "derivative", "must yield Estimate"),
        (altered(lambda X, L: Estimate(X, 1.0001 * L)), "derivative", "error is 1.0e-04"),
        (altered(lambda X, L: Estimate(X.real, L)), "derivative", "complex matrix.*value's"),
        ({"run": conjugating_step, "skip": real_only}, "derivative", "^polar.*value is right"),
        ({"run": rough_difference}, "derivative", "error_floor"),
        ({"run": changes_the_direction}, "derivative", "changed its input"),
        ({"run": reuses_a_buffer}, "repeatable", "overwrites"),
        ({"black_box": True}, "black box", "drop the claim"),
        ({"uses_scheme": False}, "derivative", "no scheme to run"),
        (
            {"run": rough_difference, "error_floor": lambda self, order: (0, 1e-3)},
            "second derivative",
            "every one of problem.directions",
        ),
        (
            altered(lambda X, L: Estimate(X, 0 * L)) | {"error_floor": lambda self, order: (9, 9)},
            "derivative",
            "value is right",
        ),
        (altered(lambda X, L: Estimate(2 * X)) | {"differentiates": False}, "value", "never below"),
    ],
)
def test_a_faulty_method(fails, variant, attributes, checks, pattern):
    fails(variant(Sound, **attributes), checks, pattern)


def test_a_method_may_skip_every_scheme(verdicts, variant):
    found = verdicts(variant(Sound, skip=lambda self, problem: "it needs another library"))
    assert found["derivative"][1:] == ("skipped", "it needs another library")


@pytest.mark.parametrize(("factor", "status"), [(1, "passed"), (2, "failed")])
def test_a_method_for_one_scheme_is_tried_with_that_scheme(verdicts, variant, factor, status):
    class Special(Scheme):
        name = "special"

        def sign(self, X, ops: Ops):
            while True:
                X = (X + ops.inv(X)) / 2
                yield X

    method = variant(
        Sound,
        skip=lambda self, problem: None if problem.scheme.name == "special" else "not special",
        **altered(lambda X, L: Estimate(X, factor * L)),
    )
    assert verdicts(method, Special)["derivative"].status == status
