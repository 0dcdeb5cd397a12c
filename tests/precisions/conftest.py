import numpy as np
import pytest

import matbench
from matbench._registry.registry import Registry
from matbench._registry.selection import select_one


@pytest.fixture(scope="session")
def precision():
    """The precision of a spec."""
    return lambda spec: select_one(Registry.installed(), matbench.Precision, spec)


@pytest.fixture(scope="session")
def with_singular_values():
    """A matrix with `rows` rows and these singular values, and its polar factor."""

    def make(values, rows):
        rng, n = np.random.default_rng(0), len(values)
        U, V = (np.linalg.qr(rng.standard_normal((m, n)))[0] for m in (rows, n))
        return (U * values) @ V.T, U @ V.T

    return make
