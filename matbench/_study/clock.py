"""Timing a problem's cells in turns, so that what the machine does to one it does to all."""

import contextlib
import gc
import math
import random
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from matbench._results.records import Timing
from matbench._results.settings import Settings

Stopwatch = Callable[[], float]
"""Runs a cell once, and gives the seconds that it took."""

# With no --repeats, timing ends after so many rounds once it has taken so many seconds. Eight
# rounds are the fewest in which a sign test can decide. Brief cells are the noisiest, and get most.
_ENOUGH = ((21, 0.2), (8, 1.0), (5, 10.0))
_ENOUGH_ALONE = ((5, 0.1),)  # with no rival there is nothing to decide
_WORKLOAD, _LARGEST_WORKLOAD = -1, 160


def in_turns(
    cells: Mapping[int, Stopwatch],
    size: int,
    settings: Settings,
    limit: float,
    on_turn: Callable[[float], object] = lambda rounds_done: None,
) -> dict[int, Timing | None]:
    """Each cell's `timing` field, or None for one whose rounds take more than `limit` seconds."""
    workload = _workload(min(size, _LARGEST_WORKLOAD))
    workload()
    running = {**cells, _WORKLOAD: workload}
    seconds: dict[int, list[float]] = {index: [] for index in running}
    shuffler, start = random.Random(), time.perf_counter()
    with _without_garbage_collection():
        for rounds in range(1, settings.repeats + 1):
            for turn, index in enumerate(shuffler.sample(list(running), len(running)), 1):
                seconds[index].append(running[index]())
                on_turn(rounds - 1 + turn / len(running))
            totals = {index: sum(seconds[index]) for index in cells}
            if "repeats" in settings.left_open:
                another_is_too_long = max(totals.values()) * (rounds + 1) / rounds > limit
                spent = time.perf_counter() - start
                if another_is_too_long or _is_enough(rounds, spent, len(cells)):
                    break
            else:
                running = {i: run for i, run in running.items() if totals.get(i, 0) <= limit}
    short = {index: [float(f"{s:.4g}") for s in taken] for index, taken in seconds.items()}
    rivals = uuid.uuid4().hex[:12]
    timings = {
        i: Timing(rivals=rivals, seconds=short[i], workload=short[_WORKLOAD]) for i in running
    }
    return {index: timings.get(index) for index in cells}


def _budgets(cells: int) -> tuple[tuple[int, float], ...]:
    return _ENOUGH if cells > 1 else _ENOUGH_ALONE


def _is_enough(rounds: int, seconds: float, cells: int) -> bool:
    return any(rounds >= least and seconds > budget for least, budget in _budgets(cells))


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def expected_rounds(one_round: float, cells: int, settings: Settings) -> int:
    """How many rounds `in_turns` will take if each lasts `one_round` seconds."""
    if "repeats" not in settings.left_open or not one_round:
        return settings.repeats
    enough = (max(least, math.ceil(budget / one_round)) for least, budget in _budgets(cells))
    return min(settings.repeats, *enough)


def _workload(n: int) -> Stopwatch:
    """Make a fixed piece of work that shows how fast the machine was.

    Studies from different days are compared through its times, so it must never change.
    """
    A = np.asfortranarray(np.cos(np.arange(n * n).reshape(n, n) ** 1.5) + n * np.eye(n))
    return partial(_run_workload, A, max(2, 200 // n) if n > 10 else 20)


def _run_workload(A: Any, steps: int) -> float:
    start = time.perf_counter()
    for _ in range(steps):
        LU, pivots, _ = lapack.dgetrf(A)
        lapack.dgetrs(LU, pivots, (blas.dgemm(1.0, A, A) + A) / 2)
    return time.perf_counter() - start
