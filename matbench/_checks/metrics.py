"""A metric on every sort of cell: it must give numbers, and leave the cell as it found it."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from matbench._checks.matrices import in_groups
from matbench._checks.partners import Partners
from matbench._checks.trials import Case, on_each, solved
from matbench._checks.verdicts import UNCHANGED, Check, Fault, each
from matbench._errors import Unsupported, warn
from matbench._interfaces import DerivativeMethod, MatrixFunction, Metric, Scheme
from matbench._registry.defaults import (
    DIRECT,
    ON_COMPLEX,
    ON_DUALS,
    TRIAL_FUNCTION,
    TRIAL_SCHEME,
    VALUE_ONLY,
)
from matbench._results.settings import MAX_ITER, Settings
from matbench._solving.pairing import require_applicable
from matbench._solving.run import solve
from matbench._study.declarations import has_direction, mistakes
from matbench._study.outcomes import measurement

# What a metric must be ready for, with the method and the most steps that bring it about.
_CELLS = {
    "with a derivative": (ON_COMPLEX, MAX_ITER),
    "without a derivative": (VALUE_ONLY, MAX_ITER),
    "without a scheme": (DIRECT, MAX_ITER),
    "without convergence": (ON_DUALS, 1),
}


def checks(metric: Metric, partners: Partners) -> Iterator[Check]:
    yield Check("declarations", partial(_declarations, metric), essential=True)
    yield Check("values", partial(_values, metric, partners))


def _declarations(metric: Metric) -> None:
    if type(metric).at_step is Metric.at_step and type(metric).overall is Metric.overall:
        raise Fault("it measures nothing. Define at_step(run, step) or overall(run)")
    for mistake in mistakes(metric):
        raise Fault(mistake)


def warn_of_unknown_direction(metric: Metric) -> None:
    """Warn and do not fail, since a metric written for 0.2.0 may have its own `better`."""
    if isinstance(metric.better, str) and not has_direction(metric):
        warn(
            f"the metric {metric.name} is shown but never judged, as its better is "
            f'{metric.better!r:.40}. Set it to "lower", "higher", "zero" or None'
        )


def _values(metric: Metric, partners: Partners) -> None:
    scheme = partners.built_in(Scheme, TRIAL_SCHEME)
    function = partners.built_in(MatrixFunction, TRIAL_FUNCTION)
    finite: list[bool] = []

    def test(cell: str) -> None:
        spec, max_iter = _CELLS[cell]
        method = partners.built_in(DerivativeMethod, spec)
        order = 1 if method.differentiates else 0
        settings = Settings(order=order, max_iter=max_iter, repeats=1)
        in_group = itertools.islice(solved(function, in_groups(function), order), 1)
        cases = itertools.chain(partners.cases(order), in_group)
        on_each(
            (case.by(scheme if method.uses_scheme else None) for case in cases),
            lambda case: finite.extend(_measure(metric, case, method, settings)),
        )

    each(_CELLS, test, "in a cell {}".format)
    if not finite:
        raise Unsupported("it applies to none of the trial cells")
    if not any(finite):
        raise Fault(
            "it is never finite. Check the formula, and return None where it does not apply"
        )


def _measure(
    metric: Metric, case: Case, method: DerivativeMethod, settings: Settings
) -> list[bool]:
    """Whether the metric's result is finite, if it gives one."""
    require_applicable(case.problem, method)
    cell = case.problem, method, case.reference, settings
    undisturbed, run = (
        solve(*cell).verdict.step,
        solve(*cell, {metric.name: metric}).runs[metric.name],
    )
    assert undisturbed is not None
    result = metric.overall(run)
    before, after = (
        [X for X in (step.value, step.derivative) if X is not None]
        for step in (undisturbed, run.best)
    )
    if not all(map(np.array_equal, before, after)):
        raise Fault(f"it changed an iterate. {UNCHANGED}")
    return [] if result is None else [measurement(result, metric.name) is not None]
