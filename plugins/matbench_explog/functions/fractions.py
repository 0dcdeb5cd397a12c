"""The Padé approximant of log(I + Y) and its derivatives, for I + Y near I.

With Zⱼ = (I + xⱼY)⁻¹, the value is Σ wⱼYZⱼ, and the derivative in the direction E is Σ wⱼZⱼEZⱼ.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas, lapack

from matbench import Array, Ops
from matbench_explog.pade import log_fractions
from matbench_linalg import jets


class DenseFractions:
    """For small matrices or a stack of them: all the inverses at once."""

    def __init__(self, Y: Array, degree: int) -> None:
        nodes, self._weights = log_fractions(degree)
        self._Y = Y
        self._Z = np.linalg.inv(np.eye(Y.shape[-1]) + np.multiply.outer(nodes, Y))
        Ops.count(2 * self._Z.size * Y.shape[-1], Y)

    def value(self) -> Array:
        return np.asarray(self._Y @ self._weighted(self._Z))

    def derivative(self, E: Array) -> Array:
        Ops.count(4 * self._Z.size * E.shape[-1], E)
        return self._weighted(self._Z @ E @ self._Z)

    def _weighted(self, terms: Array) -> Array:
        return np.asarray(np.einsum("j,j...->...", self._weights, terms))


class TriangularFractions:
    """For a large quasi-triangular Y: triangular solves, with nothing stored.

    The eigenvalues of I + xY have positive real parts, so it needs no pivoting. One elimination
    step G removes its subdiagonal, and leaves a triangular U with Z = U⁻¹G.
    """

    def __init__(self, Y: Array, degree: int) -> None:
        self._Y, self._terms = Y, list(zip(*log_fractions(degree), strict=True))

    def value(self) -> Array:
        total = np.zeros_like(self._Y)
        for node, weight in self._terms:
            total += weight * resolvent(self._Y, node)
        return Ops.matmul(self._Y, total)

    def derivative(self, E: Array) -> Array:
        total = np.zeros_like(E, order="F")
        for node, weight in self._terms:
            total += self._term(node, weight, E)
        return total

    def _term(self, node: float, weight: float, E: Array) -> Array:
        """wZEZ = wU⁻¹(GE)U⁻¹G."""
        U, multipliers = _factors(self._Y, node)
        trsm = blas.ztrsm if E.dtype.kind == "c" else blas.dtrsm
        Ops.count(2 * len(E) ** 3, E)
        F = trsm(weight, U, _eliminate_rows(E.copy("F"), multipliers), overwrite_b=True)
        return _eliminate_columns(trsm(1.0, U, F, side=1, overwrite_b=True), multipliers)


def resolvent(Y: Array, node: float) -> Array:
    """(I + xY)⁻¹ for a quasi-triangular Y."""
    U, multipliers = _factors(Y, node)
    trtri = lapack.ztrtri if Y.dtype.kind == "c" else lapack.dtrtri
    Ops.count(len(Y) ** 3 / 3, Y)
    return _eliminate_columns(trtri(U, overwrite_c=True)[0], multipliers)


def higher_derivative(Y: Sequence[Array], degree: int) -> Array:
    """The last entry of the approximant's jet, from the jet of Y. Each term is w(I − Z)/x."""
    identity, total = np.eye(len(Y[0])), np.zeros(())
    for node, weight in zip(*log_fractions(degree), strict=True):
        Z = jets.inverse([node * entry for entry in Y], np.linalg.inv(identity + node * Y[0]))
        total = total - weight / node * Z[-1]
    return total


def _factors(Y: Array, node: float) -> tuple[Array, Array]:
    """U = G(I + xY), and the multipliers of G."""
    M = np.multiply(Y, node, order="F")
    entries, step = M.reshape(-1, order="F"), len(M) + 1
    entries[::step] += 1
    multipliers = M.diagonal(-1) / M.diagonal()[:-1]
    U = _eliminate_rows(M, multipliers)
    entries[1::step] = 0
    return U, multipliers


def _eliminate_rows(M: Array, multipliers: Array) -> Array:
    """GM, in the place of M."""
    if multipliers.any():
        M[1:] -= multipliers[:, None] * M[:-1]
    return M


def _eliminate_columns(M: Array, multipliers: Array) -> Array:
    """MG, in the place of M."""
    if multipliers.any():
        M[:, :-1] -= multipliers * M[:, 1:]
    return M
