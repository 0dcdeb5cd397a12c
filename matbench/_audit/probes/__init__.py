"""The probes, and which of them follow from what a function declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from matbench._audit.inputs import Inputs
from matbench._audit.probes import accuracy, cases, handling, ranges
from matbench._audit.rules import Outcome
from matbench._audit.subject import Subject
from matbench._interfaces import MatrixFunction


@dataclass(frozen=True)
class Probe:
    """One question about the code, asked in each format."""

    name: str
    run: Callable[[Subject], Outcome]
    backward: bool = False
    """Whether its subject is the backward pass."""
    needs_digits: bool = False
    """Whether it is skipped for code that computes in 16 bits, or is as noisy."""
    essential: bool = False
    """Whether a defect here leaves nothing for the later probes of its subject to judge by."""


MUTATION = Probe("mutation", handling.mutation)
"""This one comes last, since it reads what the others saw."""


def probes_for(
    inputs: Inputs,
    subjects: Sequence[Subject],
    variants: Sequence[MatrixFunction],
    vary_p: bool,
) -> list[Probe]:
    """Return the probes in the order that they run. The sweeps come before what they excuse.

    `subjects` has the code in every format, and `variants` is the function with each p.
    """
    probes = [Probe("accuracy", partial(accuracy.value, subjects), essential=True)]
    if variants:
        each_p = partial(accuracy.each_p, variants, vary_p)
        probes.append(Probe("p", each_p, needs_digits=True))
    both = [Probe("scale", ranges.scale)]
    if not inputs.is_regular:
        both.insert(0, Probe("condition", ranges.condition, needs_digits=True))
    if inputs.function.degree is None:
        both.append(Probe("near-identity", ranges.near_identity, needs_digits=True))
    both += [Probe("shapes", cases.shapes), Probe("stack", handling.stack)]
    return [
        *probes,
        *both,
        Probe("structure", cases.structure, needs_digits=True),
        Probe("rank", cases.rank, needs_digits=True),
        Probe("spectrum", accuracy.spectrum),
        Probe("layout", handling.layout),
        Probe("backward", accuracy.gradient, backward=True, needs_digits=True, essential=True),
        *(_backward(probe.name, probe.run) for probe in both),
        _backward("repeated", cases.repeated),
        _backward("weights", ranges.weights),
    ]


def _backward(name: str, run: Callable[[Subject], Outcome]) -> Probe:
    return Probe(f"backward-{name}", run, backward=True, needs_digits=True)
