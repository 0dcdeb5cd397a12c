"""Matrix functions, and their answers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

from matbench._algebra.arrays import Array
from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix
from matbench._errors import Unsupported
from matbench._interfaces.component import Component

Iteration: TypeAlias = Callable[[Matrix, Ops], Iterator[Matrix]]
Route: TypeAlias = Callable[[Iteration, Matrix, Ops], Iterator[Matrix]]


class Estimate(NamedTuple):
    """An approximation to f(A) and, where there are directions, to its derivative."""

    value: Array
    derivative: Array | None = None


class _Pair(NamedTuple):
    value: Array
    derivative: Callable[[Sequence[Array]], Array]


class Solution(_Pair):
    """The pair of f(A) and a map from directions E₁, …, Eₖ to the k-th derivative of f at A.

    Parameters
    ----------
    value, derivative
        The pair.
    correction : callable, optional
        For refinement: a map from the residuals of `MatrixFunction.equations` to the change in X
        that removes them to first order. The default, `derivative`, suits one equation A − g(X).
    error : callable, optional
        A map from directions and the derivative in them, or from () and None, to an upper estimate
        of the larger relative error of value and derivative. Without it `frechet` measures the
        error, which takes several more solves.
    note : str, optional
        Says that A was taken for another matrix, such as one of lower rank. The solution is then
        used as it is, and `frechet` passes the note on.

    Examples
    --------
    >>> X = np.linalg.inv(A)
    >>> value, derivative = Solution(X, lambda directions: -X @ directions[0] @ X)
    """

    correction: Callable[[Sequence[Array]], Array] | None = None
    error: Callable[[Sequence[Array], Array | None], float] | None = None
    note: str | None = None

    def __new__(
        cls,
        value: Array,
        derivative: Callable[[Sequence[Array]], Array],
        *,
        correction: Callable[[Sequence[Array]], Array] | None = None,
        error: Callable[[Sequence[Array], Array | None], float] | None = None,
        note: str | None = None,
    ) -> Self:
        self = super().__new__(cls, value, derivative)
        self.correction, self.error, self.note = correction, error, note
        return self

    def _replace(self, **changes: Any) -> Self:
        """Copy the solution with some parts changed. A plain tuple's would keep only the pair."""
        parts: dict[str, Any] = {
            "correction": self.correction,
            "error": self.error,
            "note": self.note,
        }
        if unknown := changes.keys() - {*self._fields, *parts}:
            raise ValueError(f"a Solution has no part called {unknown.pop()}")
        return type(self)(**(self._asdict() | parts | changes))

    __replace__ = _replace


@dataclass(frozen=True)
class MatrixFunction(Component):
    """A matrix function: its domain, its reference solution, and how schemes compute it.

    To declare its scale, its structure or the schemes that suit it, give it `traits = Traits(…)`.
    """

    domain: ClassVar[str] = "any"
    """What generators are asked for: "any", or "principal" for no eigenvalue on (−∞, 0]."""
    degree: ClassVar[float | None] = None
    """The d in f(cA) = cᵈ f(A) for c > 0, if there is one. Extreme scales are then removed."""
    primary: ClassVar[bool] = True
    """Whether f is a primary matrix function, defined by a scalar one on square matrices."""

    def solve(self, A: Array) -> Solution:
        """Compute f(A) stably in double precision, or raise DomainError."""
        raise NotImplementedError(f"{type(self).__name__} must define solve(A)")

    def solve_rounded(self, A: Array, roundoff: float) -> Solution | None:
        """The solution, with a note, if A is outside the domain only through its own rounding.

        `frechet` asks when `solve` has refused a matrix that came in a narrow format.
        """
        return None

    def solve_stack(
        self, A: Array, E: Array | None
    ) -> tuple[Array, Array | None, Array, Array] | None:
        """Many small matrices at once, for speed. Without it a stack goes to `solve` one by one.

        A subclass that replaces `solve` alone does not inherit this.

        Parameters
        ----------
        A, E : numpy.ndarray
            Stacks of shape (…, m, n) that broadcast. E is None if there is no direction.

        Returns
        -------
        tuple or None
            The values; the first derivatives, or None; for each member an upper estimate of the
            larger relative error; and for each A the norm of its derivative, as an operator,
            or NaN if that is not known.
            A member whose error is large, infinite or NaN goes to `solve`. So do all, given None.
        """
        return None

    def residual(self, A: Array, X: Array) -> float | None:
        """How far X is from satisfying the equation that defines f(A), relatively.

        None if there is no such equation, as for the exponential.
        """
        return None

    def equations(self, A: Matrix, X: Matrix, ops: Ops) -> Sequence[Matrix]:
        """Matrices that are zero at X = f(A), such as [A - X @ X]. They allow refinement."""
        raise Unsupported(f"{self.name} has no equations to refine")

    def precise(self, X: Matrix, ops: Ops) -> Iterator[Matrix]:
        """A globally convergent iteration, to be run in high precision for an exact reference."""
        raise Unsupported(f"{self.name} has no high-precision iteration")

    def routes(self) -> Mapping[str, Route]:
        """Ways to get f from a scheme's iteration for the named function, best first."""
        return {self.name: lambda iteration, X, ops: iteration(X, ops)}

    def adjoint(self, solution: Solution, W: Array) -> Array:
        """The adjoint of the first derivative at W. This form holds where f(Aᴴ) = f(A)ᴴ."""
        return solution.derivative([W.conj().mT]).conj().mT
