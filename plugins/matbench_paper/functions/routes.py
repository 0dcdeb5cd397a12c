"""The identities that turn an iteration for one function into an iteration for another.

sign([[0, A], [I, 0]]) = [[0, A^½], [A^−½, 0]]       sign(A) = A (A²)^−½
sign([[0, A], [Aᴴ, 0]]) = [[0, Q], [Qᴴ, 0]]          Q = A (AᴴA)^−½
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from matbench import Iteration, Matrix, Ops, Route


def itself(iteration: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    return iteration(A, ops)


def sqrt_by_sign(sign: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    n = len(A)
    return (S[:n, n:] for S in sign(_antidiagonal(A, ops.eye(n), ops), ops))


def sqrt_by_invsqrt(invsqrt: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    return (A @ Z for Z in invsqrt(A, ops))


def invsqrt_by_sign(sign: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    n = len(A)
    return (S[n:, :n] for S in sign(_antidiagonal(A, ops.eye(n), ops), ops))


def invsqrt_by_sqrt(sqrt: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    return map(ops.inv, sqrt(A, ops))


def sign_by_invsqrt(invsqrt: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    return (A @ Z for Z in invsqrt(A @ A, ops))


def polar_by_invsqrt(invsqrt: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    return (A @ Z for Z in invsqrt(ops.adjoint(A) @ A, ops))


def polar_by_sign(sign: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
    m, n = A.shape
    if m != n:  # the block matrix would be singular
        return polar_by_invsqrt(partial(invsqrt_by_sign, sign), A, ops)
    return (S[:n, n:] for S in sign(_antidiagonal(A, ops.adjoint(A), ops), ops))


def from_sqrt(route: Route) -> Route:
    """A route from the inverse root, made to start from the root."""
    return lambda sqrt, A, ops: route(partial(invsqrt_by_sqrt, sqrt), A, ops)


def upright(route: Route) -> Route:
    """A polar route that also takes a wide A, whose factor is the adjoint of that of Aᴴ."""

    def either_shape(iteration: Iteration, A: Matrix, ops: Ops) -> Iterator[Matrix]:
        turn: Callable[[Matrix], Matrix] = ops.adjoint if A.shape[0] < A.shape[1] else lambda X: X
        return map(turn, route(iteration, turn(A), ops))

    return either_shape


def _antidiagonal(upper: Matrix, lower: Matrix, ops: Ops) -> Matrix:
    zero = ops.constant(np.zeros(upper.shape))
    return ops.block([[zero, upper], [lower, zero]])
