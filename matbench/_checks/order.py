"""Whether a scheme converges as fast as it claims. Faster is no fault."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator

from matbench._checks.matrices import tame
from matbench._checks.partners import Partners
from matbench._checks.trials import Case, solved
from matbench._checks.verdicts import Fault
from matbench._errors import Unsupported
from matbench._interfaces import DerivativeMethod, MatrixFunction, Scheme
from matbench._registry.defaults import VALUE_ONLY
from matbench._solving.order import observed_order
from matbench._solving.pairing import require_applicable
from matbench._solving.trace import Estimates

_ABOVE_ROUNDING = 1e-13


def require_order(scheme: Scheme, partners: Partners, function: MatrixFunction) -> None:
    plain, claimed = partners.built_in(DerivativeMethod, VALUE_ONLY), scheme.order
    assert claimed is not None

    def cases(spread: float) -> Iterator[Case]:
        for case in (case.by(scheme) for case in solved(function, tame(function, spread), 0)):
            with contextlib.suppress(Unsupported):
                require_applicable(case.problem, plain)
                yield case

    observed = observed_order(function, scheme)
    if observed is None:
        observed = _order_of_first_step(cases, plain)
        if observed < 1.5:  # a first step that rescales A follows no power law
            raise Unsupported("it converges in too few steps to show an order")
    if observed < claimed - min(0.15 * claimed, 0.5):
        raise Fault(
            f"it claims order {claimed:g}, but converges with order {observed:.1f}. "
            "Check its coefficients, or lower the claim"
        )


def _order_of_first_step(
    cases: Callable[[float], Iterator[Case]], plain: DerivativeMethod
) -> float:
    """Estimate the order p from the first step: halving the error of A divides its error by 2ᵖ."""
    errors = [
        case.reference.errors(estimate)[0]
        for distance in (0.32, 0.16, 0.08, 0.04, 0.02)
        for case in cases(math.exp(distance))
        if case.matrix == "a symmetric matrix"
        for estimate in Estimates(case.problem, plain, 1)
    ]
    usable = list(itertools.takewhile(lambda error: error > _ABOVE_ROUNDING, errors))
    return math.log2(usable[-2] / usable[-1]) if len(usable) > 1 else 0.0
