"""A derivative method's answers, with schemes that are known to be right."""

import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import scipy.linalg

from matbench._algebra.arrays import Array
from matbench._algebra.dense import Ops
from matbench._checks.partners import Partners
from matbench._checks.trials import Case, on_each, require_repeatable, shortfall
from matbench._checks.verdicts import Check, Fault, require_flags
from matbench._errors import PLUGIN_FAILURES, Unsupported
from matbench._interfaces import DerivativeMethod, Scheme
from matbench._registry.defaults import TRIAL_SCHEMES, VALUE_ONLY

_REMEDIES = {
    0: "Yield the scheme's iterates as they are",
    1: "Check the formula. Otherwise declare its truncation error in error_floor, or refuse such "
    "problems in skip",
    2: "Use every one of problem.directions, or refuse more than one in skip",
}
_NO_LIBRARY = "A library sees plain matrices only, so drop the claim black_box"


@dataclass(frozen=True)
class _Library(Scheme):
    name = "sqrtm"
    black_box = True

    def sqrt(self, A: Array, ops: Ops) -> Iterator[Array]:
        yield scipy.linalg.sqrtm(A)


def checks(method: DerivativeMethod, partners: Partners) -> Iterator[Check]:
    yield Check("declarations", partial(_declarations, method), essential=True)
    order = 1 if method.differentiates else 0

    def accurate(order: int) -> None:
        _with_schemes(method, partners, order, partial(_accurate, method, _REMEDIES[order]))

    def repeatable() -> None:
        _with_schemes(
            method, partners, order, lambda case: require_repeatable(case.problem, method)
        )

    def with_library() -> None:
        cases = (case.by(_Library()) for case in partners.cases(order))
        on_each(cases, partial(_accurate, method, _NO_LIBRARY))

    yield Check("derivative" if order else "value", partial(accurate, order), essential=True)
    yield Check("repeatable", repeatable)
    if method.differentiates:
        yield Check("second derivative", partial(accurate, 2))
    if method.black_box and method.uses_scheme:
        yield Check("black box", with_library)


def _declarations(method: DerivativeMethod) -> None:
    require_flags(method, "uses_scheme", "black_box", "differentiates")
    floors: object = method.error_floor(1)
    if not (
        isinstance(floors, tuple | list)
        and len(floors) == 2
        and all(isinstance(floor, numbers.Real) for floor in floors)
    ):
        raise Fault(f"error_floor gave {floors!r:.60}. Return two numbers: value and derivative")
    copies: object = method.copies(1)
    if not isinstance(copies, numbers.Real) or not float(copies) > 0:
        raise Fault(f"copies gave {copies!r:.60}. Return a positive number")


def _accurate(method: DerivativeMethod, remedy: str, case: Case) -> None:
    if miss := shortfall(case, method):
        scheme = case.problem.scheme
        where = "" if scheme is None else f"with {scheme.name}, "
        raise Fault(f"{where}{miss}. {remedy}")


def _with_schemes(
    method: DerivativeMethod, partners: Partners, order: int, test: Callable[[Case], None]
) -> None:
    """Test with the usual schemes or, if the method refuses them, with any that converge."""
    if not method.uses_scheme:
        return on_each(partners.cases(order), test)
    usual = [partners.built_in(Scheme, spec) for spec in TRIAL_SCHEMES]
    try:
        return on_each((case.by(s) for case in partners.cases(order) for s in usual), test)
    except Unsupported as error:
        refusal = error
    plain = partners.built_in(DerivativeMethod, VALUE_ONLY)

    def if_it_converges(case: Case) -> None:
        if method.skip(case.problem) or not _converges(case, plain):
            raise refusal
        test(case)

    others = partners.all(Scheme)
    return on_each((case.by(s) for case in partners.cases(order) for s in others), if_it_converges)


def _converges(case: Case, plain: DerivativeMethod) -> bool:
    """Tried on a copy, because this scheme has not been checked."""
    problem = replace(case.problem, A=case.problem.A.copy(), directions=())
    try:
        return shortfall(replace(case, problem=problem), plain) is None
    except PLUGIN_FAILURES:
        return False
