"""Probes of easy matrices: is the code right, rough by design, or computing something else?"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from matbench._algebra.arrays import norm
from matbench._audit.inputs import Case, number
from matbench._audit.rules import LOST, STABLE, Outcome, is_jump, located, wrong_by
from matbench._audit.subject import ROUGH, Subject, Trial
from matbench._errors import MatbenchError
from matbench._interfaces import MatrixFunction
from matbench._interfaces.traits import traits_of
from matbench._solving.gradient import gradient as true_gradient

_OVERSHOOT = 2  # rough code may make ‖f(A)‖₂ this many times too large


def value(every_format: Sequence[Subject], subject: Subject) -> Outcome:
    """Measure the error on easy matrices, which the other probes then allow."""
    worst, floor = _worst(subject), subject.floor
    best = min(other.floor for other in every_format)
    if worst.reply.refusal:
        return located(Outcome("limit", wrong_by(worst), worst))
    if floor > LOST or is_jump(max(best, 10 * subject.roundoff), floor):
        return _smallest_defect(subject, worst)
    randomly = ", and differs from call to call" if subject.is_random else ""
    if _is_at_rounding_level(worst):
        return Outcome("pass", f"errs by {number(floor)}{randomly}")
    if not subject.is_rough:
        return Outcome("limit", f"errs by {number(floor)} on easy matrices{randomly}", worst)
    if subject.function.degree is not None:  # a rough method is as good at some other scale
        others = [subject.try_on(subject.inputs.easy().scaled(k)) for k in (-6, 6)]
        if all(other and other.reply.result is not None and other.error > LOST for other in others):
            return _smallest_defect(subject, worst)
    return Outcome("limit", f"rough: errs by {number(floor)} on easy matrices{randomly}", worst)


def symmetry(general: Subject, symmetric: Subject) -> Outcome | None:
    """Say so if the code is right on symmetric input alone."""
    worst = _worst(general)
    if general.floor <= max(100 * symmetric.floor, ROUGH) or symmetric.floor > LOST:
        return None
    advice = (
        "The other probes used symmetric input. If the code is meant for that, give --symmetric"
    )
    if worst.reply.refusal:
        return Outcome("limit", f"it refuses a general matrix. {advice}", worst)
    trial = _smallest_defect(general, worst).trial
    return Outcome("defect", f"it is right on symmetric input alone. {advice}", trial)


def each_p(variants: Sequence[MatrixFunction], vary_p: bool, subject: Subject) -> Outcome:
    """Compare the error at each p, or at the one that was given, with that at the best."""
    subjects = {
        vars(function)["p"]: replace(subject, inputs=replace(subject.inputs, function=function))
        for function in variants
    }
    refused = [p for p, one in subjects.items() if _worst(one).reply.refusal]
    taken = {p: one for p, one in subjects.items() if p not in refused}
    best = max(min(one.floor for p, one in taken.items() if p > 1), subject.roundoff)
    judged = [p for p in taken if vary_p or taken[p].function == subject.function]
    worse = [p for p in judged if taken[p].floor > 100 * best]
    if wrong := [p for p in worse if taken[p].is_rough and is_jump(best, taken[p].floor)]:
        outcome = _smallest_defect(taken[wrong[0]], _worst(taken[wrong[0]]))
        return replace(outcome, summary=f"wrong for p = {_list(wrong)}: {outcome.summary}")
    if worse:
        floor = max(taken[p].floor for p in worse)
        return Outcome("limit", f"errs by up to {number(floor)} for p = {_list(worse)}")
    if refused and vary_p:
        return Outcome(
            "limit", f"for p = {_list(refused)} {wrong_by(_worst(subjects[refused[0]]))}"
        )
    return Outcome("pass", f"p = {_list(judged)}")


def spectrum(subject: Subject) -> Outcome:
    """Hold rough code to what any approximation keeps: A's vectors, and a bound on the result."""
    inputs, maps_singular_values = subject.inputs, traits_of(subject.function).singular_values
    if not subject.is_rough or not (subject.function.primary or maps_singular_values):
        return Outcome("skipped", "it is for rough code")
    cases = [inputs.easy(2), inputs.easy()]
    if inputs.is_rectangular:
        cases += [inputs.easy(7, 4), inputs.easy(4, 7)]
    for trial in filter(None, map(subject.try_on, cases)):
        noise = max(subject.noise, subject.roundoff)
        if 10 * noise < trial.error < math.inf and _off_diagonal(trial) > trial.error / 2:
            summary = f"{wrong_by(trial)}, and not in its spectrum alone as an approximation would"
            return located(Outcome("defect", summary, trial))
    if maps_singular_values and subject.function.degree == 0:
        for trial in filter(None, map(subject.try_on, [*cases, *inputs.correlated(17)])):
            if trial.reply.result is not None and (size := _size(trial)) > _OVERSHOOT:
                summary = f"{wrong_by(trial)}: its 2-norm is {number(size, 2)} times too large"
                return located(Outcome("defect", summary, trial))
    return Outcome("pass", "its error lies in the spectrum alone")


def gradient(subject: Subject) -> Outcome:
    """Measure the error of the backward pass on easy matrices."""
    forward = subject.forward
    assert forward is not None
    if subject.format.library == "numpy":
        return Outcome("skipped", "NumPy has no backward pass")
    if reason := _lacks_gradient(subject):
        return Outcome("skipped", reason)
    worst, floor = _worst(subject), subject.floor
    if worst.reply.refusal:
        return Outcome("limit", worst.reply.refusal, worst)
    if _is_at_rounding_level(worst):
        return Outcome("pass", f"errs by {number(floor)}")
    if floor <= max(ROUGH, min(10 * forward.floor, 1)) or _follows_value(worst):
        return Outcome("limit", f"its gradient errs by {number(floor)} on easy matrices", worst)
    return _smallest_defect(subject, worst)


def _worst(subject: Subject) -> Trial:
    return max(subject.easy, key=lambda trial: trial.error)


def _is_at_rounding_level(trial: Trial) -> bool:
    own = trial.subject.format.precision.unit_roundoff
    return trial.error <= min(STABLE * max(own, trial.truth.error), 0.05)


def _smallest_defect(subject: Subject, trial: Trial) -> Outcome:
    """Show a defect on a 2×2 or 3×3 matrix if it is about as bad there."""
    smaller: list[Case] = [] if trial.reply.failure else [subject.inputs.easy(n) for n in (2, 3)]
    for other in filter(None, map(subject.try_on, smaller)):
        if other.reply.result is not None and other.error >= trial.error / 3:
            trial = other
            break
    return located(Outcome("defect", wrong_by(trial), trial))


def _off_diagonal(trial: Trial) -> float:
    """Return the part of the error that mixes the eigenvectors or singular vectors of A."""
    A, gap = trial.call.A, np.asarray(trial.reply.result) - trial.truth.result
    if trial.subject.function.primary:
        left = np.linalg.eig(A).eigenvectors
        right = np.linalg.inv(left)
    else:
        left, _, right = np.linalg.svd(A, full_matrices=False)
    diagonal = np.diag(np.linalg.pinv(left) @ gap @ np.linalg.pinv(right))
    return norm(gap - left * diagonal @ right) / trial.truth.size


def _size(trial: Trial) -> float:
    if trial.error == math.inf:
        return math.inf
    X = np.asarray(trial.reply.result)
    return float(np.linalg.norm(X, 2) / np.linalg.norm(trial.truth.result, 2))


def _lacks_gradient(subject: Subject) -> str | None:
    """Say why there is no true gradient. A plugin's function may inherit the wrong adjoint."""
    call = subject.call_for(subject.inputs.easy())
    try:
        with warnings.catch_warnings(action="ignore"):
            true_gradient(subject.function, call.A, call.W)
    except MatbenchError as error:
        return str(error)
    return None


def _follows_value(trial: Trial) -> bool:
    """Whether a wrong gradient is the right one for the code's own, approximate, value."""
    forward, A, G = trial.subject.forward, trial.call.A, trial.reply.result
    if forward is None or G is None or trial.error == math.inf:
        return False
    E = G - trial.truth.result
    gap = norm(E)
    E = E - np.vdot(A, E).real / norm(A) ** 2 * A  # code may rightly hold ‖A‖ constant
    if norm(E) < gap / 3:
        return False
    gap, E = norm(E), E / norm(E)
    h = max(forward.roundoff ** (1 / 3) / 10, 1e-5)
    points = [forward.format.round(A + step * E) for step in (h, -h)]
    up, down = (forward.ask(replace(trial.call, A=B, W=None)).result for B in points)
    if up is None or down is None:
        return False
    rise = np.vdot(np.asarray(trial.call.W), up - down).real
    return bool(abs(rise - np.vdot(G, points[0] - points[1]).real) < 2 * h * gap / 3)


def _list(values: Sequence[int]) -> str:
    return ", ".join(map(str, values))
