"""What an iterate has made of each singular value of A."""

import numpy as np
import scipy.linalg

from matbench._algebra.arrays import Array, norm
from matbench._algebra.dense import Ops
from matbench._results.records import Spectrum

_POINTS = 64


class SingularVectors:
    """Singular values of A, spread evenly on a logarithmic axis, and their vectors."""

    def __init__(self, A: Array) -> None:
        self._wide = len(A) < A.shape[1]
        _, values, Vh = scipy.linalg.svd(self._upright(A), full_matrices=False, check_finite=False)
        kept = np.flatnonzero(values > 0)
        if len(kept) > _POINTS:
            logs = np.log(values[kept])
            wanted = np.linspace(logs[0], logs[-1], _POINTS)
            kept = np.unique(abs(logs[:, None] - wanted).argmin(axis=0))
        self._values, self._vectors = values[kept], Vh[kept].conj().T

    def spectrum_of(self, X: Array) -> Spectrum:
        """Pair each σ with ‖Xv‖ for its vector v. An SVD of X would lose the pairing."""
        images = Ops.matmul(self._upright(X), self._vectors)
        return {
            "input": [float(f"{value:.5g}") for value in self._values],
            "output": [float(f"{norm(column):.5g}") for column in images.T],
        }

    def _upright(self, X: Array) -> Array:
        return X.T if self._wide else X
