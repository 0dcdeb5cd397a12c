"""Timed by `make bench`. The ordinary tests run each once, for its assertion alone."""

import collections
import itertools

import numpy as np
import pytest

import matbench
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.registry import Registry
from matbench._registry.selection import select_one
from matbench_linalg.schur import schur, sort_by_sign
from matbench_linalg.sylvester import sylvester

SCHEMES = [
    (entry.component, function)
    for entry in Registry.installed().of_kind(matbench.Scheme)
    for function in ("sign", "sqrt", "polar")
    if entry.package == DISTRIBUTION
    and not entry.component.black_box
    and hasattr(entry.component, function)
]


@pytest.fixture
def n(benchmark):
    return 60 if benchmark.disabled else 300


def cell(benchmark, function, sample, scheme, derivative):
    """The record of the cell about to be timed, whose steps and errors go beside the timing."""
    (record,) = matbench.compare(
        functions=function, matrices=sample, schemes=scheme, derivatives=derivative, repeats=0
    )
    errors = {name: record["metrics"][name] for name in ("value_error", "derivative_error")}
    benchmark.extra_info.update(errors, steps=record["iterations"], status=record["status"])
    return record


def replay(benchmark, function, sample, scheme, derivative):
    record, registry = cell(benchmark, function, sample, scheme, derivative), Registry.installed()
    method = select_one(registry, matbench.DerivativeMethod, derivative)
    chosen = select_one(registry, matbench.MatrixFunction, function)
    problem = matbench.Problem(chosen, sample.matrix, sample.directions, scheme=scheme)
    steps = record["best_iteration"]
    (last,) = benchmark(lambda: collections.deque(itertools.islice(method.run(problem), steps), 1))
    assert last.derivative.shape == sample.matrix.shape
    return record


@pytest.mark.benchmark(group="frechet")
@pytest.mark.parametrize("definite", [False, True], ids=["general", "definite"])
@pytest.mark.parametrize("function", ["sign", "sqrt", "invsqrt", "polar"])
def test_frechet(benchmark, function, definite, n):
    sample = matbench.generate(f"symplectic[n={n}]", function=function)
    A, E = sample.matrix.T @ sample.matrix if definite else sample.matrix, sample.directions[0]
    record = cell(benchmark, function, matbench.Sample(A, directions=[E]), None, "direct")
    assert benchmark(matbench.frechet, function, A, E).derivative.shape == A.shape
    assert record["status"] == "converged"


@pytest.mark.benchmark(group="kernels")
def test_sylvester(benchmark, n, error):
    T = schur(matbench.generate(f"symplectic[n={n}]", function="sqrt").matrix).T
    X = np.ones((n, n))
    benchmark.extra_info["error"] = error(benchmark(sylvester, T, T, T @ X + X @ T), X)
    assert benchmark.extra_info["error"] < 1e-12


@pytest.mark.benchmark(group="kernels")
def test_reordering(benchmark, n):
    A = matbench.generate(f"symplectic[n={n}]").matrix
    count = benchmark.pedantic(sort_by_sign, setup=lambda: ((schur(A),), {}), rounds=5)
    assert count == (np.linalg.eigvals(A).real < 0).sum()


@pytest.mark.benchmark(group="schemes")
@pytest.mark.parametrize(("scheme", "function"), SCHEMES, ids=lambda x: getattr(x, "name", x))
def test_scheme(benchmark, scheme, function, n):
    sample = matbench.generate(f"symplectic[n={n},cond=9]", function=function)
    if scheme.skip(function, sample.matrix):  # it needs a real spectrum
        A = sample.matrix.T @ sample.matrix if function == "sqrt" else sample.matrix
        sample = matbench.Sample(A + A.T, directions=sample.directions)
    record = replay(benchmark, function, sample, scheme, "coupled")
    assert (record["status"] == "converged") == scheme.converges


@pytest.mark.benchmark(group="derivative methods")
@pytest.mark.parametrize("derivative", ["coupled", "complex-step", "finite-difference", "block"])
def test_derivative_method(benchmark, derivative, n):
    scheme = select_one(Registry.installed(), matbench.Scheme, "pade1")
    record = replay(benchmark, "sign", matbench.generate(f"symplectic[n={n}]"), scheme, derivative)
    assert record["metrics"]["derivative_error"] < 1e-4
