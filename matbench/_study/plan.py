"""The Cartesian product of a study's components, one problem at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from matbench._analysis.measures import ERROR, FLOPS, SPECTRAL_NORM, STEPS
from matbench._errors import PLUGIN_FAILURES, PluginError, describe
from matbench._errors.numbers import require_modest
from matbench._host.libraries import global_settings
from matbench._interfaces import (
    C,
    DerivativeMethod,
    Generator,
    MatrixFunction,
    Metric,
    Precision,
    Scheme,
    acts_on_singular_values,
    traits_of,
)
from matbench._matrices.memory import Limit, memory_limit, require_lapack, require_memory
from matbench._registry.defaults import ATTAINABLE, PRODUCTS
from matbench._registry.registry import Registry
from matbench._registry.selection import Choice, select_one
from matbench._results.settings import Settings
from matbench._study.choosing import Chooser
from matbench._study.options import Options

# Matrices alive at once: for the problem and its reference, and for each copy that a method keeps.
_SHARED_COPIES, _METHOD_COPIES = 12, 8


@dataclass(frozen=True)
class Cell:
    """One way to solve a problem."""

    scheme: Choice[Scheme] | None
    method: Choice[DerivativeMethod]
    """With its defaults chosen for the precision."""
    precision: Choice[Precision]


@dataclass(frozen=True)
class Task:
    """A problem and the cells to measure on it: all that a worker needs."""

    function: Choice[MatrixFunction]
    matrix: Choice[Generator]
    seed: int
    cells: Sequence[Cell]
    metrics: Sequence[Choice[Metric]]
    settings: Settings
    spectrum: bool = False
    """Whether to record singular values, for their figure."""
    symmetric: bool = False
    """Whether the matrix, if it is drawn, and the directions are to be made symmetric."""
    library_settings: Mapping[str, object] = field(default_factory=dict)
    """The caller's global settings of PyTorch and JAX."""

    def is_timed(self, cell: Cell) -> bool:
        """Whether the cell is to be timed. An emulated precision's time would say nothing."""
        return bool(self.settings.repeats and cell.precision.component.library)


class Plan:
    """A study's components. Everything that can be refused is refused here, before any work."""

    def __init__(self, options: Options, registry: Registry) -> None:
        self._options, self._registry = options, registry
        self.settings = options.all_settings[0]
        """The settings, for all that is the same throughout the study."""
        chooser = Chooser(options, registry)
        self.functions, schemes = chooser.functions, chooser.schemes()
        self.library_settings = global_settings()  # which the schemes' files may have changed
        self.schemes = _union(schemes)
        self.methods, self.precisions = chooser.methods(self.schemes), chooser.precisions()
        self.metrics = self._asked_metrics(chooser)
        self._matrices = chooser.matrices()
        self.matrices = _union(self._matrices)
        self._cells = [self._cells_of(own) for own in schemes]
        ways = sum(len(m) * len(c) for m, c in zip(self._matrices, self._cells, strict=True))
        self._size = ways * len(options.all_settings) * len(options.seeds)
        require_modest(self._size, "the study")
        if options.scheduler is None:  # or else the memory that counts is the workers'
            self.require_memory(memory_limit())
        registry.warn_of_misspellings(choice.component for choice in self.choices())
        self.added_metrics = [
            Choice(name, select_one(registry, Metric, registry.built_in(Metric, name)))
            for name in self._needed_metrics()
            if all(metric.label != name for metric in self.metrics)
        ]
        """These are no part of a cell's key, so that a stored study can grow into a sweep."""

    def _asked_metrics(self, chooser: Chooser) -> list[Choice[Metric]]:
        """The metrics that any option names, and the cost of a fixed number of steps."""
        options, asked = self._options, chooser.wanted("metrics")
        if self.settings.steps:
            asked.append(self._registry.built_in(Metric, PRODUCTS))
        known = {entry.component.name for entry in self._registry.of_kind(Metric)}
        asked += [axis for axis in (options.plot_x, options.plot_y) if axis in known]
        metrics = chooser.metrics(asked)
        rankable = [ERROR.name, STEPS.name, FLOPS, *(metric.label for metric in metrics)]
        if options.rank_by is None or options.rank_by in rankable:
            return metrics
        return chooser.metrics([*asked, options.rank_by])

    def _needed_metrics(self) -> Iterator[str]:
        """The metrics that this study's figures and standings need, though nobody named them."""
        steps, rank_by = self.settings.steps, self._options.rank_by
        if steps and any(traits_of(f.component).singular_values for f in self.functions):
            yield SPECTRAL_NORM
        conds = {getattr(matrix.component, "cond", None) for matrix in self.matrices} - {None}
        if len(conds) > 1 and not steps:
            yield ATTAINABLE
        timed = self.settings.repeats and all(p.component.library for p in self.precisions)
        if rank_by == FLOPS or not (rank_by or timed or steps):
            yield FLOPS

    def __len__(self) -> int:
        return self._size

    def choices(self) -> list[Choice[Any]]:
        methods = [cell.method for cells in self._cells for cell in cells]
        parts = self.functions, self.matrices, self.schemes, methods, self.precisions, self.metrics
        return [choice for part in parts for choice in part]

    def tasks(self) -> Iterator[Task]:
        options = self._options
        draws_spectra = bool(self.settings.steps) or options.plot_kind == "singular-values"
        for function, matrices, cells in zip(
            self.functions, self._matrices, self._cells, strict=True
        ):
            problems = itertools.product(matrices, options.all_settings, options.seeds)
            for matrix, settings, seed in problems:
                yield Task(
                    function,
                    matrix,
                    seed,
                    cells,
                    metrics=[*self.metrics, *self.added_metrics],
                    settings=settings,
                    spectrum=draws_spectra and acts_on_singular_values(function.component),
                    symmetric=options.symmetric,
                    library_settings=self.library_settings,
                )

    def _cells_of(self, schemes: Sequence[Choice[Scheme]]) -> list[Cell]:
        with_scheme = [method for method in self.methods if method.component.uses_scheme]
        without = [method for method in self.methods if not method.component.uses_scheme]
        require_modest(len(schemes) * len(with_scheme) * len(self.precisions), "the study")
        pairs = [*itertools.product(schemes, with_scheme), *((None, m) for m in without)]
        return [
            Cell(scheme, replace(method, component=_adapted(method, precision)), precision)
            for (scheme, method), precision in itertools.product(pairs, self.precisions)
        ]

    def require_memory(self, limit: Limit, at_once: int = 1) -> None:
        """Refuse a study whose largest cells, this many at a time, cannot fit."""
        most = max(method.component.copies(self.settings.order) for method in self.methods)
        copies = at_once * (_SHARED_COPIES + _METHOD_COPIES * most)
        for matrix in self.matrices:
            if (shape := matrix.component.shape) is not None:
                what = f"{matrix.label} in {at_once} jobs" if at_once > 1 else matrix.label
                require_memory(what, shape, copies, limit=limit)
                if any(acts_on_singular_values(f.component) for f in self.functions):
                    is_complex = getattr(matrix.component, "complex", False) is True
                    require_lapack(matrix.label, shape, svd=True, is_complex=is_complex)


def _union(lists: Sequence[Sequence[Choice[C]]]) -> list[Choice[C]]:
    return list({choice.label: choice for choices in lists for choice in choices}.values())


def _adapted(method: Choice[DerivativeMethod], precision: Choice[Precision]) -> DerivativeMethod:
    try:
        if not 0 < precision.component.unit_roundoff < 1:
            raise ValueError("its unit_roundoff must be between 0 and 1")
        return method.component.in_precision(precision.component)
    except PLUGIN_FAILURES as error:
        raise PluginError(
            f"{method.label} in {precision.label}: {describe(error)}. Run 'matbench check' on both"
        ) from None
