"""The orthogonalisation step of the Muon optimizer."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from operator import matmul
from typing import Literal

from matbench import UNIT_ROUNDOFF, Matrix, Ops, Scheme
from matbench_modern.schemes.muon_presets import NO_PRESET, PRESETS, Preset
from matbench_modern.schemes.quintic import Quintic
from matbench_modern.schemes.schedules import read_schedule


@dataclass(frozen=True)
class Muon(Scheme):
    """Muon's quintics for the polar factor. The optimizer takes 5 steps, and does not converge.

    schedule is a published one or a file of rows a, b, c, and its last row repeats. safety=s
    evaluates p(x/(1 + s)). form=gram iterates on the Gram matrix, which it forms anew after every
    k steps with restart=k, or after steps 2 and 4 alone with restart=after-2-4.

    a, b and c give one row in place of a schedule. preset computes as that code does: with its
    schedule, safety and form, and with its way to normalise A.
    """

    name = "muon"

    schedule: Literal["jordan", "you", "polar-express", "cans"] | str = "jordan"
    safety: float = 0.0
    form: Literal["standard", "gram"] = "standard"
    restart: int | str = 0
    a: float | None = field(default=None, kw_only=True)
    b: float | None = field(default=None, kw_only=True)
    c: float | None = field(default=None, kw_only=True)
    preset: Literal["torch", "polar-express", "gram-newton-schulz"] | None = field(
        default=None, kw_only=True
    )
    # A field, so that a file's contents enter a cell's key and travel with the scheme to workers.
    rows: tuple[Quintic, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name, value in self._source.parameters.items():
            if getattr(self, name) not in (value, getattr(Muon, name)):
                raise ValueError(f"preset={self.preset} has {name}={value}. Leave out one of them")
            object.__setattr__(self, name, value)
        if not 0 <= self.safety < 1:
            raise ValueError("safety must be at least 0 and below 1. For a factor 1.05, write 0.05")
        if not re.fullmatch(r"[0-9]+|after(-[1-9][0-9]*)+", str(self.restart)):
            raise ValueError(
                "restart must be the number of steps between restarts, 0 for none, or the steps "
                "that they follow, as in after-2 or after-2-4"
            )
        given, s = self._given_rows(), 1 + self.safety
        rows = [Quintic(a / s, b / s**3, c / s**5) for a, b, c in given]
        if not self._source.last_row_safe:
            rows[-1] = given[-1]
        object.__setattr__(self, "rows", tuple(rows))

    @property
    def _source(self) -> Preset:
        if self.preset is not None and self.preset not in PRESETS:
            raise ValueError(f"preset must be one of {', '.join(PRESETS)}")
        return NO_PRESET if self.preset is None else PRESETS[self.preset]

    def _given_rows(self) -> tuple[Quintic, ...]:
        if (self.a, self.b, self.c) == (None, None, None):
            return read_schedule(self.schedule)[: self._source.rows]
        if self.a is None or self.b is None or self.c is None:
            raise ValueError("a row needs all of a, b and c. For a cubic, give c=0")
        if self.schedule != Muon.schedule:
            raise ValueError(f"give either a, b and c, or the schedule {self.schedule}")
        return (Quintic(self.a, self.b, self.c),)

    @property
    def converges(self) -> bool:
        """Whether 1 is an attracting fixed point of the row that repeats."""
        a, b, c = self.rows[-1]
        return abs(a + b + c - 1) <= 16 * UNIT_ROUNDOFF and abs(a + 3 * b + 5 * c) < 1

    def polar(self, X: Matrix, ops: Ops) -> Iterator[Matrix | Callable[[], Matrix]]:
        steps = itertools.chain(self.rows, itertools.repeat(self.rows[-1]))
        (m, n), X = X.shape, X / self._source.divisor(X, ops)
        if self.form == "gram" and (m != n or self._source.gram_if_square):
            return self._gram(X, steps, ops)
        return self._standard(X, steps, ops)

    def _standard(self, X: Matrix, steps: Iterator[Quintic], ops: Ops) -> Iterator[Matrix]:
        for p in steps:
            X = p.at(X, ops.adjoint(X) @ X, ops)
            yield X

    def _gram(
        self, X: Matrix, steps: Iterator[Quintic], ops: Ops
    ) -> Iterator[Callable[[], Matrix]]:
        """The iterate is XQ, and R is its Gram matrix. Only a restart works on X's longer side.

        Rounding gives R negative eigenvalues, which grow until a restart removes them.
        """
        R, Q = ops.adjoint(X) @ X, None
        for step, (a, b, c) in enumerate(steps, 1):
            Z = ops.addmm(R, R, R, b, c)
            Q = Z + a * ops.eye(len(Z)) if Q is None else ops.addmm(Q, Z, Q, a)
            yield partial(matmul, X, Q)
            if self._restarts_after(step):
                X = X @ Q
                R, Q = ops.adjoint(X) @ X, None
            else:
                W = ops.addmm(R, Z, R, a)
                R = ops.addmm(W, W, Z, a)

    def _restarts_after(self, step: int) -> bool:
        if isinstance(self.restart, str):
            return str(step) in self.restart.split("-")
        return self.restart > 0 and step % self.restart == 0
