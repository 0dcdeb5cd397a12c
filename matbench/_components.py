"""The five kinds of component that plugins provide."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias

from matbench._errors import Unsupported

if TYPE_CHECKING:
    import numpy as np

    from matbench._algebra.dense import Ops
    from matbench._algebra.matrix import Matrix
    from matbench._arrays import Array
    from matbench._problem import Estimate, Problem
    from matbench._solving.run import Run, Step

Iteration: TypeAlias = "Callable[[Matrix, Ops], Iterator[Matrix]]"
Route: TypeAlias = "Callable[[Iteration, Matrix, Ops], Iterator[Matrix]]"


@dataclass(frozen=True)
class Component:
    """A frozen dataclass whose typed fields are its parameters and whose docstring is its help."""

    name: ClassVar[str]
    requires: ClassVar[tuple[str, ...]] = ()
    """Distributions that it needs. Without them its cells are skipped."""


class Solution(NamedTuple):
    """f(A), and a map from directions E₁, …, Eₖ to the k-th derivative of f at A."""

    value: Array
    derivative: Callable[[Sequence[Array]], Array]


@dataclass(frozen=True)
class MatrixFunction(Component):
    """A matrix function: its domain, its reference solution, and how schemes compute it."""

    domain: ClassVar[str] = "any"
    """What generators are asked for: "any", or "principal" for no eigenvalue on (−∞, 0]."""
    degree: ClassVar[float | None] = None
    """The d in f(cA) = cᵈ f(A) for c > 0, if there is one. It lets extreme scales be removed."""
    primary: ClassVar[bool] = True
    """Whether f is a primary matrix function, defined by a scalar one on square matrices."""

    def solve(self, A: Array) -> Solution:
        """Compute f(A) stably in double precision, or raise DomainError."""
        raise NotImplementedError(f"{type(self).__name__} must define solve(A)")

    def residual(self, A: Array, X: Array) -> float:
        """How far X is from satisfying the equation that defines f(A), relatively."""
        raise NotImplementedError(f"{type(self).__name__} must define residual(A, X)")

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        """A globally convergent iteration, to be run in high precision for an exact reference."""
        raise Unsupported(f"{self.name} has no high-precision iteration")

    def routes(self) -> Mapping[str, Route]:
        """Ways to get f from a scheme's iteration for the named function, best first."""
        return {self.name: lambda iteration, X, ops: iteration(X, ops)}

    def adjoint(self, solution: Solution, W: Array) -> Array:
        """The adjoint of the first derivative at W. This form holds where f(Aᴴ) = f(A)ᴴ."""
        return solution.derivative([W.conj().T]).conj().T


@dataclass(frozen=True, eq=False)
class Sample:
    """A test matrix, with what is known about it."""

    matrix: Array
    form: Array | None = None
    """The M of the automorphism group {A : AᴴMA = M} that the matrix lies in."""
    directions: Sequence[Array] = ()
    """Directions to differentiate in. Those that are missing are drawn at random."""
    note: str | None = None
    """What was drawn, where that depends on the domain."""


@dataclass(frozen=True)
class Generator(Component):
    """A family of test matrices. `--n` and `--cond` fill its fields `n` and `cond`."""

    def generate(self, rng: np.random.Generator, domain: str) -> Sample:
        """Draw a matrix with `rng` alone, if possible inside a function's `domain`."""
        raise NotImplementedError(f"{type(self).__name__} must define generate(rng, domain)")

    @property
    def shape(self) -> tuple[int, int] | None:
        """The shape that `generate` will give: m×n or n×n, from the fields of those names."""
        n = getattr(self, "n", None)
        return None if n is None else (getattr(self, "m", None) or n, n)

    @property
    def properties(self) -> Collection[str]:
        """What holds for every matrix drawn, such as "symmetric". `matbench check` verifies it."""
        return ()

    def members(self) -> Sequence[Generator]:
        """The generators that this one stands for. A collection returns several."""
        return (self,)


@dataclass(frozen=True)
class Scheme(Component):
    """An iteration, written once as its mathematics.

    For each function it computes, it has a method of that function's name, such as
    `sign(self, X, ops)`, which starts from X = A and yields the iterate after every step.
    """

    via: str = field(default="auto", kw_only=True)
    """The function whose iteration is run. By default the function itself, or else a route."""

    black_box: ClassVar[bool] = False
    """Whether it calls a library. It then gets and yields NumPy arrays."""

    @property
    def order(self) -> float | None:
        """Its order of convergence, if it claims one."""
        return None

    @property
    def preserves_structure(self) -> bool:
        """Whether every iterate stays in the automorphism group of A."""
        return False

    @property
    def converges(self) -> bool:
        """False for a scheme that by design only comes near its target."""
        return True

    def skip(self, function: str, A: Array) -> str | None:
        """Why its iteration for `function` cannot start from A, or None. Not timed."""
        return None


def iteration_of(scheme: Scheme, function: str) -> Callable[..., object] | None:
    """The scheme's own method for the function of that name, if it has one."""
    method = getattr(scheme, function.replace("-", "_"), None)
    return method if callable(method) else None


@dataclass(frozen=True)
class DerivativeMethod(Component):
    """A way to get a derivative, usually by running a scheme in another algebra."""

    uses_scheme: ClassVar[bool] = True
    """False gives one cell a problem instead of one a scheme."""
    black_box: ClassVar[bool] = False
    """Whether it only evaluates the scheme at plain matrices, so that a library will do."""
    differentiates: ClassVar[bool] = True
    """False if it gives the value alone."""

    def run(self, problem: Problem) -> Iterator[Estimate]:
        """Yield the value and the derivative after every step."""
        raise NotImplementedError(f"{type(self).__name__} must define run(problem)")

    def skip(self, problem: Problem) -> str | None:
        """Why it does not apply to this problem, or None."""
        return None

    def error_floor(self, order: int) -> tuple[float, float]:
        """Relative errors in value and derivative that it may leave by design, as truncation."""
        return 0.0, 0.0

    def copies(self, order: int) -> int:
        """Its storage for a derivative of this order, as a multiple of that for the value."""
        return int(2**order)


class Measurement(NamedTuple):
    """A metric's result, when one number is not the whole truth."""

    value: float
    spread: tuple[float, float] | None = None
    bound: bool = False
    """Whether the true figure is only known to be below `value`."""


@dataclass(frozen=True)
class Metric(Component):
    """A quantity measured on every cell. Define `at_step`, `overall` or both."""

    def at_step(self, run: Run, step: Step) -> float | None:
        """Its value at one iterate, for the history. None where it does not apply."""
        return None

    def overall(self, run: Run) -> float | Measurement | None:
        """Its value for the cell. By default, that of `at_step` at the best iterate."""
        return run.history[run.best.index - 1]
