"""Print the tables of docs/performance.md: `frechet` against what a user would otherwise write."""

import argparse
import collections
import itertools
import time
import tracemalloc
from collections.abc import Callable, Sequence

import numpy as np
import scipy.linalg
from scipy.linalg import lapack
from scipy.linalg.blas import dgemm
from threadpoolctl import ThreadpoolController, threadpool_limits

import matbench
from matbench import Array
from matbench_paper import Coupled, Newton, Pade2, Sign, ValueOnly

Pair = tuple[Array, Array]


def plain_newton(A: Array, E: Array) -> Pair:
    """It stops a step early, when quadratic convergence promises working accuracy."""
    X, L = A, E
    while True:
        Y = np.linalg.inv(X)
        X, L, previous = (X + Y) / 2, (L - Y @ L @ Y) / 2, L
        if np.linalg.norm(L - previous) < 1e-7 * np.linalg.norm(L):
            return X, L


def scipy_sqrt(A: Array, E: Array) -> Pair:
    X = scipy.linalg.sqrtm(A)
    return X, scipy.linalg.solve_sylvester(X, X, E)


def scipy_polar(A: Array, E: Array) -> Pair:
    Q, H = scipy.linalg.polar(A)
    K = Q.T @ E
    return Q, Q @ scipy.linalg.solve_sylvester(H, H, K - K.T)


def eigh(A: Array) -> object:
    return scipy.linalg.eigh(A, driver="evd")


CASES = {
    "sign": ("sign", plain_newton, scipy.linalg.schur),
    "sqrt": ("sqrt", scipy_sqrt, scipy.linalg.schur),
    "sqrt, positive definite": ("sqrt", scipy_sqrt, eigh),
    "polar": ("polar", scipy_polar, scipy.linalg.svd),
}


def problem(case: str, n: int) -> Pair:
    sample = matbench.generate(f"symplectic[n={n}]", function=CASES[case][0])
    A = sample.matrix.T @ sample.matrix if "definite" in case else sample.matrix
    return A, sample.directions[0]


def race(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The best seconds of each, taking turns so that a slow spell touches all alike."""
    seconds = np.zeros((rounds + 1, len(works)))
    for i, j in np.ndindex(seconds.shape):
        start = time.perf_counter()
        works[j]()
        seconds[i, j] = time.perf_counter() - start
    return [float(best) for best in seconds[1:].min(axis=0)]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def gap(ours: matbench.Result, theirs: Pair) -> str:
    pairs = zip((ours.value, ours.derivative), theirs, strict=True)
    return f"{max(np.linalg.norm(X - Y) / np.linalg.norm(X) for X, Y in pairs):.0e}"


def kernel(case: str, n: int, rounds: int) -> None:
    (function, usual, floor), (A, E) = CASES[case], problem(case, n)
    pools = ThreadpoolController()

    def run(threads: int = 1) -> matbench.Result:
        with pools.limit(limits=threads):
            return matbench.frechet(function, A, E)

    ours, theirs, least, threaded = race(
        [run, lambda: usual(A, E), lambda: floor(A), lambda: run(2)], rounds
    )
    ratios = (f"{ratio:.2f}×" for ratio in (theirs / ours, ours / least, ours / threaded))
    row(case, f"{ours:.3f} s", f"{theirs:.3f} s", *ratios, gap(run(), usual(A, E)))


def against_jax(n: int, rounds: int) -> None:
    import jax

    jax.config.update("jax_enable_x64", True)
    heading("JAX's `jvp` of `polar`", "`frechet`", "JAX", "Speed-up", "Difference")
    A, E = problem("polar", n)
    for method in ("qdwh", "svd"):

        def factor(X: object, method: str = method) -> object:
            return jax.scipy.linalg.polar(X, method=method)[0]

        compiled = jax.jit(lambda A, E, factor=factor: jax.jvp(factor, (A,), (E,)))

        def theirs(compiled: Callable[..., Pair] = compiled) -> Pair:
            Q, L = compiled(A, E)
            return np.asarray(Q), np.asarray(L)

        one, other = race([lambda: matbench.frechet("polar", A, E), theirs], rounds)
        difference = gap(matbench.frechet("polar", A, E), theirs())
        row(method, f"{one:.3f} s", f"{other:.3f} s", f"{other / one:.2f}×", difference)


def inverse(X: Array) -> Array:
    LU, pivots, _ = lapack.dgetrf(X)
    return np.asarray(lapack.dgetri(LU, pivots, lwork=64 * len(X), overwrite_lu=True)[0])


def newton_by_hand(X: Array, E: Array | None, steps: int) -> None:
    """The same LAPACK and BLAS calls as the algebra makes, with nothing between them."""
    for _ in range(steps):
        Y = inverse(X)
        X = (X + Y) / 2
        if E is not None:
            E = (E - dgemm(1.0, dgemm(1.0, Y, E), Y)) / 2


def pade_by_hand(X: Array, E: Array, steps: int) -> None:
    angles = np.array([1, 3]) * np.pi / 10
    poles = list(zip(2 / (5 * np.cos(angles) ** 2), np.tan(angles) ** 2, strict=True))
    for _ in range(steps):
        Y = inverse(X)
        F = dgemm(-1.0, dgemm(1.0, Y, E), Y)
        X_next, E_next = X / 5, E / 5
        for w, t in poles:
            Z = inverse(X + t * Y)
            X_next += w * Z
            E_next += dgemm(-w, dgemm(1.0, Z, E + t * F), Z)
        X, E = X_next, E_next


def algebra(n: int, rounds: int, steps: int = 8) -> list[str]:
    A, E = map(np.asfortranarray, problem("sign", n))

    def through(method: matbench.DerivativeMethod, scheme: matbench.Scheme) -> Callable[[], object]:
        posed = matbench.Problem(Sign(), A, (E,), scheme=scheme)
        return lambda: collections.deque(itertools.islice(method.run(posed), steps), 0)

    pairs = (
        (through(ValueOnly(), Newton()), lambda: newton_by_hand(A, None, steps)),
        (through(Coupled(), Newton()), lambda: newton_by_hand(A, E, steps)),
        (through(Coupled(), Pade2()), lambda: pade_by_hand(A, E, steps)),
    )
    return [f"{ours / hand:.2f}×" for ours, hand in (race(pair, rounds) for pair in pairs)]


def large(case: str, n: int, scheme: str | None = None) -> None:
    A, E = problem(case, n)
    tracemalloc.start()
    start = time.perf_counter()
    steps = matbench.frechet(CASES[case][0], A, E, scheme=scheme).iterations
    seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    name = f"{case}, `{scheme}`, {steps} steps" if scheme else case
    row(name, f"{seconds:.1f} s", f"{peak / A.nbytes:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=1000)
    parser.add_argument("--large", type=int, default=4000, help="0 to leave that table out")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    n, rounds = arguments.n, arguments.rounds
    with threadpool_limits(1):
        heading(
            "Function",
            "`frechet`",
            "Usual code",
            "Speed-up",
            "Over the floor",
            "Gain on two threads",
            "Difference",
        )
        for case in CASES:
            kernel(case, n, rounds)
        heading("n", "Newton", "Coupled Newton", "Coupled `pade2`")
        row(20, *algebra(20, 200 * rounds))
        row(400, *algebra(400, 5 * rounds))
        if arguments.large:
            heading(f"n = {arguments.large}", "Time", "Peak, in n×n matrices")
            for case in CASES:
                large(case, arguments.large)
            large("polar", arguments.large, "newton")
        try:
            against_jax(n, rounds)
        except ImportError:
            print("\nJAX is not installed.")


if __name__ == "__main__":
    main()
