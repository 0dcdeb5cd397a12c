"""JAX's matrix functions and their forward-mode derivatives. JAX is imported on first use."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from matbench import Array, Unsupported
from matbench_peers.library import DifferentiablePeer, double_precision_in_jax, forward_mode


@dataclass(frozen=True)
class Jax(DifferentiablePeer):
    """sqrtm, polar, expm, and funm for log, from jax.scipy.linalg, compiled, on the CPU.

    method is that of its polar. With the derivative method autodiff, JAX differentiates it.
    """

    name = "jax"
    requires = ("jax", "jaxlib")
    libraries = ("numpy", "jax")

    method: Literal["qdwh", "svd"] = "qdwh"

    def differentiate(self, function: str, A: Array, directions: Sequence[Array]) -> list[Array]:
        import jax

        if A.itemsize < 4:
            raise Unsupported("JAX has no factorizations in 16 bits")
        # Both settings last for this call alone, so the user's own JAX code is not affected.
        # The first allows double precision, and leaves float32 input as it is.
        with double_precision_in_jax(), jax.default_device(jax.devices("cpu")[0]):
            try:
                results = _compiled(function, self.method)(A, *directions)
            except NotImplementedError as error:
                raise Unsupported(f"jax cannot do this for {function}: {error}") from error
            return [np.asarray(X) for X in results]  # this waits for the computation to finish


@functools.cache
def _compiled(function: str, method: str) -> Callable[..., Any]:
    """JAX keeps machine code with this object, for each shape, dtype and number of directions.
    So the untimed first pass compiles, and the timed replays do not.
    """
    import jax
    from jax.scipy import linalg

    f = {
        "sqrt": linalg.sqrtm,
        "polar": lambda A: linalg.polar(A, method=method)[0],
        "exp": linalg.expm,
        "log": lambda A: linalg.funm(A, jax.numpy.log),
    }[function]
    compiled: Callable[..., Any] = jax.jit(functools.partial(forward_mode, jax.jvp, f))
    return compiled
