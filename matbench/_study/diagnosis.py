"""Why a plain function may have missed, where the fault lies in how it was called."""

import contextlib
import math
import sys
from dataclasses import replace

import numpy as np

from matbench._algebra.arrays import distance
from matbench._host.libraries import global_settings
from matbench._interfaces import DerivativeMethod, OneCall, Problem, Sample
from matbench._matrices.symmetric import is_hermitian, symmetric
from matbench._registry.defaults import DERIVATIVE_ERROR, VALUE_ERROR
from matbench._results.records import Outcome

_RIGHT = 1e-5  # an error that finite differences can reach
_ROUGH = 0.05  # an error that is more likely by design than from float32
_FAR = 100  # how many times worse than on symmetric input an error must be to blame on asymmetry


def diagnosed(
    outcome: Outcome, problem: Problem, method: DerivativeMethod, tol: float, seed: int, own: bool
) -> Outcome:
    """Add a likely cause and its remedy to the reason of a miss. A may be the user's `own`."""
    errors = [outcome["metrics"].get(name) for name in (VALUE_ERROR, DERIVATIVE_ERROR)]
    error = max((error for error in errors if error is not None), default=math.inf)
    missed = outcome["status"] not in ("converged", "skipped") and error > tol
    if not missed or not isinstance(problem.scheme, OneCall):
        return outcome
    with contextlib.suppress(Exception):  # the cell has its outcome, whatever a trial does
        if _is_right_if_symmetric(problem, method, min(max(tol, _RIGHT), error / _FAR), seed):
            advice = "It is right on symmetric input"
            if not own or is_hermitian(problem.A):
                advice += ". If it is meant for that alone, add --symmetric"
            return _explained(outcome, "symmetric-only", advice)
    with contextlib.suppress(Exception):
        if remark := _single_precision(problem, errors[0] or 0):
            return _explained(outcome, "single-precision", remark)
    return outcome


def _explained(outcome: Outcome, cause: str, advice: str) -> Outcome:
    reason = None if outcome["cause"] == "approximate" else outcome["reason"]  # a worse guess
    return outcome | {"cause": cause, "reason": f"{reason}. {advice}" if reason else advice}


def _is_right_if_symmetric(
    problem: Problem, method: DerivativeMethod, tol: float, seed: int
) -> bool:
    """Try the problem that --symmetric would have given."""
    if all(map(is_hermitian, (problem.A, *problem.directions))):
        return False
    sample = symmetric(Sample(problem.A, None, problem.directions), seed, problem.function.domain)
    trial = replace(problem, A=sample.matrix, directions=tuple(sample.directions), form=None)
    pairs = zip(next(method.run(trial)), trial.solve(), strict=True)
    return all(
        distance(X, right) <= tol for X, right in pairs if X is not None and right is not None
    )


def _single_precision(problem: Problem, value_error: float) -> str | None:
    """Say so if an answer in float64 has only the digits of float32, and suffers by it."""
    if problem.precision.unit_roundoff > 1e-15 or not 1e-12 < value_error < _ROUGH:
        return None
    X = next(problem.values(problem.A))
    is_round = np.array_equal(X, X.real.astype(np.float16))  # as I is, in any precision
    if is_round or not np.array_equal(X, X.astype(np.complex64)):
        return None
    advice = "Given float64, it answers with only the digits of float32"
    x64 = problem.precision.library == "jax" or global_settings().get("jax.enable_x64")
    if "jax" in sys.modules and not x64:
        advice += ", as JAX does by default. For JAX code, use the precision jax[dtype=float64]"
    return advice
