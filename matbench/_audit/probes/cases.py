"""Probes that try a list of matrices, smallest first."""

from matbench._audit.inputs import literal
from matbench._audit.rules import Outcome, judge_each
from matbench._audit.subject import Subject

_RESOLVED = 1e-3  # the condition number times the roundoff, up to which A counts as regular


def structure(subject: Subject) -> Outcome:
    """Try correlated, triangular and defective matrices, which random bases never give."""
    cases = (
        case
        for case in subject.inputs.structured()
        if subject.condition(case.matrix) * subject.roundoff <= _RESOLVED
    )
    return judge_each(subject, cases, "right on structured matrices")


def rank(subject: Subject) -> Outcome:
    """Try zero and Gram matrices of low rank, if the function is continuous there."""
    if not subject.inputs.is_regular and (subject.function.degree or 0) <= 0:
        return Outcome("skipped", "the function is not defined at a singular matrix")
    return judge_each(subject, subject.inputs.singular(), "right at zero and on Gram matrices")


def repeated(subject: Subject) -> Outcome:
    """Try equal eigenvalues, where differentiating an eigendecomposition divides by zero."""
    cases = [*subject.inputs.repeated()]
    if subject.inputs.is_regular:
        cases.insert(1, literal("the 2×2 zero matrix", "[[0.0, 0.0], [0.0, 0.0]]"))
    return judge_each(subject, cases, "right where eigenvalues coincide")


def shapes(subject: Subject) -> Outcome:
    """Try other orders, and tall and wide matrices if the function has them."""
    inputs = subject.inputs
    sizes = [(1, 1), (2, 2), (3, 3), (17, 17)]
    if inputs.is_rectangular:
        sizes[2:2] = [(3, 1), (1, 3), (3, 2), (2, 3), (7, 4), (4, 7), (40, 5), (5, 40)]
    if not subject.forward:
        sizes += [(40, 40), (130, 130)]
    tall = ", tall and wide" if inputs.is_rectangular else ""
    passed = f"right for orders 1 to {sizes[-1][0]}{tall}"
    return judge_each(subject, (inputs.easy(m, n) for m, n in sizes), passed)
