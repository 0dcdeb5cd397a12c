"""The audited code as one function in one format: its trials, and how it does at best."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from matbench._algebra.arrays import Array, distance, norm
from matbench._audit.calls import Call, Reply
from matbench._audit.formats import Format
from matbench._audit.inputs import Case, Inputs, evaluate
from matbench._audit.isolation import Caller
from matbench._audit.truth import Truth, direction, find_truth
from matbench._interfaces import MatrixFunction
from matbench._interfaces.arguments import set_parameters
from matbench._matrices.symmetric import hermitian_part

ROUGH = 2e-3  # an error on easy matrices that no tolerance or ridge accounts for
_COARSE = 1e-4  # a unit roundoff that leaves too few digits to judge accuracy by
_NOISE_STEP = 2.0**-7  # enough to change the roundings even in bfloat16


@dataclass(frozen=True, eq=False)
class Trial:
    """What the code did with one case, beside what is right."""

    subject: "Subject"
    case: Case
    call: Call
    reply: Reply
    truth: Truth

    @cached_property
    def error(self) -> float:
        """The relative error, which is infinite if there is no finite result."""
        result = self.reply.result
        return math.inf if result is None else self.truth.error_of(result)

    @cached_property
    def spread(self) -> float:
        """The error that the problem's conditioning allows a stable method."""
        subject = self.subject
        degree = subject.function.degree or 0
        if self.is_singular and self.call.W is None and 0 < degree < 1:
            # At the edge of its domain a root is still continuous, but no better than that.
            return min(float((len(self.call.A) * subject.roundoff) ** degree), 0.02)
        return self.truth.spread(subject.roundoff, subject.inputs.symmetric)

    @property
    def is_singular(self) -> bool:
        """Whether A is singular to within rounding, where that bears on f."""
        return self.subject.condition(self.call.A) * self.subject.roundoff > 0.1

    @property
    def warning(self) -> str | None:
        """What the code warned of or printed here, and does not on an easy matrix."""
        usual = self.subject.easy[0].reply.messages
        return next((text for key, text in self.reply.messages.items() if key not in usual), None)

    def change(self, relative: float) -> float:
        """Return how far the result moves when A's entries change by this share, if at all."""
        A = self.call.A
        G = direction(A.real, self.subject.inputs.symmetric, np.random.default_rng(0))
        moved = self.subject.format.round(A + A * (relative * G))
        other = self.subject.ask(replace(self.call, A=moved)).result
        if other is None or self.reply.result is None:
            return math.inf
        return distance(other, self.reply.result, self.truth.size)


@dataclass(eq=False)
class Subject:
    """The code's value in one format or, if `forward` is set, that subject's backward pass."""

    caller: Caller
    format: Format
    inputs: Inputs
    forward: "Subject | None" = None
    mutations: list[Trial] = field(default_factory=list, init=False)
    """The trials that changed their input."""
    profile: list[tuple[float, float]] = field(default_factory=list, init=False)
    """Pairs of a hardness and an error that was reached smoothly, from the sweeps so far."""

    @property
    def function(self) -> MatrixFunction:
        return self.inputs.function

    def call_for(self, case: Case) -> Call:
        W = None
        if self.forward:
            W = self.format.round(evaluate(self.inputs.weights(case), "W"))
        A = self.format.round(case.matrix)
        return Call(self.format, set_parameters(self.function), A, W, case.layout)

    def ask(self, call: Call) -> Reply:
        """Make a call. Code for symmetric input may read one triangle, so symmetrise a gradient."""
        reply = self.caller.call(call)
        if self.forward and self.inputs.symmetric and reply.result is not None:
            return replace(reply, result=hermitian_part(reply.result))
        return reply

    def try_on(self, case: Case) -> Trial | None:
        """Call the code, unless f is not defined there or the format cannot hold the problem."""
        call = self.call_for(case)
        if not self.format.holds(case.matrix) or not (call.W is None or self.format.holds(call.W)):
            return None
        truth = self._truth(call)
        if truth is None or not self.format.holds(truth.result):
            return None
        trial = Trial(self, case, call, self.ask(call), truth)
        if trial.reply.changed is not None:
            self.mutations.append(trial)
        return trial

    @cached_property
    def easy(self) -> list[Trial]:
        """The trials on a few easy matrices, up to the first that has no finite result."""
        trials = []
        for seed in range(3):
            if trial := self.try_on(self.inputs.easy(seed=seed)):
                trials.append(trial)
                if trial.error == math.inf:
                    break
        return trials

    @cached_property
    def floor(self) -> float:
        """The error on easy matrices, from rounding, a ridge, a tolerance or a rough design."""
        return max((trial.error for trial in self.easy), default=math.inf)

    @cached_property
    def noise(self) -> float:
        """The part of that error which rounding or randomness makes.

        The rest varies smoothly with A, so the error's second difference leaves only this.
        """
        if self.forward:
            return self.forward.noise
        if self.floor <= 30 * self.format.precision.unit_roundoff or self.floor == math.inf:
            return self.floor
        centre, errors = self.easy[0], []
        E = direction(centre.call.A, self.inputs.symmetric, np.random.default_rng(0))
        for step in (-_NOISE_STEP, 0, _NOISE_STEP):
            call = replace(centre.call, A=self.format.round(centre.call.A + step / len(E) * E))
            truth, result = self._truth(call), self.ask(call).result
            if truth is None or result is None:
                return self.floor
            errors.append(result - truth.result)
        return min(self.floor, norm(errors[0] - 2 * errors[1] + errors[2]) / centre.truth.size / 2)

    @cached_property
    def roundoff(self) -> float:
        """The unit roundoff that the code works with, which may be coarser than its input's."""
        own = self.format.precision.unit_roundoff
        return own if self.noise <= 30 * own or self.noise == math.inf else self.noise / 4

    @cached_property
    def is_random(self) -> bool:
        return any(trial.change(0.0) > 0 for trial in self.easy)

    @property
    def is_rough(self) -> bool:
        return self.floor > ROUGH

    @property
    def is_coarse(self) -> bool:
        return self.roundoff > _COARSE

    def condition(self, A: Array) -> float:
        """Return the condition number of A where that bears on f, and otherwise 1."""
        values = np.linalg.svd(A, compute_uv=False)
        return 1.0 if self.inputs.is_regular else _ratio(values[0], values[-1])

    def hardness(self, case: Case) -> float:
        """Return a figure that grows with the steps that an iteration needs, scaled or not."""
        A = case.matrix
        if self.inputs.is_regular:
            return norm(A)
        smallest = np.linalg.svd(A, compute_uv=False)[-1]
        return max(_ratio(max(norm(A), 1), min(smallest, 1)), case.hardness)

    def explained(self, case: Case) -> float:
        """Return the largest error that a sweep reached smoothly, on a somewhat harder matrix."""
        hardness = 30 * self.hardness(case)
        return max((error for reached, error in self.profile if reached <= hardness), default=0.0)

    def _truth(self, call: Call) -> Truth | None:
        roundoff = self.format.precision.unit_roundoff
        return find_truth(self.function, call.A, call.W, self.inputs.symmetric, roundoff)


def _ratio(a: float, b: float) -> float:
    return float(a) / float(b) if b else math.inf
