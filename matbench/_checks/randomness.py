"""Exposing random numbers that do not come from the rng a generator is given."""

# ruff: noqa: NPY002 (NumPy's global state is the subject)

import contextlib
import pickle
import random
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

from matbench._checks.verdicts import Fault

USE_RNG = "Draw every random number from the rng that generate is given"


@contextlib.contextmanager
def watching_global_state() -> Iterator[None]:
    """Fail if the global generators are used or seeded. The caller's states are put back."""

    def states() -> tuple[Any, Any]:
        return random.getstate(), np.random.get_state()

    callers = states()
    random.seed()  # states that no seeding could arrive at again
    np.random.seed()
    before = pickle.dumps(states())
    try:
        yield
    finally:
        after = pickle.dumps(states())
        random.setstate(callers[0])
        np.random.set_state(callers[1])
        if after != before:
            raise Fault(f"it uses the global state of random or numpy.random. {USE_RNG}")


@contextlib.contextmanager
def other_private_seeds(function: object) -> Iterator[None]:
    """Add one to any whole number that NumPy is given as a seed, as seen from `function`."""
    original = np.random.default_rng

    def other(seed: Any) -> Any:
        return seed + 1 if isinstance(seed, int) else seed

    def default_rng(seed: Any = None) -> np.random.Generator:
        return original(other(seed))

    class RandomState(np.random.RandomState):
        def __init__(self, seed: Any = None) -> None:
            super().__init__(other(seed))

    with contextlib.ExitStack() as stack:
        names = getattr(function, "__globals__", {})
        for name in [name for name, value in names.items() if value is original]:
            stack.callback(names.__setitem__, name, original)
            names[name] = default_rng
        with mock.patch.multiple(np.random, default_rng=default_rng, RandomState=RandomState):
            yield
