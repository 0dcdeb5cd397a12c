"""What it costs to reach a cell's result. Each is measured on replays that do nothing else."""

import statistics
import tracemalloc
from dataclasses import dataclass

import numpy as np

from matbench import Measurement, Metric, Run


@dataclass(frozen=True)
class Time(Metric):
    """Seconds: the median of the timed replays, with their least and greatest.

    A study times a problem's cells in turns and fills this in itself. An emulation has no time.
    """

    name = "time"
    better = "lower"
    unit = "seconds"
    slack = 1.15

    def overall(self, run: Run) -> Measurement | None:
        precision = run.problem.precision
        if not run.repeats or precision.library is None:
            return None
        seconds = [precision.seconds(run.replay) for _ in range(run.repeats)]
        spread = (min(seconds), max(seconds)) if len(seconds) > 1 else None
        return Measurement(statistics.median(seconds), spread)


def _hidden(run: Run) -> bool:
    return run.problem.scheme is not None and run.problem.scheme.black_box


@dataclass(frozen=True)
class Flops(Metric):
    """Real floating-point operations in products, solves and factorizations. Not for libraries."""

    name = "flops"
    better = "lower"
    unit = "flops"
    slack = 1.01

    def overall(self, run: Run) -> float | None:
        return None if _hidden(run) else run.flops() or None


@dataclass(frozen=True)
class PeakMemory(Metric):
    """The most bytes of NumPy arrays alive at once, A and E aside.

    Not for libraries, nor for precisions that NumPy does not store.
    """

    name = "peak_memory"
    better = "lower"
    unit = "bytes"
    slack = 1.1

    def overall(self, run: Run) -> float | None:
        if _hidden(run) or run.problem.precision.library != "numpy":
            return None
        tracing = tracemalloc.is_tracing()
        if not tracing:
            tracemalloc.start()
        before, callers_peak = tracemalloc.get_traced_memory()
        try:
            tracemalloc.reset_peak()
            run.replay()
            return tracemalloc.get_traced_memory()[1] - before
        finally:
            if not tracing:
                tracemalloc.stop()
            else:  # a peak can only be put back by reaching it. These bytes are never touched
                np.empty(max(callers_peak - tracemalloc.get_traced_memory()[0], 0), np.uint8)
