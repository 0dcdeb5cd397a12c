"""The precision whose arithmetic is JAX's. JAX is imported on first use."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matbench import Array, Ops, Unsupported
from matbench_peers.library import double_precision_in_jax, forward_mode
from matbench_peers.library_precision import LibraryPrecision

# How JAX says that it has no rule for a derivative, or that the code leaves JAX.
_NO_RULE = re.compile(
    r"differentiation does not work|can't apply forward-mode|not support JVP"
    r"|cannot be differentiated|TracerArrayConversionError|ConcretizationTypeError"
    r"|NotImplementedError|not implemented"
)


@dataclass(frozen=True)
class JaxPrecision(LibraryPrecision):
    """JAX's own kernels on its default device, one operation at a time.

    A plain function is handed JAX arrays, with x64 on during the call if they are float64.
    """

    name = "jax"
    requires = ("jax", "jaxlib")

    @property
    def library(self) -> str:
        return "jax"

    def ops(self) -> Ops:
        from matbench_peers.jax_algebra import JaxOps

        return JaxOps(self.dtype, self._types)

    def jvp(
        self, f: Callable[[Any], Any], A: Array, directions: Sequence[Array]
    ) -> tuple[Array, Array]:
        import jax

        with self._types(), _skipping_without("forward mode"):
            return self._on_own_arrays(partial(forward_mode, jax.jvp, f), A, *directions)

    def vjp(self, f: Callable[[Any], Any], A: Array, W: Array) -> tuple[Array, Array]:
        import jax

        def backward(X: Any, W: Any) -> tuple[Any, Any]:
            Y, transpose = jax.vjp(f, X)
            # JAX gives the transpose of the derivative. Conjugating twice makes it the adjoint.
            weights = W.conj() if Y.dtype.kind == "c" else W.real
            return Y, transpose(weights.astype(Y.dtype))[0].conj()

        with self._types(), _skipping_without("backward pass"):
            return self._on_own_arrays(backward, A, W)

    def _types(self) -> contextlib.AbstractContextManager[object]:
        """Return a context in which JAX has this type."""
        return double_precision_in_jax() if self.dtype == "float64" else contextlib.nullcontext()


@contextlib.contextmanager
def _skipping_without(mode: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = str(error).partition("\n")[0]
        if _NO_RULE.search(f"{type(error).__name__} {cause}"):
            raise Unsupported(f"it has no {mode} in JAX: {cause}") from error
        raise
