"""The logarithm of a Schur form's T and its derivatives, in the Schur basis."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from matbench import Array, norm
from matbench_explog.functions.fractions import (
    DenseFractions,
    TriangularFractions,
    higher_derivative,
    resolvent,
)
from matbench_explog.pade import log_degree
from matbench_linalg.jets import cross_terms
from matbench_linalg.schur import eigenvalues
from matbench_linalg.spectral_norm import spectral_norm
from matbench_linalg.square_root import square_root
from matbench_linalg.sylvester import sylvester

# The norm of W at which one more square root costs as much as the Padé terms that it saves.
_RADIUS = 0.6
_DENSE_BELOW = 24
_KEPT = 3  # roots that are kept for the derivative. It computes later ones again, to save memory
_MOST_ROOTS = 1000


class InverseScalingSquaring:
    """log T = (log c)I + 2ˢ log(I + Y), where I + Y = (T/c)^(1/2ˢ) is near I.

    If `shifted`, the matrix given is T − I, whose norm must be below 1. `error` is that to
    expect from T's distance to the negative axis, if known.
    """

    def __init__(self, T: Array, error: float | None, shifted: bool = False) -> None:
        self._error, self._roots, self._count = error, list[Array](), 0
        self._values, self._scale = eigenvalues(T), 1.0
        if shifted:
            self._Y, size = T, norm(T)
        else:
            moduli = abs(self._values)
            self._scale = 2.0 ** math.floor((np.log2(moduli.min()) + np.log2(moduli.max()) + 1) / 2)
            self._Y, size = self._take_roots(T / self._scale)
        self._degree = log_degree(size)
        kind = DenseFractions if len(T) < _DENSE_BELOW else TriangularFractions
        self._fractions = kind(self._Y, self._degree)
        self._shifted = shifted

    def value(self) -> Array:
        X = self._fractions.value() * 2.0**self._count
        if not self._shifted:  # the roots have lost digits of the diagonal, and c is still due
            np.fill_diagonal(X, _like(X, np.log(self._values)))
        return X

    def derivative(self, directions: Sequence[Array]) -> Array:
        """Take the jet of T through each root, by R² = T, and then through the approximant."""
        order, dtype = len(directions), np.result_type(self._Y, *directions)
        jet = [self._Y, *(np.zeros_like(self._Y, dtype) for _ in range(1, 2**order))]
        for i, E in enumerate(directions):
            jet[2**i] += E / self._scale
        for R in self._all_roots():
            for S in range(1, 2**order):
                jet[S] = sylvester(R, R, jet[S] - cross_terms(jet, jet, S))
        if order == 1:
            return self._fractions.derivative(jet[1]) * 2.0**self._count
        return higher_derivative(jet, self._degree + order) * 2.0**self._count

    def _take_roots(self, R: Array) -> tuple[Array, float]:
        """Take roots until W = (R + I)⁻¹(R − I) is small. Returns Y, and a size for the degree.

        log R = 2 atanh W, so the approximant is as good as for the scalar R = (1 − ‖W‖)/(1 + ‖W‖).
        """
        values, identity = self._values / self._scale, np.eye(len(R), order="F")
        while self._count <= _MOST_ROOTS:
            if (radius := float(abs((values - 1) / (values + 1)).max())) <= _RADIUS:
                Y = R - identity
                size = max(radius, spectral_norm(identity - resolvent(Y, 0.5), steps=4))
                if size <= _RADIUS:
                    return Y, 2 * size / (1 + size)
            R, values = square_root(R, self._error), np.sqrt(values)
            self._count += 1
            if self._count <= _KEPT:
                self._roots.append(R)
            if not np.isfinite(R).all():
                break
        raise np.linalg.LinAlgError("its square roots overflow")

    def _all_roots(self) -> Iterator[Array]:
        yield from self._roots
        if self._count > _KEPT:
            R = self._roots[-1]
            for _ in range(self._count - _KEPT):
                R = square_root(R, self._error)
                yield R


def _like(X: Array, values: Array) -> Array:
    """The diagonal of a Schur factor with these eigenvalues: if it is real, their real parts."""
    return values if X.dtype.kind == "c" else values.real
