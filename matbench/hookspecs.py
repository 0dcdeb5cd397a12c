"""The five hooks. Each only collects components: it returns a list of them, or of their classes.

A package registers a module of implementations under the entry-point group `matbench`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from matbench._components import DerivativeMethod, Generator, MatrixFunction, Metric, Scheme

_hookspec = pluggy.HookspecMarker("matbench")
hookimpl = pluggy.HookimplMarker("matbench")


@_hookspec
def matbench_matrix_functions() -> Iterable[MatrixFunction]:  # type: ignore[empty-body]
    """Matrix functions, each with its domain and reference solution."""


@_hookspec
def matbench_matrix_generators() -> Iterable[Generator]:  # type: ignore[empty-body]
    """Families of test matrices."""


@_hookspec
def matbench_iteration_schemes() -> Iterable[Scheme]:  # type: ignore[empty-body]
    """Iterations that converge to a matrix function."""


@_hookspec
def matbench_derivative_methods() -> Iterable[DerivativeMethod]:  # type: ignore[empty-body]
    """Ways to get a Fréchet derivative, usually out of a scheme."""


@_hookspec
def matbench_metrics() -> Iterable[Metric]:  # type: ignore[empty-body]
    """Quantities to measure on each cell of a study."""
