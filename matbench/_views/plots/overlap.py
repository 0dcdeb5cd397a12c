"""Finding the curves that later ones would hide."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Curve = NDArray[np.float64]
"""Vertices on the page, in printer's points. A row of NaN breaks the curve."""

_NEAR = 1.5  # points: about the width of a line
_MARKER = 4  # points
_SAMPLES = 40


def hiding(curves: Sequence[Curve], joined: bool, share: float) -> list[list[int]]:
    """For each curve, list the later ones that cover this share of it."""
    samples = [_samples(curve, joined) for curve in curves]
    return [
        [j for j in range(i + 1, len(curves)) if _covered(own, curves[j], joined) >= share]
        for i, own in enumerate(samples)
    ]


def depths(above: Sequence[Sequence[int]]) -> list[int]:
    """For each curve, count the longest chain of curves above it."""
    found = [0] * len(above)
    for i in reversed(range(len(above))):
        found[i] = max((found[j] + 1 for j in above[i]), default=0)
    return found


def piles(above: Sequence[Sequence[int]]) -> list[int]:
    """For each curve, count the longest chain that it is in."""
    found = [depth + 1 for depth in depths(above)]
    for i, own in enumerate(above):
        for j in own:
            found[j] = max(found[j], found[i])
    return found


def apart(curves: Sequence[Curve], i: int) -> list[int]:
    """List the vertices of curve i whose markers no other curve's would touch."""
    others = np.vstack([np.empty((0, 2)), *curves[:i], *curves[i + 1 :]])
    touched = np.linalg.norm(curves[i][:, None] - others, axis=2) < _MARKER
    return [int(k) for k in np.flatnonzero(~touched.any(axis=1))]


def _samples(curve: Curve, joined: bool) -> Curve:
    """Return a curve's vertices or, where they are joined, points spaced evenly along it."""
    curve = curve[np.isfinite(curve).all(axis=1)]
    if not joined or len(curve) < 2:
        return curve
    lengths = np.r_[0, np.hypot(*np.diff(curve, axis=0).T).cumsum()]
    along = np.linspace(0, lengths[-1], _SAMPLES)
    return np.column_stack([np.interp(along, lengths, coordinate) for coordinate in curve.T])


def _covered(samples: Curve, curve: Curve, joined: bool) -> float:
    """Return the share of the samples that lie on the curve."""
    curve = curve[np.isfinite(curve).all(axis=1)]
    if not len(curve) or not len(samples):
        return 0
    segments = np.diff(curve, axis=0, append=curve[-1:]) if joined else np.zeros_like(curve)
    offsets = samples[:, None] - curve
    shares = (offsets * segments).sum(axis=2) / np.maximum((segments**2).sum(axis=1), 1e-12)
    gaps = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * segments, axis=2).min(axis=1)
    return float((gaps < _NEAR).mean())
