"""Print a table of hard matrices for exp and log: `frechet` against python-flint.

The truth for exp is FLINT's own exponential of a block matrix, with its error bounds, and for log
an eigendecomposition at 1200 bits. A matrix counts if its answer fits double precision and its
entries determine it: a few rounding errors in each move it by less than 1e-3. Each is solved alone
and in a stack.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator

import flint
import numpy as np
import scipy.linalg
from campaign import BITS, SILENT, Answer, Draw, error

import matbench
from matbench import Array, norm


class Family(Draw):
    """More kinds of matrices. Those of `Draw` are in the domain of log."""

    def size(self, least: float, most: float) -> float:
        return float(10 ** self.rng.uniform(least, most))

    def rotated(self, T: Array) -> Array:
        Q = self.unitary()
        return np.asarray(Q @ T @ Q.conj().T)

    def general(self) -> Array:
        return self.gaussian() * self.size(-1, 2)

    def tiny(self) -> Array:
        return self.gaussian() * self.size(-30, -1)

    def huge(self) -> Array:
        """Skew-Hermitian, or negative semidefinite, so that the exponential stays finite."""
        G, values = self.gaussian(), -self.scales(12) * self.size(2, 11)
        if self.rng.random() < 0.5:
            return np.asarray((G - G.conj().T) * self.size(2, 11))
        return self.rotated(np.diag(values - values.max()))

    def rates(self) -> Array:
        R = self.size(0, 14) * 10 ** (-12 * self.rng.random((self.n, self.n)))
        R[self.rng.random(R.shape) < 0.4] = 0
        np.fill_diagonal(R, 0)
        return np.asarray(R - np.diag(R.sum(axis=1)))

    def decay_chain(self) -> Array:
        rates = 10 ** self.rng.uniform(-4, self.rng.uniform(2, 24), self.n)
        rates[-1] = 0
        return np.diag(-rates) + np.diag(rates[:-1], -1)

    def mixed_units(self) -> Array:
        d = self.scales(16)
        return np.asarray(d[:, None] * self.gaussian() * self.size(-1, 1) / d)

    def close_diagonal(self) -> Array:
        centre = self.rng.uniform(-20, 20) if self.function == "exp" else self.size(-1, 1)
        steep = np.triu(self.gaussian(), 1) * self.size(0, 4)
        return np.asarray(steep + np.diag(centre + self.scales(15) * self.size(-8, 0)))

    def nonnormal(self) -> Array:
        steep = np.triu(self.gaussian(), 1) * self.size(0, 8 / (self.n - 1))
        return self.rotated(steep + np.diag(self.rng.standard_normal(self.n) * self.size(-2, 1)))

    def near_identity(self) -> Array:
        G = self.gaussian()
        G = G + G.conj().T if self.rng.random() < 0.3 else G
        return np.eye(self.n) + G * self.size(-18, -1.5)

    def half_turn(self) -> Array:
        angle = np.pi - self.size(-12, 0)
        turn = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
        return self.rotated(scipy.linalg.block_diag(turn, np.eye(self.n - 2)))

    def extreme_scale(self) -> Array:
        return self.tame() * self.size(-250, 250)

    def transitions(self) -> Array:
        R = self.rates()
        return np.asarray(scipy.linalg.expm(R * self.size(-3, 1) / (norm(R) or 1)))


FAMILIES: dict[str, tuple[str, Callable[[Family], Array]]] = {
    "exp: Gaussian, entries up to 100": ("exp", Family.general),
    "exp: norms down to 1e-30": ("exp", Family.tiny),
    "exp: norms up to 1e11": ("exp", Family.huge),
    "exp: stiff rate matrices": ("exp", Family.rates),
    "exp: decay chains, rates up to 1e24": ("exp", Family.decay_chain),
    "exp: mixed units": ("exp", Family.mixed_units),
    "exp: triangular, close diagonal": ("exp", Family.close_diagonal),
    "exp: far from normal": ("exp", Family.nonnormal),
    "log: near I": ("log", Family.near_identity),
    "log: rotations by nearly π": ("log", Family.half_turn),
    "log: norms from 1e-250 to 1e250": ("log", Family.extreme_scale),
    "log: transition matrices": ("log", Family.transitions),
    "log: mixed units": ("log", Family.similar),
    "log: Hermitian DBD": ("log", Family.hermitian),
    "log: nearly singular": ("log", Family.nearly_singular),
    "log: nearly defective": ("log", Family.nearly_defective),
    "log: triangular, close diagonal": ("log", Family.close_diagonal),
    "log: steep triangular": ("log", Family.triangular),
}


def truth(function: str, A: Array, E: Array) -> Answer:
    """The value and derivative. Raises ValueError outside the domain."""
    if function == "exp":
        return true_exp(A, E)
    with flint.ctx.workprec(BITS):
        return true_log(A, E)


def true_exp(A: Array, E: Array, bits: int = 192) -> Answer:
    """With as many bits as make FLINT's balls far smaller than double precision's rounding."""
    n, block = len(A), np.block([[A, E], [np.zeros_like(A), A]])
    kind = flint.acb_mat if np.iscomplexobj(block) else flint.arb_mat
    with flint.ctx.workprec(bits):
        balls = np.array(kind(block.tolist()).exp().tolist(), object)
    parts = balls[:n, :n], balls[:n, n:]
    value, derivative = answer = [part.astype(complex) for part in parts]
    for part, X in zip(parts, answer, strict=True):
        if max(float(ball.rad()) for ball in part.flat) > 1e-20 * norm(X) + 1e-310:
            return true_exp(A, E, 2 * bits)
    return value, derivative


def true_log(A: Array, E: Array) -> Answer:
    """By divided differences. A change of 1e-80 in the diagonal parts any equal eigenvalues."""
    n, B = len(A), flint.acb_mat(A.tolist())
    for i in range(n):
        B[i, i] *= 1 + flint.arb(1e-80) * (i + 1)
    values, V = B.mid().eig(right=True, algorithm="approx")
    if any(not z.real > 0 and not abs(z.imag) > 1e-60 * abs(z) for z in values):
        raise ValueError("an eigenvalue is on the negative axis")
    W = V.solve(flint.acb_mat(np.eye(n).tolist()), algorithm="approx")
    logs, F, K = [z.log() for z in values], flint.acb_mat(n, n), W * flint.acb_mat(E.tolist()) * V
    for i, j in np.ndindex(n, n):
        F[i, i] = logs[i]
        K[i, j] *= 1 / values[i] if i == j else (logs[i] - logs[j]) / (values[i] - values[j])
    value, derivative = (np.array((V * Y * W).tolist(), complex) for Y in (F, K))
    return value, derivative


def problems(family: str, count: int, seed: int) -> Iterator[tuple[Array, Array, Answer]]:
    """Those of `count` draws that count."""
    function, make = FAMILIES[family]
    for number in range(count):
        rng = np.random.default_rng([seed, list(FAMILIES).index(family), number])
        A = make(draw := Family(rng, function))
        E = draw.gaussian() * (abs(A) if rng.random() < 0.3 else 1)
        # Near I it is A − I that the entries must determine.
        part = A - np.eye(len(A)) if make is Family.near_identity else A
        try:
            target = truth(function, A, E)
            rounded = truth(function, A + 1e-15 * part * draw.gaussian(), E)
        except (ValueError, ZeroDivisionError):
            continue
        if all(1e-290 < norm(X) < 1e300 for X in target) and error(rounded, target) < 1e-3:
            yield A, E, target


def tally(family: str, count: int, seed: int) -> tuple[Counter[str], float, float]:
    """The outcomes, the worst error, and the most by which an error exceeds its estimate."""
    outcomes: Counter[str] = Counter()
    function, worst, excess = FAMILIES[family][0], 0.0, 0.0
    for A, E, target in problems(family, count, seed):
        outcomes["all"] += 1
        try:
            results = [matbench.frechet(function, B, E) for B in (A, A[None])]
        except matbench.DomainError:
            outcomes["refused"] += 1
            continue
        wrong = set()
        for result in results:
            assert result.derivative is not None
            assert result.error is not None
            answer = result.value.reshape(A.shape), result.derivative.reshape(A.shape)
            if (actual := error(answer, target)) > SILENT:
                wrong.add("told" if result.notes else "silent")
            worst, excess = max(worst, actual), max(excess, actual / result.error)
        outcomes.update(wrong)
    return outcomes, worst, excess


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50, help="draws for a family")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(
        "| Family | Matrices | Refused | Wrong, with a note | Silently wrong | Worst error "
        "| Error over `Result.error` |"
    )
    print("| --- " * 7 + "|")
    for family in FAMILIES:
        outcomes, worst, excess = tally(family, options.count, options.seed)
        counts = (outcomes[key] for key in ("all", "refused", "told", "silent"))
        cells = (family, *counts, f"{worst:.0e}", f"{excess:.1f}")
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
