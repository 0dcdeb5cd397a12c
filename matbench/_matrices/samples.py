"""The matrices of a study: drawn by a generator, or given by the user."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from matbench._algebra.arrays import Array
from matbench._errors import DomainError, MatbenchError, PluginError, UsageError
from matbench._interfaces import Generator, Sample
from matbench._matrices.checking import as_matrix
from matbench._matrices.groups import recognise, require_member, standard_form
from matbench._matrices.rank import LowRank, low_rank
from matbench._matrices.tensors import precision_of


@dataclass(frozen=True)
class Given(Generator):
    """The user's own matrix. It is loaded for each problem, so a study holds one at a time."""

    name = "given"

    load: Callable[[], Sample] = field(repr=False, compare=False)
    digest: str
    size: tuple[int, int] = field(repr=False, compare=False)
    low_rank: LowRank | None = field(repr=False, compare=False)
    complex: bool = field(default=False, repr=False, compare=False)

    @property
    def shape(self) -> tuple[int, int]:
        return self.size

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        return self.load()

    def __reduce__(self) -> tuple[Any, ...]:
        """The matrix travels to a worker with its problem, as the worker may not have the file."""
        try:
            outcome: Sample | MatbenchError = self.load()
        except MatbenchError as error:
            outcome = error
        load = partial(_delivered, outcome)
        return Given, (load, self.digest, self.size, self.low_rank, self.complex)


def given(read: Callable[[], Sample], what: str) -> Given:
    """A generator for the user's matrix, whose group is recognised if it is a standard one.

    `read` is called now, so that a bad matrix is refused before any work, and again for each use.
    """
    stored = read()
    sample = _checked(stored, what)
    A, group = sample.matrix, None
    if sample.form is not None:
        require_member(A, sample.form, what)
    elif found := recognise(A):
        group, sample = found[0], replace(sample, form=found[1])
    low = None if sample.form is not None else low_rank(A, precision_of(stored.matrix))
    notes = [sample.note or (group and f"recognised as {group}"), low and str(low)]
    note, digest = "; ".join(filter(None, notes)) or None, _digest(sample)
    load = partial(_again, read, what, group, note, digest)
    return Given(load, digest, A.shape, low, np.iscomplexobj(A))


def draw(generator: Generator, seed: int, domain: str, order: int) -> Sample:
    """A matrix and `order` directions, which depend on these arguments alone.

    Directions are uniform on [0, 1), and complex for a complex matrix.
    """
    sample = generator.generate(np.random.default_rng([seed, 0]), domain)
    if not isinstance(sample, Sample):
        raise PluginError(
            f"{generator.name}.generate returned a {type(sample).__name__}. "
            "Return matbench.Sample(matrix)"
        )
    sample = _checked(sample, f"the matrix from {generator.name}")
    A, directions = sample.matrix, list(sample.directions[:order])
    while len(directions) < order:
        rng = np.random.default_rng([seed, 1 + len(directions)])
        E: Array = rng.random(A.shape)
        directions.append(as_matrix(E + 1j * rng.random(A.shape) if np.iscomplexobj(A) else E, "E"))
    return Sample(A, sample.form, tuple(directions), sample.note)


def _again(
    read: Callable[[], Sample], what: str, group: str | None, note: str | None, digest: str
) -> Sample:
    sample = _checked(read(), what)
    form = standard_form(group, sample.matrix) if group else sample.form
    sample = replace(sample, form=form, note=note)
    if _digest(sample) != digest:
        raise UsageError(f"{what} has changed since the study began. Run the study again")
    return sample


def _delivered(outcome: Sample | MatbenchError) -> Sample:
    if isinstance(outcome, MatbenchError):
        raise outcome
    return outcome


def _digest(sample: Sample) -> str:
    digest = hashlib.sha256()
    for X in (sample.matrix, sample.form, *sample.directions):
        digest.update(b"-" if X is None else f"{X.shape}{X.dtype}".encode() + X.tobytes())
    return digest.hexdigest()[:16]


def _checked(sample: Sample, what: str) -> Sample:
    A = as_matrix(sample.matrix, what)
    form = None if sample.form is None else as_matrix(sample.form, f"the form of {what}")
    directions = tuple(as_matrix(E, f"the direction of {what}") for E in sample.directions)
    for part, X in (("form", form), *(("direction", E) for E in directions)):
        if X is not None and X.shape != A.shape:
            raise DomainError(
                f"{what} has shape {A.shape}, but its {part} has shape {X.shape}. They must match"
            )
    return Sample(A, form, directions, None if sample.note is None else str(sample.note))
