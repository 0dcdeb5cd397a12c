"""A task's problem: its matrix and directions, drawn and then changed as the options ask."""

import hashlib
from dataclasses import replace

import numpy as np

from matbench._errors import Unsupported
from matbench._interfaces import Problem, Sample, traits_of
from matbench._matrices.groups import form_of_algebra, in_algebra
from matbench._matrices.samples import Given, draw
from matbench._matrices.symmetric import symmetric, with_symmetric_directions
from matbench._results.records import ProblemInfo
from matbench._solving.pairing import require_installed
from matbench._study.plan import Task


def draw_problem(task: Task) -> tuple[Problem, ProblemInfo]:
    """Return the problem, and what its records say of it."""
    function, generator = task.function.component, task.matrix.component
    require_installed(function, generator)
    sample = draw(generator, task.seed, function.domain, task.settings.order)
    if task.symmetric and isinstance(generator, Given):
        sample = with_symmetric_directions(sample)
    elif task.symmetric:
        sample = symmetric(sample, task.seed, function.domain)
    sample = _scaled(sample, task.settings.scale)
    form = sample.form
    if form is None and traits_of(function).argument_in == "algebra":
        form = form_of_algebra(sample.matrix)
    return Problem(function, sample.matrix, tuple(sample.directions), form), _describe(sample)


def _scaled(sample: Sample, scale: float) -> Sample:
    """Multiply the matrix by `scale`. That keeps it in a Lie algebra, but not in a group."""
    if scale == 1:
        return sample
    A = sample.matrix * scale
    if not np.isfinite(A).all() or (sample.matrix.any() and not A.any()):
        raise Unsupported(f"times {scale:g}, the matrix is beyond the range of double precision")
    if sample.form is None or in_algebra(sample.matrix, sample.form):
        return replace(sample, matrix=A)
    return Sample(A, None, sample.directions, "scaled out of its group")


def _describe(sample: Sample) -> ProblemInfo:
    digest = hashlib.sha256()
    for X in (sample.matrix, *sample.directions):
        digest.update(np.asfortranarray(X).T.data)
    return {
        "shape": list(sample.matrix.shape),
        "dtype": str(sample.matrix.dtype),
        "note": sample.note,
        "digest": digest.hexdigest()[:16],
    }
