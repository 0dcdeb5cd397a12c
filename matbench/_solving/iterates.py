"""`matbench.iterates`: one scheme run inside another, in the caller's algebra."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from matbench._algebra import flops
from matbench._algebra.arrays import UNIT_ROUNDOFF, norm
from matbench._algebra.dense import Ops
from matbench._algebra.matrix import Matrix, foreign
from matbench._errors import Unsupported
from matbench._interfaces import C, MatrixFunction, Scheme, route_name
from matbench._interfaces.scheme import checked_iterates
from matbench._registry.registry import Registry
from matbench._registry.selection import select_one
from matbench._solving.pairing import require_installed

# A derivative needs steps even where the value is right at once. Each doubles the order reached.
_LEAST_STEPS, _MAX_STEPS = 3, 500


def iterates(
    function: str | MatrixFunction, X: Matrix, ops: Ops, scheme: str | Scheme
) -> Iterator[Matrix]:
    """Inside a scheme, the iterates of another, until they stop changing in this precision.

    They are matrices of the caller's algebra, so they carry its derivatives, and their work counts
    towards its cost.

    Parameters
    ----------
    function : str or MatrixFunction
        What to compute, as a spec or a component.
    X, ops
        The matrix to start from, and the algebra that the calling scheme was given.
    scheme : str or Scheme
        An installed scheme's spec, or a component. It reaches the function by a route if need be.

    Yields
    ------
    Matrix
        The iterate after each step. The last is the limit.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the iterates overflow or never stop changing. The caller's cell has then diverged.

    Examples
    --------
    >>> ops = Ops()
    >>> *_, root = iterates("sqrt", ops.constant(np.array([[9.0]])), ops, "denman-beavers")
    >>> ops.plain(root)
    array([[3.]])
    """
    if not isinstance(X, Matrix):
        raise foreign(X)
    target, inner = _component(MatrixFunction, function), _component(Scheme, scheme)
    require_installed(target, inner)
    if inner.black_box:
        raise Unsupported(f"{inner.name} calls a library, so it cannot run inside another scheme")
    u = unit_roundoff(ops)
    flops.note_nesting()
    via, previous = route_name(inner, target), X
    changes: list[float] = []
    for Y in target.routes()[via](partial(checked_iterates, inner, target, via), X, ops):
        change = norm(ops.plain(Y - previous)) / (norm(ops.plain(Y)) or 1)
        if not math.isfinite(change) or len(changes) == _MAX_STEPS:
            raise np.linalg.LinAlgError(f"{inner.name} does not converge to the {target.name}")
        yield (previous := Y)
        changes.append(change)
        if len(changes) >= _LEAST_STEPS and _at_rest(changes, u):
            return


def _component(kind: type[C], item: object) -> C:
    """Look up a spec. An object is taken as it is, since this is timed with the caller."""
    return item if isinstance(item, kind) else select_one(Registry.installed(), kind, item)


def _at_rest(changes: Sequence[float], u: float) -> bool:
    """Whether the last change is near rounding, or small ones go up and down as noise does."""
    recent = changes[-4:]
    slopes = [after - before for before, after in itertools.pairwise(recent)]
    noisy = len(recent) == 4 and all(a * b <= 0 for a, b in itertools.pairwise(slopes))
    return bool(changes[-1] <= u**0.8 or (noisy and max(recent) <= u**0.5))


def unit_roundoff(ops: Ops) -> float:
    """Measure the unit roundoff of an algebra, for a scheme that chooses a degree or a tolerance.

    Examples
    --------
    >>> unit_roundoff(Ops()) == 2.0**-53
    True
    """
    # In binary, 4/3 is rounded by a third of its last place, and the rest of this is exact.
    one = ops.eye(1)
    third = flops.Tally().during(lambda: (one * 4 / 3) @ one - one)  # no part of the caller's work
    return norm(ops.plain(third * 3 - one)) / 2 or UNIT_ROUNDOFF
