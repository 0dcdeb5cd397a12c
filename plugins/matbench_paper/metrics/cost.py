"""What it costs to reach a cell's result. Each is measured on replays that do nothing else."""

import gc
import statistics
import time
import tracemalloc
from dataclasses import dataclass

from matbench import Measurement, Metric, Run


@dataclass(frozen=True)
class Time(Metric):
    """Seconds: the median of --repeats replays after a warm-up, with their least and greatest."""

    name = "time"

    def overall(self, run: Run) -> Measurement | None:
        if not run.repeats:
            return None
        collecting = gc.isenabled()
        gc.disable()
        try:
            seconds = [_seconds(run) for _ in range(run.repeats)]
        finally:
            if collecting:
                gc.enable()
        spread = (min(seconds), max(seconds)) if len(seconds) > 1 else None
        return Measurement(statistics.median(seconds), spread)


def _seconds(run: Run) -> float:
    start = time.perf_counter()
    run.replay()
    return time.perf_counter() - start


def _hidden(run: Run) -> bool:
    return run.problem.scheme is not None and run.problem.scheme.black_box


@dataclass(frozen=True)
class Flops(Metric):
    """Real floating-point operations in products, solves and factorizations. Not for libraries."""

    name = "flops"

    def overall(self, run: Run) -> float | None:
        return None if _hidden(run) else run.flops() or None


@dataclass(frozen=True)
class PeakMemory(Metric):
    """The most bytes of NumPy arrays alive at once, A and E aside. Not for libraries."""

    name = "peak_memory"

    def overall(self, run: Run) -> float | None:
        if _hidden(run):
            return None
        tracing = tracemalloc.is_tracing()
        if not tracing:
            tracemalloc.start()
        try:
            tracemalloc.reset_peak()
            before = tracemalloc.get_traced_memory()[0]
            run.replay()
            return tracemalloc.get_traced_memory()[1] - before
        finally:
            if not tracing:
                tracemalloc.stop()
