import itertools

import pytest

import matbench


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
