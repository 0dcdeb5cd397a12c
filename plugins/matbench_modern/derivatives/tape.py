"""Matrices that remember how they were made, over any algebra, so that a gradient can flow back.

The gradient of a real loss at X is the G with d(loss) = Re⟨G, dX⟩. Each operation's rule takes the
gradient at its result to that at one operand. A rule holds only the matrices that it needs, and a
constant has no rules, so that time and memory are those of a library's backpropagation.
"""

from __future__ import annotations

import functools
import heapq
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from matbench import Array, Matrix, Ops

Rule: TypeAlias = Callable[[Matrix], Matrix]


class _Node(NamedTuple):
    number: int
    """Greater than those of its operands."""
    operands: list[tuple[_Node, Rule]]


class Taped(Matrix):
    __slots__ = ("node", "ops", "value")

    def __init__(self, value: Matrix, node: _Node | None, ops: TapeOps) -> None:
        self.value, self.node, self.ops = value, node, ops

    @property
    def shape(self) -> tuple[int, int]:
        return self.value.shape

    def __add__(self, other: Matrix) -> Matrix:
        return self.ops.record(self.value + _value(other), (self, _same), (other, _same))

    def __sub__(self, other: Matrix) -> Matrix:
        return self.ops.record(self.value - _value(other), (self, _same), (other, lambda G: -G))

    def __matmul__(self, other: Matrix) -> Matrix:
        return self.ops.record(self.value @ _value(other), *self.ops.product_rules(self, other))

    def __mul__(self, scalar: float) -> Matrix:
        return self.ops.record(self.value * scalar, (self, lambda G: G * scalar.conjugate()))

    def __truediv__(self, scalar: float) -> Matrix:
        return self.ops.record(self.value / scalar, (self, lambda G: G / scalar.conjugate()))

    def submatrix(self, rows: slice, columns: slice) -> Matrix:
        rule = functools.partial(_embedded, self.ops.base, self.shape, rows, columns)
        return self.ops.record(self.value[rows, columns], (self, rule))


class TapeOps(Ops):
    """The algebra of matrices from `base` that depend on one variable."""

    def __init__(self, base: Ops) -> None:
        self.base, self._numbers = base, itertools.count(1)

    def variable(self, A: Matrix) -> Matrix:
        """The matrix of the base algebra that gradients are taken at."""
        return Taped(A, _Node(0, []), self)

    def value(self, X: Matrix) -> Matrix:
        """X as a matrix of the base algebra."""
        return _value(X)

    def gradient(self, X: Matrix, W: Matrix) -> Matrix | None:
        """The gradient of Re⟨W, X⟩ at the variable, or None if X does not depend on it."""
        if (last := _node(X)) is None:
            return None
        gradients, waiting = {last.number: W}, [(-last.number, last)]
        # Latest first, so that a node has heard from all its users before it is taken.
        while (node := heapq.heappop(waiting)[1]).number:
            G = gradients.pop(node.number)
            for operand, rule in node.operands:
                if operand.number in gradients:
                    gradients[operand.number] = gradients[operand.number] + rule(G)
                else:
                    gradients[operand.number] = rule(G)
                    heapq.heappush(waiting, (-operand.number, operand))
        return gradients[0]

    def record(self, value: Matrix, *rules: tuple[Matrix, Rule]) -> Matrix:
        """The result of an operation, with a rule for each operand."""
        operands = [(node, rule) for X, rule in rules if (node := _node(X)) is not None]
        return Taped(value, _Node(next(self._numbers), operands) if operands else None, self)

    def product_rules(self, A: Matrix, B: Matrix, alpha: float = 1) -> list[tuple[Matrix, Rule]]:
        """The rules of αAB."""
        left, right, adjoint = _value(A), _value(B), self.base.adjoint
        return [
            (A, lambda G: _scaled(G @ adjoint(right), alpha)),
            (B, lambda G: _scaled(adjoint(left) @ G, alpha)),
        ]

    def constant(self, C: Array) -> Matrix:
        return self.record(self.base.constant(C))

    def eye(self, n: int) -> Matrix:
        return self.record(self.base.eye(n))

    def plain(self, X: Matrix) -> Array:
        return self.base.plain(_value(X))

    def norm(self, X: Matrix) -> float:
        return self.base.norm(_value(X))

    def adjoint(self, X: Matrix) -> Matrix:
        return self.record(self.base.adjoint(_value(X)), (X, self.base.adjoint))

    def addmm(self, C: Matrix, A: Matrix, B: Matrix, beta: float = 1, alpha: float = 1) -> Matrix:
        value = self.base.addmm(_value(C), _value(A), _value(B), beta, alpha)
        return self.record(value, (C, lambda G: _scaled(G, beta)), *self.product_rules(A, B, alpha))

    def mask(self, X: Matrix, weights: Array) -> Matrix:
        masked = functools.partial(_masked, self.base, weights)
        return self.record(masked(_value(X)), (X, masked))

    def inv(self, X: Matrix) -> Matrix:
        Y, adjoint = self.base.inv(_value(X)), self.base.adjoint
        return self.record(Y, (X, lambda G: -(adjoint(Y) @ G @ adjoint(Y))))

    def solver(self, A: Matrix) -> Callable[[Matrix], Matrix]:
        base, matrix = self.base, _value(A)
        forward = base.solver(matrix)
        backward = functools.cache(lambda: base.solver(base.adjoint(matrix)))

        def solve(B: Matrix) -> Matrix:
            # dY = A⁻¹(dB − dA Y). The bracket gets a node, so that one solve serves both operands.
            Y = forward(_value(B))
            bracket = self.record(Y, (B, _same), (A, lambda G: -(G @ base.adjoint(Y))))
            return self.record(Y, (bracket, lambda G: backward()(G)))

        return solve

    def qr(self, X: Matrix) -> tuple[Matrix, Matrix]:
        """With W = dX R⁻¹, and U the upper triangle of QᴴW + WᴴQ with its diagonal halved,
        dQ = W − QU and dR = UR.
        """
        base, adjoint = self.base, self.base.adjoint
        Q, R = base.qr(_value(X))

        def from_u(G: Matrix) -> Matrix:
            S = base.mask(G, np.triu(np.ones(G.shape)) - np.eye(len(G)) / 2)
            return Q @ (S + adjoint(S))

        # Only the nodes of W and U are used.
        W = self.record(Q, (X, lambda G: adjoint(base.solve(R, adjoint(G)))))
        U = self.record(R, (W, from_u))
        return (
            self.record(Q, (W, _same), (U, lambda G: -(adjoint(Q) @ G))),
            self.record(R, (U, lambda G: G @ adjoint(R))),
        )

    def block(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        value = self.base.block([[_value(X) for X in row] for row in rows])
        rules = [
            (X, functools.partial(_part, down, across))
            for row, down in zip(rows, _slices([row[0].shape[0] for row in rows]), strict=True)
            for X, across in zip(row, _slices([X.shape[1] for X in row]), strict=True)
        ]
        return self.record(value, *rules)


def _value(X: Matrix) -> Matrix:
    return X.value if isinstance(X, Taped) else X  # the base algebra refuses what is no matrix


def _node(X: Matrix) -> _Node | None:
    return X.node if isinstance(X, Taped) else None


def _same(G: Matrix) -> Matrix:
    return G


def _scaled(G: Matrix, scalar: float) -> Matrix:
    return G if isinstance(scalar, int | float) and scalar == 1 else G * scalar.conjugate()


def _masked(base: Ops, weights: Array, X: Matrix) -> Matrix:
    return base.mask(X, weights)


def _part(rows: slice, columns: slice, G: Matrix) -> Matrix:
    return G[rows, columns]


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(sizes)])]


def _embedded(base: Ops, shape: tuple[int, int], rows: slice, columns: slice, G: Matrix) -> Matrix:
    """The matrix of this shape that has G at [rows, columns], and zeros elsewhere."""
    (m, n), height = shape, len(G)
    down, across = range(m)[rows], range(n)[columns]
    if not (down and across and down.step == across.step == 1):
        return base.constant(np.eye(m)[:, rows]) @ G @ base.constant(np.eye(n)[columns])

    def zeros(*shape: int) -> list[Matrix]:
        return [base.constant(np.zeros(shape))] if all(shape) else []

    middle = [*zeros(height, across.start), G, *zeros(height, n - across.stop)]
    return base.block(
        [row for row in (zeros(down.start, n), middle, zeros(m - down.stop, n)) if row]
    )
