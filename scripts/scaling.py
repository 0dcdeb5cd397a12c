"""Print the runner's figures of docs/performance.md: its use of two cores, overhead and memory."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import matbench

LONG_STUDY = ["compare", "--n", "200", "--seeds", "0-5"]


class Idle(matbench.DerivativeMethod):
    """No work, so that all the time measured is the runner's and the standard metrics'."""

    name = "idle"

    def run(self, problem: matbench.Problem) -> Iterator[matbench.Estimate]:
        yield matbench.Estimate(problem.A, problem.A)


def command_seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "matbench", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def idle_study(cells: int, **options: object) -> matbench.Results:
    """Ten cells a problem, as in the default study, so a tenth of a reference counts too."""
    schemes = f"pade[l=[{','.join(map(str, range(1, 11)))}]]"
    return matbench.compare(
        functions="polar",
        n=2,
        seeds=range(cells // 10),
        schemes=schemes,
        derivatives=Idle(),
        repeats=0,
        **options,
    )


def page(problems: int) -> str:
    """The time to write the page of a study with ten cells a problem, and its size."""
    matrices = [f"randsvd[n=4,cond={2 + i}]" for i in range(problems)]
    results = matbench.compare(functions="polar", matrices=matrices, repeats=0, jobs=2)
    with tempfile.TemporaryDirectory() as folder:
        start, file = time.perf_counter(), Path(folder) / "page.html"
        results.html(file)
        return f"{time.perf_counter() - start:.1f} s, {file.stat().st_size / 1e6:.1f} MB"


def row(measure: str, result: str) -> None:
    print(f"| {measure} | {result} |", flush=True)


def main() -> None:
    print("| Measure | Result |\n|---|---|")
    row("`matbench --help`", f"{command_seconds('--help'):.2f} s")
    row("`matbench compare`", f"{command_seconds('compare'):.1f} s")
    turns = [
        [command_seconds(*LONG_STUDY, *jobs) for jobs in ([], ["--jobs", "2"])] for _ in range(2)
    ]
    one, two = map(min, zip(*turns, strict=True))
    row(f"`matbench {' '.join(LONG_STUDY)}`", f"{one:.1f} s")
    row(
        "The same with `--jobs 2`, each the best of two turns",
        f"{two:.1f} s, or {one / two:.2f}×",
    )
    idle_study(10)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "results.jsonl"
        places: dict[str, dict[str, object]] = {
            "": {},
            " with `--out`": {"out": out},
            " on a worker": {"jobs": 1},
        }
        for place, options in places.items():
            start = time.perf_counter()
            cells = len(idle_study(10_000, **options))
            row(
                f"Overhead per cell{place}", f"{1e3 * (time.perf_counter() - start) / cells:.2f} ms"
            )
    for cells in (1000, 10_000):
        tracemalloc.start()
        results = idle_study(cells)
        records, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        kept, besides = records / 1e6, (peak - records) / 1e6
        row(
            f"Memory at {len(results):,} cells",
            f"{kept:.1f} MB of records, {besides:.2f} MB besides",
        )
    row("The HTML page of 20,000 cells, from 2,000 matrices", page(2000))


if __name__ == "__main__":
    main()
