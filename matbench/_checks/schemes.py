"""A scheme's limit, its order, its group, and its behaviour under each derivative method."""

import itertools
import math
import numbers
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from matbench._algebra.arrays import norm
from matbench._checks import trials
from matbench._checks.matrices import in_groups, structure_defect, tame
from matbench._checks.order import require_order
from matbench._checks.partners import Partners
from matbench._checks.trials import Case, on_each, shortfall, solved
from matbench._checks.verdicts import Check, Fault, each, misdeclared, require_flags
from matbench._errors import Unsupported
from matbench._interfaces import (
    DerivativeMethod,
    Estimate,
    MatrixFunction,
    Problem,
    Scheme,
    Solution,
    iteration_of,
    natural_size,
    own_functions,
    traits_of,
)
from matbench._registry.defaults import ON_COMPLEX, ON_DUALS, VALUE_ONLY
from matbench._solving.pairing import require_applicable
from matbench._solving.trace import Estimates

_NEAR = 0.5  # the relative error that a scheme must get below even if it does not converge
_EARLY_STEPS = 10

_LOST = (
    "Build every iterate from X with the ops that it is given. What passes through ops.plain has "
    "lost its derivative, so use that for scalars only, and ops.adjoint to conjugate or transpose"
)
_COMPLEX = (
    "It takes a real matrix through complex numbers, whose rounding errors swamp the complex "
    "step. Use real scalars, and combine conjugate poles into real quadratic terms"
)
_ROUGH = "Make its limit hold for every matrix near A, or name those that it cannot take in skip"


def checks(scheme: Scheme, partners: Partners) -> Iterator[Check]:
    tried = _Trials(scheme, partners)
    yield Check("declarations", tried.declarations, essential=True)
    yield Check("limit", partial(tried.on_tame, 0, tried.limit), essential=True)
    yield Check("repeatable", partial(tried.on_tame, 0, tried.repeatable), essential=True)
    if scheme.order is not None:
        yield Check("order", tried.order)
    if scheme.preserves_structure:
        yield Check("structure", tried.structure)
    for method in partners.sound(DerivativeMethod):
        if method.uses_scheme and method.differentiates:
            yield Check(method.name, partial(tried.derivative, method))


class _Trials:
    def __init__(self, scheme: Scheme, partners: Partners) -> None:
        self._scheme, self._partners = scheme, partners
        self._plain = partners.built_in(DerivativeMethod, VALUE_ONLY)

    def declarations(self) -> None:
        scheme = self._scheme
        require_flags(scheme, "black_box", "preserves_structure", "converges")
        order: object = scheme.order
        if order is not None and not (isinstance(order, numbers.Real) and float(order) >= 1):
            raise misdeclared("order", order, "a number from 1 up, or None")
        functions = self._partners.all(MatrixFunction)
        if not self._computed(functions):
            names = ", ".join(dict.fromkeys(function.name for function in functions))
            raise Fault(
                "it has no iteration for an installed function. Give it a method such as "
                f"sign(self, X, ops), named after one of {names}"
            )

    def on_tame(self, order: int, test: Callable[[Case], None]) -> None:
        on_each((c for f in self._functions() for c in self._cases(f, order)), test)

    def limit(self, case: Case) -> None:
        if self._scheme.converges:
            if miss := shortfall(case, self._plain):
                raise Fault(
                    f"{miss}. Check the formula. Otherwise refuse such matrices in skip, or "
                    "declare converges = False"
                )
            return
        require_applicable(case.problem, self._plain)
        estimates = Estimates(case.problem, self._plain, trials.MAX_STEPS)
        least = min(
            (case.reference.errors(estimate)[0] for estimate in estimates), default=math.inf
        )
        if least > _NEAR:
            raise Fault(
                f"it never comes near the answer: its least relative error is {least:.1e}. "
                "Check the formula"
            )

    def repeatable(self, case: Case) -> None:
        trials.require_repeatable(case.problem, self._plain)

    def order(self) -> None:
        test = partial(require_order, self._scheme, self._partners)
        each(self._functions(), test, lambda function: function.name)

    def structure(self) -> None:
        def test(case: Case) -> None:
            M = case.problem.form
            assert M is not None
            for step, (X, _) in enumerate(self._early(case.problem, self._plain), 1):
                if (defect := structure_defect(case.problem.function, X, M)) > 1e-10:
                    raise Fault(
                        f"step {step} leaves the {case.problem.traits.value_in}, by {defect:.1e}. "
                        "Drop the claim preserves_structure"
                    )

        functions = [f for f in self._functions() if traits_of(f).value_in is not None]
        in_group = (case for f in functions for case in solved(f, in_groups(f), 0))
        on_each((case.by(self._scheme) for case in in_group), test)

    def derivative(self, method: DerivativeMethod) -> None:
        excused = []

        def of_limit(case: Case) -> None:
            if not (miss := shortfall(case, method)):
                return
            # A black-box method hands over other matrices than A, even defective ones.
            if not (method.black_box and self._promises_little(case.problem.function)):
                raise Fault(f"{miss}. {self._remedy(method, case.problem)}")
            excused.append(f"{case}: on the matrices that {method.name} makes, {miss}")

        of_steps = partial(self._derivative_of_steps, method)
        self.on_tame(1, of_limit if self._scheme.converges else of_steps)
        if excused:
            raise Unsupported(excused[0])

    def _derivative_of_steps(self, method: DerivativeMethod, case: Case) -> None:
        """With no limit to compare with, the methods that hold scalars fixed must agree."""
        estimates = self._early(case.problem, method)
        if not estimates:
            raise Fault("the first step overflows or meets a singular matrix. Check the formula")
        if method.black_box:
            return
        coupled = self._early(case.problem, self._partners.built_in(DerivativeMethod, ON_DUALS))
        # Where the steps lack the function's symmetry, a backward sweep gives another map, which
        # agrees only in the component along this matrix.
        function, (E,) = case.problem.function, case.problem.directions
        along = function.adjoint(Solution(case.reference.value, lambda given: given[0]), E)
        for (_, L), (X, expected) in zip(estimates, coupled, strict=False):
            assert L is not None
            assert expected is not None
            if not expected.any():
                raise Fault(f"the derivative is lost: it is exactly zero. {_LOST}")
            size = max(norm(expected), 1e-3 * natural_size(case.problem, X))  # it may tend to 0
            if abs(np.vdot(along, L - expected).real) <= 1e-10 * norm(along) * size:
                continue
            if (gap := norm(L - expected) / size) > max(1e-6, method.error_floor(1)[1]):
                remedy = self._remedy(method, case.problem)
                raise Fault(f"the derivative is {gap:.1e} away from the coupled one. {remedy}")

    def _remedy(self, method: DerivativeMethod, problem: Problem) -> str:
        if method.black_box:
            return _ROUGH
        if method.name == ON_COMPLEX:
            iterates = self._early(replace(problem, directions=()), self._plain)
            if any(np.iscomplexobj(X) for X, _ in iterates):
                return _COMPLEX
        return _LOST

    def _early(self, problem: Problem, method: DerivativeMethod) -> list[Estimate]:
        require_applicable(problem, method)
        return list(Estimates(problem, method, _EARLY_STEPS))

    def _promises_little(self, function: MatrixFunction) -> bool:
        """Whether it is a library, or refuses general square matrices."""
        try:
            for case in itertools.islice(self._cases(function, 0), 1):
                require_applicable(case.problem, self._plain)
        except Unsupported:
            return True
        return self._scheme.black_box

    def _cases(self, function: MatrixFunction, order: int) -> Iterator[Case]:
        return (case.by(self._scheme) for case in solved(function, tame(function), order))

    def _functions(self) -> list[MatrixFunction]:
        functions = self._computed(self._partners.sound(MatrixFunction))
        if not functions:
            raise Unsupported("the function that it computes does not pass its own checks")
        return functions

    def _computed(self, functions: list[MatrixFunction]) -> list[MatrixFunction]:
        """Routes are checked with their function, so they count only where `via` asks for one."""
        via = self._scheme.via
        if via == "auto":
            return own_functions(self._scheme, functions)
        return [f for f in functions if via in f.routes() and iteration_of(self._scheme, via)]
