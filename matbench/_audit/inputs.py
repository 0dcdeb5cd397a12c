"""The matrices that probes try, chosen from what a function declares.

Each is defined by a few lines of NumPy, so that a report can show exactly what was run.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from matbench._algebra.arrays import Array, read_only
from matbench._audit.calls import Layout
from matbench._interfaces import MatrixFunction
from matbench._interfaces.scale import least_scale

SIZE = 6
"""The order of most matrices. JAX compiles afresh for each, so there are few others."""


@dataclass(frozen=True)
class Case:
    """A matrix, as a phrase such as "a 2×2 Jordan block" and the lines that set `A`."""

    title: str
    lines: tuple[str, ...]
    layout: Layout = "rows"
    weight: float = 0
    """The binary exponent of the weights that a backward pass is given."""
    hardness: float = 0
    """The condition number that an iteration finds as hard, where A's own understates that."""

    @property
    def matrix(self) -> Array:
        return evaluate(self.lines, "A")

    def then(self, title: str, *lines: str) -> "Case":
        """Return the case that more lines make of this one."""
        return replace(self, title=title, lines=(*self.lines, *lines))

    def scaled(self, exponent: float) -> "Case":
        title = f"{self.title} times {number(2.0**exponent)}"
        return self.then(title, f"A = A * 2.0**{exponent:g}")


@dataclass(frozen=True)
class Inputs:
    """The matrices that suit one function."""

    function: MatrixFunction
    symmetric: bool
    is_complex: bool

    @property
    def is_positive(self) -> bool:
        """Whether eigenvalues must keep off the negative axis."""
        return self.function.domain == "principal"

    @property
    def is_rectangular(self) -> bool:
        return not self.function.primary and not self.symmetric

    @functools.cached_property
    def is_regular(self) -> bool:
        """Whether f is smooth at 0, as exp is. Then the norm makes A hard, not its condition."""
        return least_scale(self.function, 2.0**-20) > 0

    def easy(self, m: int = SIZE, n: int | None = None, seed: int = 0) -> Case:
        """A dense matrix with norm near 1 and condition near 3."""
        n = n or m
        values = f"np.geomspace(1, 0.3, {min(m, n)})"
        return self.dense(f"a well-conditioned {m}×{n} matrix", values, m, n, seed)

    def conditioned(self, n: int, digits: float) -> Case:
        """A dense matrix with condition near 10^digits."""
        title = f"a {n}×{n} matrix of condition {number(10.0**digits)}"
        return self.dense(title, f"np.logspace(0, -{digits:g}, {n})", n, n)

    def diagonal(self, digits: float) -> Case:
        last = number(10.0**-digits if self.is_positive else -(10.0**-digits), 6)
        return Case(f"diag(1, {last})", (f"A = np.diag([1, {last}])",))

    def dense(self, title: str, values: str, m: int, n: int, seed: int = 0) -> Case:
        """A random matrix with these eigenvalues or singular values, of both signs if it may."""
        if not self.is_positive and not self.is_rectangular and n > 1:
            values = f"{values} * (-1) ** np.arange({n})"
        if self.symmetric or self.is_rectangular:
            return self.rotated(title, values, m, n, seed)
        lines = (
            f"V = np.eye({n}) + {self._normal(n, n, seed)} / {4 * n**0.5:.0f}",
            f"D = np.diag({values})",
            "A = V @ D @ np.linalg.inv(V)",
        )
        return Case(title, lines)

    def rotated(self, title: str, values: str, m: int, n: int, seed: int = 0) -> Case:
        """A diagonal matrix in random orthonormal bases."""
        H = "conj().T" if self.is_complex else "T"
        factors = f"np.linalg.svd({self._normal(m, n, seed)}{'' if m == n else ', False'})"
        if self.is_rectangular:
            return Case(title, (f"U, _, V = {factors}", f"A = U * {values} @ V"))
        lines = (f"Q = {factors}[0]", f"A = Q * {values} @ Q.{H}", f"A = (A + A.{H}) / 2")
        return Case(title, lines)

    def repeated(self) -> Iterator[Case]:
        """Yield matrices whose eigenvalues or singular values coincide, or nearly do."""
        what = "eigenvalues" if self.function.primary else "singular values"
        last = 0.5 if self.is_positive or self.is_rectangular else -0.5
        yield Case("the 2×2 identity", ("A = np.eye(2)",))
        yield Case(f"diag(1, 1, {last})", (f"A = np.diag([1, 1, {last}])",))
        yield self.rotated(f"a 3×3 matrix with equal {what}", f"[0.8, 0.8, {last}]", 3, 3)
        for gap in ("1e-5", "1e-10"):
            title = f"a 3×3 matrix with {what} {gap} apart"
            yield self.rotated(title, f"[0.8, 0.8 + {gap}, {last}]", 3, 3)
        yield self.rotated(
            f"a 6×6 matrix with equal {what}", f"np.tile([1, {last}], 3)", SIZE, SIZE
        )

    def structured(self) -> Iterator[Case]:
        """Yield matrices with the structure that random ones lack, smallest first."""
        for n in (2, 3, SIZE, 8, 17):
            yield from self.correlated(n)
            if not self.symmetric and n <= SIZE:
                yield from self._unsymmetric(n)
            if n == 3:
                yield from self.repeated()

    def correlated(self, n: int) -> Iterator[Case]:
        """Yield definite matrices with one dominant direction, as covariances have."""
        formulas = {
            "Lehmer matrix": "np.minimum(i, j) / np.maximum(i, j)",
            "Hilbert matrix": "1 / (i + j - 1)",
            "Toeplitz matrix 0.9^|i−j|": "0.9 ** abs(i - j)",
            "matrix of equal correlations": "np.where(i == j, 1, 0.95)",
            "second-difference matrix": "(i == j) / 2 - (abs(i - j) == 1) / 4",
        }
        for name, formula in formulas.items():
            lines = (f"i, j = np.indices(({n}, {n})) + 1", f"A = {formula}")
            yield (case := Case(f"the {n}×{n} {name}", lines))
        if not self.is_positive:
            yield case.then(f"minus {case.title}", "A = -A")
            yield Case(f"the {n}×{n} reversal", (f"A = np.eye({n})[::-1].copy()",))

    def singular(self) -> Iterator[Case]:
        """Yield matrices of low rank. Their entries are exact in every format."""
        yield Case("the 2×2 zero matrix", ("A = np.zeros((2, 2))",))
        yield Case("diag(1, 0)", ("A = np.diag([1.0, 0.0])",))
        for n, rank in ((2, 1), (3, 1), (3, 2), (SIZE, 2), (SIZE, 5), (17, 3)):
            B = f"B = np.random.default_rng(1).integers(1, 8, ({n}, {rank})) / 8"
            yield Case(f"a {n}×{n} Gram matrix of rank {rank}", (B, "A = B @ B.T"))

    def growing(self) -> list[Case]:
        """Return matrices whose multiples are tried. Under exp, not all of them overflow."""
        if not self.is_regular:
            return [self.easy()]
        rates = literal("the 2×2 rate matrix", "[[-0.5, 0.5], [0.5, -0.5]]")
        skew = literal("the 2×2 skew matrix", "[[0.0, 1.0], [-1.0, 0.0]]")
        return [rates, self.easy()] if self.symmetric else [rates, skew, self.easy()]

    def near_identity(self, exponent: float) -> Case:
        title = f"a 3×3 matrix within {number(2.0**exponent)} of I"
        return self.easy(3).then(title, f"A = np.eye(3) + A * 2.0**{exponent:g}")

    def stack(self, exponent: int) -> tuple[Case, list[Case]]:
        """Return a stack whose norms differ by factors of 2^exponent, and its members."""
        easy, factor = self.easy(), 2**exponent
        large = 8 if self.is_regular else factor  # a larger one could overflow
        members = [f"A / {factor}", "A[::-1, ::-1]", f"A * {large}"]
        stack = easy.then("a stack of three 6×6 matrices", f"A = np.stack([{', '.join(members)}])")
        return stack, [easy.then("a member of a stack", f"A = {member}") for member in members]

    def weights(self, case: Case) -> tuple[str, ...]:
        """Return the lines that set `W`, the weights of a backward pass."""
        m, n = case.matrix.shape[-2:]
        lines = [f"W = {self._normal(m, n, 9)}"]
        if self.symmetric:
            lines.append("W = W + W.conj().T" if self.is_complex else "W = W + W.T")
        if case.matrix.ndim > 2:
            lines.append("W = np.stack([W, W, W])")
        if case.weight:
            lines.append(f"W = W * 2.0**{case.weight:g}")
        return tuple(lines)

    def _unsymmetric(self, n: int) -> Iterator[Case]:
        yield Case(f"a {n}×{n} Jordan block", (f"A = np.eye({n}) + np.eye({n}, k=1) / 2",))
        triangle = f"A = np.diag(np.linspace(1, 0.5, {n})) + np.tri({n}, k=-1) / 2"
        yield Case(f"a {n}×{n} lower triangle", (triangle,))
        shifted = f"A = np.eye({n}) + {self._normal(n, n, 3)} / {2 * n**0.5:.1f}"
        yield Case(f"a {n}×{n} Gaussian matrix plus I", (shifted,))
        if n > 2:
            return
        last = 0.5 if self.is_positive else -0.5
        yield literal("a nearly defective 2×2 matrix", "[[1, 1], [1e-20, 1]]")
        yield literal("a 2×2 matrix with close eigenvalues", "[[1, 1], [0, 1 + 1e-6]]")
        yield literal("a far from normal 2×2 matrix", f"[[1, 30], [0, {last}]]")
        yield replace(literal("a 2×2 rotation", "[[0.6, -0.8], [0.8, 0.6]]"), hardness=10)
        half_turn = literal("a rotation by nearly π", "[[-0.96, -0.28], [0.28, -0.96]]")
        yield replace(half_turn, hardness=1e3)
        if self.is_regular:
            yield literal("a nilpotent 2×2 matrix", "[[0.0, 1.0], [0.0, 0.0]]")
            yield literal("a 2×2 matrix with a hump", "[[-49.0, 24], [-64, 31]]")
            yield literal("a stiff 2×2 decay chain", "[[-1000, 1000], [0, -0.001]]")
            for angle in (0.05, 0.25, 0.55, 1.4, 3.0):  # where the degree of an approximant changes
                yield literal(
                    f"a 2×2 skew matrix of norm {angle}", f"[[0, {angle}], [-{angle}, 0]]"
                )

    def _normal(self, m: int, n: int, seed: int) -> str:
        draw = f"np.random.default_rng({seed}).normal"
        return (
            f"{draw}(size=({m}, {n}, 2)) @ [1, 1j]"
            if self.is_complex
            else f"{draw}(size=({m}, {n}))"
        )


def literal(title: str, entries: str) -> Case:
    return Case(title, (f"A = np.array({entries})",))


@functools.lru_cache(maxsize=1024)
def evaluate(lines: tuple[str, ...], name: str) -> Array:
    """Run this module's own lines of NumPy, and return the array that they give this name."""
    names = {"np": np}
    with np.errstate(all="ignore"):
        exec("\n".join(lines), names)
    return read_only(np.asarray(names[name]))


def number(x: float, digits: int = 1) -> str:
    """Write a number briefly, as in 0.03, 200 or 1e-7."""
    mantissa, _, exponent = f"{x:.{digits - 1}e}".partition("e")
    if not exponent or -3 < int(exponent) < 3:
        return f"{float(f'{x:.{digits}g}'):g}"
    return f"{float(mantissa):g}e{int(exponent)}"
