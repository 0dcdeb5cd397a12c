"""The Cartesian product of a study's components, one problem at a time."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from matbench._analysis.measures import ERROR, FLOPS, SPECTRAL_NORM, STEPS
from matbench._errors import PLUGIN_FAILURES, PluginError, UsageError, describe, warn
from matbench._errors.numbers import require_modest
from matbench._host.libraries import global_settings
from matbench._interfaces import (
    C,
    DerivativeMethod,
    Generator,
    MatrixFunction,
    Metric,
    OneCall,
    Precision,
    Scheme,
    acts_on_singular_values,
    traits_of,
)
from matbench._interfaces.arguments import set_parameters
from matbench._matrices.memory import Limit, memory_limit, require_lapack, require_memory
from matbench._registry import specs
from matbench._registry.defaults import ATTAINABLE, DEFAULTS, DISTRIBUTION, PRODUCTS, VALUE_ONLY
from matbench._registry.kinds import KINDS
from matbench._registry.registry import Registry
from matbench._registry.selection import Choice, select, select_matrices
from matbench._results.settings import Settings
from matbench._study.options import Options

OPTION_KINDS = dict(zip(DEFAULTS, KINDS, strict=True))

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


class Plan:
    """A study's components. Everything that can be refused is refused here, before any work."""

    def __init__(self, options: Options, registry: Registry) -> None:
        wanted = partial(_wanted, options, registry)
        self.all_settings, self.seeds = options.all_settings, options.seeds
        self.settings = self.all_settings[0]
        """The settings, for all that is the same throughout the study."""
        self.functions = select(registry, MatrixFunction, wanted("functions"))
        supplied = {name for f in self.functions for name in set_parameters(f.component)}
        schemes = _for_each_function(
            options,
            registry,
            self.functions,
            "schemes",
            lambda items: select(registry, Scheme, items, options.scheme_folder, supplied),
        )
        self.schemes = _union(schemes)
        self.library_settings = global_settings()  # which the schemes' files may have changed
        plain = [scheme.label for scheme in self.schemes if isinstance(scheme.component, OneCall)]
        methods = wanted("derivatives")
        if plain and not options.derivatives:  # few methods can enter a plain function
            methods = [registry.built_in(DerivativeMethod, VALUE_ONLY)]
        if plain and not options.functions:
            names = ", ".join(function.label for function in self.functions)
            warn(f"{plain[0]} is tried as each of {names}. Say which it computes with --functions")
        self.methods = select(registry, DerivativeMethod, methods)
        self.precisions = select(registry, Precision, wanted("precisions"))
        known = {entry.component.name for entry in registry.of_kind(Metric)}
        named = [name for name in (options.plot_x, options.plot_y) if name in known]
        cost = [registry.built_in(Metric, PRODUCTS)] if self.settings.steps else []
        asked = [*wanted("metrics"), *cost, *named]
        self.metrics = _metrics(registry, asked)
        rankable = [ERROR.name, STEPS.name, FLOPS, *(metric.label for metric in self.metrics)]
        if options.rank_by is not None and options.rank_by not in rankable:
            self.metrics = _metrics(registry, [*asked, options.rank_by])
        fill: dict[str, Sequence[float]] = {"n": options.n, "cond": options.cond}
        self._matrices = _for_each_function(
            options,
            registry,
            self.functions,
            "matrices",
            lambda items: select_matrices(
                registry, items, fill, options.folder, self.functions, options.flatten
            ),
        )
        self._symmetric = options.symmetric
        if options.symmetric:  # they are other problems, in tables and in stored results
            self._matrices = [
                [replace(matrix, label=f"symmetric {matrix.label}") for matrix in matrices]
                for matrices in self._matrices
            ]
        self.matrices = _union(self._matrices)
        self._cells = [self._cells_of(own) for own in schemes]
        ways = sum(len(m) * len(c) for m, c in zip(self._matrices, self._cells, strict=True))
        self._size = ways * len(self.all_settings) * len(self.seeds)
        require_modest(self._size, "the study")
        if options.scheduler is None:  # or else the memory that counts is the workers'
            self.require_memory(memory_limit())
        registry.warn_of_misspellings(choice.component for choice in self.choices())
        # What only figures need is no part of a cell's key, so that a study can grow into a sweep.
        self._draws_spectra = bool(self.settings.steps) or options.plot_kind == "singular-values"
        self.for_figures = [
            replace(select(registry, Metric, [registry.built_in(Metric, name)])[0], label=name)
            for name in self._added_metrics(options)
            if all(metric.label != name for metric in self.metrics)
        ]

    def _added_metrics(self, options: Options) -> Iterator[str]:
        """The metrics that this study's figures and standings need, though nobody named them."""
        if self.settings.steps and any(
            traits_of(f.component).singular_values for f in self.functions
        ):
            yield SPECTRAL_NORM
        conds = {getattr(matrix.component, "cond", None) for matrix in self.matrices} - {None}
        if len(conds) > 1 and not self.settings.steps:
            yield ATTAINABLE
        timed = self.settings.repeats and all(p.component.library for p in self.precisions)
        if options.rank_by == FLOPS or not (options.rank_by or timed or self.settings.steps):
            yield FLOPS

    def __len__(self) -> int:
        return self._size

    def choices(self) -> list[Choice[Any]]:
        methods = [cell.method for cells in self._cells for cell in cells]
        parts = self.functions, self.matrices, self.schemes, methods, self.precisions, self.metrics
        return [choice for part in parts for choice in part]

    def tasks(self) -> Iterator[Task]:
        metrics = [*self.metrics, *self.for_figures]
        for function, matrices, cells in zip(
            self.functions, self._matrices, self._cells, strict=True
        ):
            for matrix, settings, seed in itertools.product(
                matrices, self.all_settings, self.seeds
            ):
                yield Task(
                    function,
                    matrix,
                    seed,
                    cells,
                    metrics,
                    settings,
                    self._draws_spectra and acts_on_singular_values(function.component),
                    self._symmetric,
                    self.library_settings,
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


def _for_each_function(
    options: Options,
    registry: Registry,
    functions: Sequence[Choice[MatrixFunction]],
    name: str,
    choose: Callable[[list[Any]], list[Choice[C]]],
) -> list[list[Choice[C]]]:
    """Choose each function's schemes or matrices: those asked for, or else those that suit it."""
    if getattr(options, name):
        return [choose(_wanted(options, registry, name))] * len(functions)
    packages = {type(entry.component): entry.package for entry in registry.of_kind(MatrixFunction)}
    suiting = [
        tuple(
            registry.built_in(
                OPTION_KINDS[name], spec, packages.get(type(f.component), DISTRIBUTION)
            )
            for spec in getattr(traits_of(f.component), name)
        )
        for f in functions
    ]
    chosen = {own: choose(_wanted(options, registry, name, own)) for own in dict.fromkeys(suiting)}
    return [chosen[own] for own in suiting]


def _union(lists: Sequence[Sequence[Choice[C]]]) -> list[Choice[C]]:
    return list({choice.label: choice for choices in lists for choice in choices}.values())


def _wanted(
    options: Options, registry: Registry, name: str, suiting: Sequence[str] = ()
) -> list[Any]:
    """What an option asks for. Left open, it means the defaults and what plugin files provide.

    A study that names something from the files has made its choice, and gains only their schemes.
    """
    kind = OPTION_KINDS[name]
    if items := getattr(options, name):
        if (own := options.package) is None:
            return list(items)
        return [registry.built_in(kind, s, own) if isinstance(s, str) else s for s in items]
    defaults = list(suiting) or [registry.built_in(kind, spec) for spec in DEFAULTS[name]]
    provided = registry.from_files(kind)
    if not provided or (kind is not Scheme and _names_from_files(options, registry)):
        return defaults
    names = [
        entry.component.name for entry in registry.of_kind(kind) if not registry.is_hidden(entry)
    ]
    return defaults + [
        entry.component.name if names.count(entry.component.name) == 1 else entry.qualified
        for entry in provided
    ]


def _names_from_files(options: Options, registry: Registry) -> bool:
    return any(
        entry.is_called(spec.partition("[")[0].strip())
        for name, kind in OPTION_KINDS.items()
        for entry in registry.from_files(kind)
        for item in getattr(options, name)
        if isinstance(item, str)
        for spec in specs.split(item)
    )


def _adapted(method: Choice[DerivativeMethod], precision: Choice[Precision]) -> DerivativeMethod:
    try:
        if not 0 < precision.component.unit_roundoff < 1:
            raise ValueError("its unit_roundoff must be between 0 and 1")
        return method.component.in_precision(precision.component)
    except PLUGIN_FAILURES as error:
        raise PluginError(
            f"{method.label} in {precision.label}: {describe(error)}. Run 'matbench check' on both"
        ) from None


def _metrics(registry: Registry, asked: Sequence[Any]) -> list[Choice[Metric]]:
    """The standard metrics, which the table needs, and those asked for."""
    items: list[Any] = [registry.built_in(Metric, name) for name in DEFAULTS["metrics"]]
    every = [e.component for e in registry.of_kind(Metric) if not registry.is_hidden(e)]
    for item in asked:
        for spec in specs.split(item) if isinstance(item, str) else [item]:
            items += every if isinstance(spec, str) and spec == "all" else [spec]
    packages = {type(entry.component): entry.package for entry in registry.of_kind(Metric)}
    by_label: dict[str, Choice[Metric]] = {}
    for choice in (choice for item in items for choice in select(registry, Metric, [item])):
        # A metric is a column, so its spelling must not change its label. Only a clash does.
        kind = type(choice.component)
        label = choice.component.name + "".join(choice.label.partition("[")[1:])
        if label in by_label and type(by_label[label].component) is not kind:
            if kind not in packages:
                raise UsageError(f"two different metrics are called '{label}'. Rename one")
            label = f"{packages[kind]}:{label}"
        by_label.setdefault(label, Choice(label, choice.component))
    return list(by_label.values())
