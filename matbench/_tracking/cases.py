"""What asv measures for each kind of component.

These definitions travel with each commit. Whoever changes one raises `version` on its class, so
that neither the gate nor the dashboard compares results across the change.
"""

import collections
import gc
import itertools
import math
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from matbench._algebra import flops
from matbench._algebra.dense import Ops
from matbench._errors import DomainError, Unsupported
from matbench._interfaces import (
    DerivativeMethod,
    Generator,
    MatrixFunction,
    Metric,
    Precision,
    Problem,
    Scheme,
    Step,
)
from matbench._matrices.checking import as_matrix
from matbench._matrices.memory import keep_freed_memory
from matbench._matrices.samples import draw
from matbench._registry import defaults
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.registry import Registry
from matbench._registry.selection import select_one
from matbench._results.settings import Settings
from matbench._solving.frechet import frechet
from matbench._solving.pairing import require_applicable, require_installed
from matbench._solving.reference import find_reference
from matbench._solving.run import solve

F = TypeVar("F", bound=Callable[..., Any])

# asv compares ratios, and rounding errors change severalfold with the order of operations.
# So an error counts as this much until it is worse.
ERROR_FLOOR = 1e-11

_ITERATION_SIZE, _KERNEL_SIZE, _EXACT_SIZE, _MEMORY_SIZE = 100, 300, 56, 700


def _unit(unit: str) -> Callable[[F], F]:
    def mark(benchmark: F) -> F:
        vars(benchmark)["unit"] = unit
        return benchmark

    return mark


def _counted(error: float, floor: float) -> float:
    """No correct digit counts as 1. asv would take NaN for a skip, and cannot draw infinity."""
    return max(floor, error) if error < 1 else 1.0


def _working_bytes(work: Callable[[], object]) -> int:
    """The most memory that `work` holds at once in arrays and other Python objects.

    asv's `peakmem_` sees what libraries allocate for themselves too, but adds all the imports.
    """
    work()  # what it imports and caches is not working memory
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


class Case:
    """Benchmarks of one component. `_prepare` raises `Unsupported` to have them skipped."""

    version = "1"
    warmup_time, sample_time, repeat, rounds = 0.02, 0.01, (5, 7, 1.0), 2
    registry: Registry

    def setup(self) -> None:
        threadpool_limits(1)
        keep_freed_memory()
        try:
            self._prepare()
        except (Unsupported, DomainError) as reason:
            raise NotImplementedError(reason) from None  # how asv is told to skip

    def _prepare(self) -> None:
        raise NotImplementedError

    def _built_in(self, kind: type[Any], name: str) -> Any:
        return self.registry.find(kind, f"{DISTRIBUTION}:{name}").component

    def _problem(
        self, function: MatrixFunction, n: int, shape: str = "general", cond: float = 80.0
    ) -> Problem:
        """The trial matrix, or a "symmetric" or "definite" one made from it."""
        generator = replace(self._built_in(Generator, defaults.TRIAL_MATRIX), n=n, cond=cond)
        sample = draw(generator, 0, function.domain, order=1)
        A, directions = sample.matrix, tuple(sample.directions)
        if shape == "general":
            return Problem(function, A, directions, sample.form)
        B = Ops.matmul(A.T, A) if shape == "definite" else A
        return Problem(function, as_matrix((B + B.T) / 2, "A"), directions)


class FunctionCase(Case):
    """`frechet` with no scheme: the kernels, with their checks."""

    function: MatrixFunction
    definite = False

    def _prepare(self) -> None:
        require_installed(self.function)
        self._timed = self._sized(_KERNEL_SIZE)
        self._solve(self._sized(4))

    def _sized(self, n: int) -> Problem:
        return self._problem(self.function, n, "definite" if self.definite else "general")

    def _solve(self, problem: Problem) -> None:
        frechet(problem.function, problem.A, *problem.directions)

    def time_frechet(self) -> None:
        self._solve(self._timed)

    def peakmem_frechet(self) -> None:
        self._solve(self._sized(_MEMORY_SIZE))

    @_unit("bytes")
    def track_memory(self) -> int:
        return _working_bytes(self.time_frechet)

    @_unit("relative error")
    def track_error(self) -> float:
        problem = self._sized(_EXACT_SIZE)  # against high precision, which shares no kernel
        errors = find_reference(problem, "exact", ERROR_FLOOR).errors(problem.solve())
        return max(_counted(error or 0, ERROR_FLOOR) for error in errors)


class _Iterating(Case):
    """The first pairing of `_candidates` that applies, run to the default tolerance."""

    def _candidates(self) -> Iterator[tuple[Problem, DerivativeMethod]]:
        raise NotImplementedError

    def _prepare(self) -> None:
        for problem, method in self._candidates():
            problem = problem if method.differentiates else replace(problem, directions=())
            try:
                require_applicable(problem, method)
                self._floor = max(ERROR_FLOOR, *method.error_floor(1))
                reference = find_reference(problem, "double", self._floor)
                self._cell = problem, method, reference
                self._steps = solve(*self._cell, Settings(tol=max(1e-8, self._floor))).steps or 1
            except (Unsupported, DomainError):
                continue
            return
        raise Unsupported("it applies to none of the tracked problems")

    def _replay(self, problem: Problem, steps: int) -> None:
        collections.deque(itertools.islice(self._cell[1].run(problem), steps), 0)

    def time_run(self) -> None:
        self._replay(self._cell[0], self._steps)

    @_unit("steps")
    def track_steps(self) -> int:
        return self._steps

    @_unit("flops")
    def track_flops(self) -> float:
        return flops.count(self.time_run)

    @_unit("bytes")
    def track_memory(self) -> float:
        scheme = self._cell[0].scheme
        hidden = scheme is not None and scheme.black_box  # a library may allocate out of sight
        return math.nan if hidden else _working_bytes(self.time_run)

    @_unit("relative error")
    def track_error(self) -> float:
        best = solve(*self._cell, Settings(tol=self._floor)).verdict.step
        return _counted(best.error if best else math.inf, self._floor)


class SchemeCase(_Iterating):
    """A scheme on one of its functions: coupled, or for a library the value alone."""

    scheme: Scheme
    function: MatrixFunction

    def _candidates(self) -> Iterator[tuple[Problem, DerivativeMethod]]:
        method = self._built_in(
            DerivativeMethod, defaults.VALUE_ONLY if self.scheme.black_box else defaults.ON_DUALS
        )
        real_spectrum = "symmetric" if self.function.domain == "any" else "definite"
        for shape in ("general", real_spectrum):
            problem = self._problem(self.function, _ITERATION_SIZE, shape)
            yield replace(problem, scheme=self.scheme), method


class MethodCase(_Iterating):
    """A derivative method on the first function and scheme that it takes."""

    method: DerivativeMethod

    def _candidates(self) -> Iterator[tuple[Problem, DerivativeMethod]]:
        schemes: list[Any] = [entry.component for entry in self.registry.of_kind(Scheme)]
        functions: list[Any] = [entry.component for entry in self.registry.of_kind(MatrixFunction)]
        for function in functions:
            problem = self._problem(function, _ITERATION_SIZE)
            for scheme in schemes if self.method.uses_scheme else [None]:
                yield replace(problem, scheme=scheme), self.method

    def peakmem_run(self) -> None:
        small = self._cell[0]
        self._replay(replace(self._problem(small.function, _MEMORY_SIZE), scheme=small.scheme), 4)


class PrecisionCase(Case):
    """A fixed number of coupled steps, after which only rounding is left of the error.

    The problem is so well conditioned that the narrowest formats keep some digits.
    """

    precision: Precision
    _STEPS = 5

    def _prepare(self) -> None:
        function = self._built_in(MatrixFunction, defaults.BUDGET_FUNCTION)
        scheme = select_one(self.registry, Scheme, f"{DISTRIBUTION}:{defaults.TRIAL_SCHEMES[-1]}")
        problem = self._problem(function, _ITERATION_SIZE, cond=4.0)
        self._reference = find_reference(problem, "double", ERROR_FLOOR)
        self._trial = replace(problem, scheme=scheme, precision=self.precision)
        self._method = self._built_in(DerivativeMethod, defaults.ON_DUALS)
        require_applicable(self._trial, self._method)

    def _last(self) -> Step | None:
        settings = Settings(steps=self._STEPS)
        verdict = solve(self._trial, self._method, self._reference, settings).verdict
        return verdict.step if verdict.status == "completed" else None

    @_unit("rounding error")
    def track_error(self) -> float:
        step = self._last()
        return _counted(step.error if step else math.inf, ERROR_FLOOR)

    @_unit("products")
    def track_products(self) -> float:
        step = self._last()
        return step.products if step else math.nan


class TimedPrecisionCase(PrecisionCase):
    """One that is not emulated."""

    def time_run(self) -> None:
        next(iter(self._method.run(replace(self._trial, first_step=self._STEPS))))


class GeneratorCase(Case):
    generator: Generator

    def _prepare(self) -> None:
        require_installed(self.generator)

    def time_generate(self) -> None:
        for member in self.generator.members():
            draw(member, 0, "any", order=0)


class MetricCase(Case):
    """The trial cell, with this one metric."""

    metric: Metric

    def _prepare(self) -> None:
        require_installed(self.metric)
        problem = self._problem(
            self._built_in(MatrixFunction, defaults.TRIAL_FUNCTION), _EXACT_SIZE
        )
        self._timed = replace(problem, scheme=self._built_in(Scheme, defaults.TRIAL_SCHEME))
        self._method = self._built_in(DerivativeMethod, defaults.ON_COMPLEX)
        self._reference = find_reference(problem, "double", ERROR_FLOOR)

    def time_measure(self) -> None:
        reference = replace(self._reference)  # without what an earlier pass cached
        solved = solve(self._timed, self._method, reference, Settings(repeats=1), {"": self.metric})
        self.metric.overall(solved.runs[""])


class Absent(FunctionCase, MethodCase, TimedPrecisionCase, GeneratorCase, MetricCase):
    """Every benchmark, skipped."""

    def track_value(self) -> float:
        return math.nan

    def _prepare(self) -> None:
        raise Unsupported("this commit has no such component")
