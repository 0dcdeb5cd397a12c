"""Derivatives from a factorization and Sylvester equations, with no iteration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from matbench import DerivativeMethod, DomainError, DualOps, Estimate, Matrix, Ops, Problem
from matbench_paper.functions import routes
from matbench_paper.functions.roots import Sqrt


@dataclass(frozen=True)
class Direct(DerivativeMethod):
    """A Schur form or SVD, then Sylvester equations. It runs no scheme.

    form=paper goes through the root of (A²)⁻¹ or (AᴴA)⁻¹, which squares the condition number.
    """

    name = "direct"
    uses_scheme = False

    form: Literal["stable", "paper"] = "stable"

    def skip(self, problem: Problem) -> str | None:
        name = problem.function.name
        if self.form == "paper" and name not in ("sign", "sqrt", "invsqrt", "polar"):
            return f"the paper has no direct method for {name}"
        return None

    def run(self, problem: Problem) -> Iterator[Estimate]:
        if self.form == "stable" or problem.function.name == "sqrt":
            yield problem.solve()
            return
        base = Ops()
        A, ops = DualOps.lift(base, problem.A, problem.directions)
        route = problem.function.routes().get("invsqrt", routes.itself)
        value, derivative = DualOps.lower(next(route(_root_of_inverse, A, ops)), ops)
        yield Estimate(base.plain(value), base.plain(derivative))


def _root_of_inverse(G: Matrix, ops: Ops) -> Iterator[Matrix]:
    try:
        yield _root(ops.inv(G), ops)[0]
    except DomainError as error:  # the problem is sound, so it is this route that has failed
        raise np.linalg.LinAlgError(str(error)) from None


def _root(B: Matrix, ops: Ops) -> tuple[Matrix, Callable[[Matrix], Matrix]]:
    """R = B^½, and the map from C to the X with RX + XR = C, at any depth of duals."""
    if not isinstance(ops, DualOps):
        R, derivative = Sqrt().solve(ops.plain(B))
        return ops.constant(R), lambda C: ops.constant(derivative([ops.plain(C)]))
    B0, B1 = ops.parts(B)
    R0, solve0 = _root(B0, ops.base)
    R1 = solve0(B1)

    def solve(C: Matrix) -> Matrix:
        C0, C1 = ops.parts(C)
        X0 = solve0(C0)
        return ops.pair(X0, solve0(C1 - R1 @ X0 - X0 @ R1))

    return ops.pair(R0, R1), solve
