"""The components that a call of `frechet`, `gradient` or `condition` names, or leaves open."""

import functools
from dataclasses import replace

from matbench._errors import UsageError
from matbench._interfaces import DerivativeMethod, MatrixFunction, OneCall, Problem, Scheme
from matbench._registry.defaults import DIRECT, FRECHET_SCHEME, ON_DUALS, ON_VALUES, VALUE_ONLY
from matbench._registry.registry import Registry
from matbench._registry.selection import select, select_one


def select_function(function: str | MatrixFunction) -> MatrixFunction:
    choose = _select_spec if isinstance(function, str) else select_one
    chosen: MatrixFunction = choose(Registry.installed(), MatrixFunction, function)
    return chosen


# Reading a spec takes as long as a small matrix's Schur form.
_select_spec = functools.lru_cache(maxsize=64)(select_one)


def configure(
    problem: Problem, scheme: object, derivative: str | DerivativeMethod | None
) -> tuple[Problem, DerivativeMethod | None]:
    """Return the problem with its scheme, and the method to run: None for the direct method."""
    if scheme is None and derivative is None:
        return problem, None
    registry = Registry.installed()

    def built_in(name: str) -> DerivativeMethod:
        return select_one(registry, DerivativeMethod, registry.built_in(DerivativeMethod, name))

    chosen = None if scheme is None else select_one(registry, Scheme, scheme)
    method = None if derivative is None else select_one(registry, DerivativeMethod, derivative)
    if chosen is not None and not problem.directions:
        method = built_in(VALUE_ONLY)
    elif method is None:
        method = built_in(ON_VALUES if isinstance(chosen, OneCall) else ON_DUALS)
    if not method.differentiates:
        problem = replace(problem, directions=())
    if not method.uses_scheme:
        if chosen is not None:
            raise UsageError(f"{method.name} runs no scheme. Leave out scheme= or derivative=")
        if method == built_in(DIRECT):
            return problem, None
    elif chosen is None:
        if not problem.directions:
            return problem, None
        suiting = problem.traits.schemes or [FRECHET_SCHEME]
        chosen = select(registry, Scheme, [registry.built_in(Scheme, suiting[0])])[0].component
    return replace(problem, scheme=chosen), method.in_precision(problem.precision)
