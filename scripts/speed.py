"""Print the tables of docs/performance.md: matbench beside what a user would otherwise run."""

import argparse
import collections
import itertools
import time
import timeit
import tracemalloc
from collections.abc import Callable
from fnmatch import fnmatch
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import rivals
import scipy.linalg
from rivals import Pair
from threadpoolctl import ThreadpoolController, threadpool_limits

import matbench
from matbench import Array, frechet
from matbench_paper import Coupled, Newton, Pade2, Sign, ValueOnly

Work = Callable[[], object]

_STEPS = 8
_SAMPLE = 2e-3  # seconds. A quicker call is repeated, so that the clock's own cost is lost


class Row(NamedTuple):
    case: str
    against: str
    prepare: Callable[[], tuple[Work, Work]]
    """Gives matbench's work and the other's."""


@cache
def symplectic(function: str, n: int) -> Pair:
    sample = matbench.generate(f"symplectic[n={n}]", function=function)
    return sample.matrix, sample.directions[0]


def definite(n: int) -> Pair:
    A, E = symplectic("sqrt", n)
    return A.T @ A, E


def symmetric(n: int) -> Pair:
    A, E = symplectic("sqrt", n)
    return (A + A.T) / 2, E


def gaussian(*shape: int) -> Pair:
    A, E = np.random.default_rng(0).standard_normal((2, *shape))
    return A, E


def covariances(count: int, n: int) -> Pair:
    G, E = gaussian(count, n, 2 * n)
    return G @ G.mT, E[..., :n].copy()


def shifted(count: int, n: int) -> Pair:
    G, E = gaussian(count, n, n)
    return G + 3 * np.sqrt(n) * np.eye(n), E


def direct(
    function: str, draw: Callable[[], Pair], other: Callable[[Array, Array], object]
) -> tuple[Work, Work]:
    A, E = draw()
    return lambda: frechet(function, A, E), lambda: other(A, E)


def library(
    function: str, draw: Callable[[], Pair], load: Callable[[], Callable[[Array, Array], Pair]]
) -> tuple[Work, Work]:
    ours, theirs = direct(function, draw, load())
    theirs()  # which compiles it
    return ours, theirs


def algebra(
    method: matbench.DerivativeMethod,
    scheme: matbench.Scheme,
    by_hand: Callable[[Array, Array, int], object],
    n: int,
) -> tuple[Work, Work]:
    A, E = map(np.asfortranarray, symplectic("sign", n))
    posed = matbench.Problem(Sign(), A, (E,), scheme=scheme)
    return (
        lambda: collections.deque(itertools.islice(method.run(posed), _STEPS), 0),
        lambda: by_hand(A, E, _STEPS),
    )


def precisions(n: int) -> tuple[Work, Work]:
    run = partial(frechet, "polar", gaussian(n, n)[0], scheme="muon", steps=5)
    return partial(run, precision="float32"), run


def muon(*shape: int) -> tuple[Work, Work]:
    A = gaussian(*shape)[0].astype(np.float32)
    ours = partial(frechet, "polar", A, scheme="muon", steps=5, precision="float32")
    return ours, rivals.torch_muon(A)


def root_gradient(n: int) -> tuple[Work, Work]:
    (A,), (E,) = covariances(1, n)
    return partial(matbench.gradient, "sqrt", A, E + E.T), rivals.torch_root_gradient(A, E + E.T)


def converging(count: int, n: int) -> tuple[Work, Work]:
    (A, E), run = shifted(count, n), partial(frechet, "sqrt", scheme="denman-beavers")
    return partial(run, A, E), lambda: list(map(run, A, E))


def threads(n: int) -> tuple[Work, Work]:
    one, pools = partial(frechet, "polar", *symplectic("polar", n)), ThreadpoolController()

    def two() -> object:
        with pools.limit(limits=2):
            return one()

    return two, one


def study(function: str, n: int) -> tuple[Work, Work]:
    A, E = symplectic(function, n)
    return (
        lambda: len(matbench.compare(functions=function, n=n, derivatives="direct")),
        lambda: frechet(function, A, E),
    )


def kernels(n: int) -> dict[str, tuple[str, Callable[[], Pair]]]:
    return {
        "sign": ("sign", partial(symplectic, "sign", n)),
        "root": ("sqrt", partial(symplectic, "sqrt", n)),
        "definite-root": ("sqrt", partial(definite, n)),
        "polar": ("polar", partial(symplectic, "polar", n)),
    }


def rows(n: int) -> dict[str, Row]:
    sqrtm = "`sqrtm`, `solve_sylvester`", rivals.scipy_sqrt
    schur = "its Schur form", lambda A, E: scipy.linalg.schur(A)[0]
    svd = "its SVD", lambda A, E: scipy.linalg.svd(A, full_matrices=False)[0]
    usual = {
        "sign": ("coupled Newton in NumPy", rivals.plain_newton),
        "root": sqrtm,
        "definite-root": sqrtm,
        "polar": ("`polar`, `solve_sylvester`", rivals.scipy_polar),
    }
    floors = {
        "sign": schur,
        "root": schur,
        "definite-root": ("its `eigh`", lambda A, E: scipy.linalg.eigh(A, driver="evd")[0]),
        "polar": svd,
    }
    table: dict[str, Row] = {}

    def add(name: str, case: str, against: str, *work: object) -> None:
        table[name] = Row(case, against, partial(*work))  # type: ignore[arg-type]

    for k in (4, 20, 64):
        draw = partial(symplectic, "sqrt", k)
        add(f"root-{k}", f"Root, n = {k}", sqrtm[0], direct, "sqrt", draw, sqrtm[1])
    for suffix, others in (("usual", usual), ("floor", floors)):
        for name, (function, problem) in kernels(n).items():
            case, (against, other) = f"{name.replace('-', ' ').capitalize()}, n = {n}", others[name]
            add(f"{name}-{suffix}", case, against, direct, function, problem, other)
    tall, stack = partial(gaussian, 4096, 512), partial(gaussian, 20_000, 3, 3)
    many, case = "20,000 polar factors, 3×3", "20,000 definite roots, 3×3"
    add("tall", "Polar, 4096×512", svd[0], direct, "polar", tall, svd[1])
    add("stack-polar", many, "batched NumPy", direct, "polar", stack, rivals.numpy_polar)
    draw = partial(covariances, 20_000, 3)
    add("stack-root", case, "batched NumPy", direct, "sqrt", draw, rivals.numpy_sqrt)
    draw = partial(shifted, 2000, 4)
    add("stack-general", "2,000 general roots, 4×4", sqrtm[0], direct, "sqrt", draw, sqrtm[1])
    add("stack-scheme", "500 of them by `denman-beavers`", "one by one", converging, 500, 4)
    add("muon-stack", "5 `muon` steps, 256 of 32×64", "PyTorch", muon, 256, 32, 64)
    add("muon-large", "5 `muon` steps, 512×2048", "PyTorch", muon, 512, 2048)
    for k in (16, 128):
        add(f"gradient-{k}", f"`gradient` of a definite root, n = {k}", "PyTorch", root_gradient, k)
    square, case = kernels(n)["polar"][1], f"Polar, n = {n}"
    for method in ("qdwh", "svd"):
        load = partial(rivals.jax_polar, method)
        add(f"jax-{method}", case, f"JAX, `{method}`", library, "polar", square, load)
    add("torch", case, "PyTorch", library, "polar", square, rivals.torch_polar)
    add("torch-stack", many, "PyTorch", library, "polar", stack, rivals.torch_polar)
    expm = "`expm_frechet`", scipy.linalg.expm_frechet
    logm = "`logm` of a block matrix", rivals.scipy_log
    for k in (100, 500):
        draw, case = partial(symplectic, "sqrt", k), f"exp, n = {k}"
        add(f"exp-{k}", case, expm[0], direct, "exp", draw, expm[1])
        add(f"exp-jax-{k}", case, "JAX", library, "exp", draw, rivals.jax_exp)
        add(f"log-{k}", f"log, n = {k}", logm[0], direct, "log", draw, logm[1])
    draw = partial(symmetric, 500)
    add("exp-symmetric", "Symmetric exp, n = 500", expm[0], direct, "exp", draw, expm[1])
    draw, case = partial(gaussian, 2000, 4, 4), "2,000 exponentials, 4×4"
    add("exp-stack", case, f"a loop of {expm[0]}", direct, "exp", draw, rivals.scipy_exp_loop)
    draw = partial(definite, 500)
    add("log-definite", "Definite log, n = 500", logm[0], direct, "log", draw, logm[1])
    loops = {
        "newton": (
            "Newton",
            ValueOnly(),
            Newton(),
            lambda A, E, k: rivals.newton_by_hand(A, None, k),
        ),
        "coupled": ("Coupled Newton", Coupled(), Newton(), rivals.newton_by_hand),
        "pade": ("Coupled `pade2`", Coupled(), Pade2(), rivals.pade_by_hand),
    }
    for k in (20, 400):
        for name, (title, *loop) in loops.items():
            add(f"algebra-{name}-{k}", f"{title}, n = {k}", "a hand loop", algebra, *loop, k)
    add("float32", f"`muon` in float32, n = {n}", "float64", precisions, n)
    add("threads", f"Polar on two threads, n = {n}", "one thread", threads, n)
    for function in ("sign", "sqrt", "polar"):
        case = f"`compare`, {function}, n = 400"
        add(f"compare-{function}", case, "one `frechet`", study, function, 400)
    return table


def race(works: tuple[Work, Work], seconds: float) -> tuple[list[float], list[object]]:
    """The best time of each, and their answers. They take turns, for at least two rounds."""
    best, answers, end = [], [], time.perf_counter() + seconds
    for work in works:
        start = time.perf_counter()
        answers.append(work())
        best.append(time.perf_counter() - start)
    while True:
        for i, work in enumerate(works):
            calls = int(_SAMPLE / best[i]) + 1
            best[i] = min(best[i], timeit.timeit(work, number=calls) / calls)
        if time.perf_counter() > end:
            return best, answers


def difference(ours: object, theirs: object) -> str:
    """The larger relative one of value and derivative, where both sides compute them."""
    if isinstance(ours, np.ndarray) and isinstance(theirs, np.ndarray):
        ours, theirs = matbench.Result(ours, None, 0), (theirs,)
    if not isinstance(ours, matbench.Result) or not isinstance(theirs, tuple):
        return ""
    pairs = zip((ours.value, ours.derivative), theirs, strict=False)
    return f"{max(matbench.norm(X - Y) / matbench.norm(Y) for X, Y in pairs):.0e}"


def duration(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{float(f'{seconds / size:.3g}'):g} {unit}"


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    line(*cells)
    line(*["---"] * len(cells))


def side_by_side(table: dict[str, Row], seconds: float) -> None:
    heading("Row", "Case", "Time", "Against", "Ratio", "Difference")
    for name, (case, against, prepare) in table.items():
        try:
            (ours, theirs), answers = race(prepare(), seconds)
        except ModuleNotFoundError as error:
            line(f"`{name}`", case, "", against, f"{error.name} is not installed", "")
            continue
        ratio = (
            f"{theirs / ours:.2f}× as fast" if ours < theirs else f"{ours / theirs:.2f}× as long"
        )
        line(f"`{name}`", case, duration(ours), against, ratio, difference(*answers))


def memory(n: int) -> None:
    heading(f"n = {n}", "Time", "Peak, in n×n matrices")
    cases = [(name, *case, None) for name, case in kernels(n).items()]
    cases += [(name, name, partial(symplectic, "sqrt", n), None) for name in ("exp", "log")]
    cases.append(("polar by `newton`", *kernels(n)["polar"], "newton"))
    for name, function, draw, scheme in cases:
        A, E = draw()
        tracemalloc.start()
        seconds = timeit.timeit(partial(frechet, function, A, E, scheme=scheme), number=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        line(name.replace("-", " ").capitalize(), duration(seconds), f"{peak / A.nbytes:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Rows: " + ", ".join(rows(0)))
    parser.add_argument("rows", nargs="*", default=["*"], help="names, or patterns like 'root-*'")
    parser.add_argument("--n", type=int, default=1000, help="the order of the large matrices")
    parser.add_argument("--seconds", type=float, default=1, help="the least time for a row")
    parser.add_argument("--memory", action="store_true", help="print the table of memory instead")
    options = parser.parse_args()
    table = rows(options.n)
    for pattern in options.rows:
        if not any(fnmatch(name, pattern) for name in table):
            parser.error(f"no row is called {pattern}. --help lists them")
    with threadpool_limits(1):
        if options.memory:
            memory(options.n)
        else:
            chosen = [name for name in table if any(fnmatch(name, p) for p in options.rows)]
            side_by_side({name: table[name] for name in chosen}, options.seconds)


if __name__ == "__main__":
    main()
