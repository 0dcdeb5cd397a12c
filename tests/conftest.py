import functools
import importlib.util
import itertools
import json
import math
from typing import NamedTuple

import mpmath
import numpy as np
import pytest
import scipy.linalg  # noqa: F401  (loads the BLAS whose threads are limited)
from hypothesis import HealthCheck, settings
from hypothesis.internal import constants_ast
from hypothesis.internal.conjecture import providers
from threadpoolctl import threadpool_limits

import matbench
from matbench._cli.main import main

pytest_plugins = ["processes"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the numbers that it finds in whichever of our modules are imported. Examples
# would then change with any edit, and with the order of the tests.
providers._get_local_constants = constants_ast.Constants


def pytest_runtest_setup(item):
    if item.get_closest_marker("peers") and not all(
        map(importlib.util.find_spec, ("jax", "torch"))
    ):
        pytest.skip("needs JAX and PyTorch: run make test-peers")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """On small matrices a second thread only spins, on a core that another test needs."""
    with threadpool_limits(1):
        yield


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder: cli("compare", "--n", 8)."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def error():
    """The relative error of X in the Frobenius norm; the absolute one where the target is zero."""

    def relative(X, target):
        target = np.asarray(target)
        assert np.shape(X) == target.shape
        size = abs(target).max() or 1
        return np.linalg.norm((X - target) / size) / (np.linalg.norm(target / size) or 1)

    return relative


@pytest.fixture(scope="session")
def oracle():
    """f(A), or its derivative in the given directions, by a route that shares nothing with ours:
    diagonalisation and central differences, in 100 digits.
    """
    scalar = {
        "sign": lambda z: mpmath.sign(z.real),
        "sqrt": mpmath.sqrt,
        "invsqrt": lambda z: 1 / mpmath.sqrt(z),
    }

    def evaluate(function, A):
        if function == "polar":
            tall = A.rows >= A.cols
            return A * evaluate("invsqrt", A.H * A) if tall else evaluate("polar", A.H).H
        values, V = mpmath.eig(A)
        return V * mpmath.diag([scalar[function](z) for z in values]) * V**-1

    @functools.cache
    def differentiate(function, A, directions):
        with mpmath.workdps(100):
            h, total = mpmath.mpf(10) ** -20, 0
            for signs in itertools.product((1, -1), repeat=len(directions)):
                steps = (s * h * mpmath.matrix(E) for s, E in zip(signs, directions, strict=True))
                total += math.prod(signs) * evaluate(function, sum(steps, mpmath.matrix(A)))
            return np.array((total / (2 * h) ** len(directions)).tolist(), complex)

    def answer(function, *matrices):
        A, *directions = (tuple(map(tuple, np.asarray(X).tolist())) for X in matrices)
        result = differentiate(function, A, tuple(directions))
        return result if any(map(np.iscomplexobj, matrices)) else result.real

    return answer


@pytest.fixture(scope="session")
def study():
    """An untimed study's records."""
    return lambda **options: list(matbench.compare(repeats=0, **options))


@pytest.fixture(scope="session")
def iterates():
    """The first iterates of an iteration such as Qdwh().polar, as arrays."""

    def run(iteration, A, steps):
        ops = matbench.Ops()
        return [ops.plain(X) for X in itertools.islice(iteration(ops.constant(A), ops), steps)]

    return run
