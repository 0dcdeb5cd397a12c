"""SciPy's own matrix functions."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matbench import Array, Ops
from matbench_peers.library import DifferentiablePeer


@dataclass(frozen=True)
class SciPy(DifferentiablePeer):
    """signm, sqrtm, polar, expm and logm from scipy.linalg.

    scipy[via=sqrt] inverts sqrtm for invsqrt. The derivative method autodiff calls expm_frechet.
    """

    name = "scipy"

    def sign(self, A: Array, ops: Ops) -> Iterator[Array]:
        return self._once("sign", A, ops)

    def evaluate(self, function: str, A: Array, ops: Ops) -> Array:
        with _failure_as_breakdown():
            if function == "polar":
                return np.asarray(scipy.linalg.polar(A)[0])
            return np.asarray(getattr(scipy.linalg, function + "m")(A))

    def lacks_derivative(self, function: str, order: int) -> str | None:
        if (function, order) == ("exp", 1):
            return None
        return "SciPy's only derivative is the first of exp. Use block or finite-difference"

    def differentiate(self, function: str, A: Array, directions: Sequence[Array]) -> list[Array]:
        with _failure_as_breakdown():
            return list(scipy.linalg.expm_frechet(A, directions[0]))


@contextlib.contextmanager
def _failure_as_breakdown() -> Iterator[None]:
    try:
        yield
    except ValueError as error:  # its check for NaN, tripped by its own intermediate results
        raise np.linalg.LinAlgError(f"SciPy failed: {error}") from error
