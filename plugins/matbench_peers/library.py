"""What the peers have in common: one answer, in place of a sequence of iterates."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from matbench import Array, Matrix, Ops, PluginError, Scheme

# An imaginary part above √u is no rounding error but a wrong branch, which must stay in view.
_ROUNDING = {"complex64": 2**-12, "complex128": 2**-26.5}


@dataclass(frozen=True)
class Peer(Scheme):
    """A library that has the square root, the polar factor, exp and log, and perhaps more."""

    black_box = True

    def evaluate(self, function: str, A: Array, ops: Ops) -> Array:
        """The library's f(A), in the type of A. If it gives up, this raises LinAlgError."""
        raise NotImplementedError(f"{type(self).__name__} must define evaluate(function, A, ops)")

    def sqrt(self, A: Array, ops: Ops) -> Iterator[Array]:
        return self._once("sqrt", A, ops)

    def polar(self, A: Array, ops: Ops) -> Iterator[Array]:
        return self._once("polar", A, ops)

    def exp(self, A: Array, ops: Ops) -> Iterator[Array]:
        yield from self._once("exp", A, ops)

    def log(self, A: Array, ops: Ops) -> Iterator[Array]:
        yield from self._once("log", A, ops)

    def _once(self, function: str, A: Array, ops: Ops) -> Iterator[Array]:
        yield real_if_rounding(self.evaluate(function, A, ops), A)


@dataclass(frozen=True)
class DifferentiablePeer(Peer):
    """A library with derivatives of its own."""

    def lacks_derivative(self, function: str, order: int) -> str | None:
        """Why it has no derivative of this order, if that is known without trying."""
        return None

    def differentiate(self, function: str, A: Array, directions: Sequence[Array]) -> list[Array]:
        """f(A) and its derivative in these directions, which have the dtype of A."""
        raise NotImplementedError(f"{type(self).__name__} must define differentiate")

    def evaluate(self, function: str, A: Array, ops: Ops) -> Array:
        return self.differentiate(function, A, ())[0]


def forward_mode(jvp: Callable[..., Any], f: Callable[[Any], Any], A: Any, *directions: Any) -> Any:
    """f(A) and its k-th derivative, by k nested calls of a library's `jvp`."""
    if not directions:
        value = f(A)
        return value, value
    *inner, E = directions
    values, tangents = jvp(lambda X: forward_mode(jvp, f, X, *inner), (A,), (E,))
    return values[0], tangents[1]


def double_precision_in_jax() -> AbstractContextManager[object]:
    """Return a context in which JAX has float64."""
    import jax.experimental

    switch = (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64  # it moved
    return switch(True)  # type: ignore[no-any-return]


def number(scalar: Any) -> complex:
    """Convert a scalar to a Python number, which does not change an array's type."""
    if isinstance(scalar, Matrix) or np.ndim(scalar):
        raise PluginError("* and / take a scalar. Use @ to multiply matrices")
    return complex(scalar) if np.iscomplexobj(scalar) else float(scalar)


def mixed_with(other: object) -> PluginError:
    """The error for an operand that is not a matrix of the library's algebra."""
    return PluginError(
        f"a scheme mixed its matrix with a {type(other).__name__}. Use ops.eye(n) for the identity "
        "and ops.constant(C) for a NumPy array that does not depend on A"
    )


def real_if_rounding(X: Array, *inputs: Array) -> Array:
    """X without an imaginary part that complex arithmetic on real inputs has left as rounding."""
    if any(map(_is_complex, inputs)) or not _is_complex(X):
        return X
    rounding = _ROUNDING[_type_name(X)] * float(abs(X).max())
    return X.real if float(abs(X.imag).max()) <= rounding < math.inf else X


def is_hermitian(*matrices: Array) -> bool:
    return all(X.shape[0] == X.shape[1] and (X.conj().T == X).all() for X in matrices)


def _is_complex(X: Array) -> bool:
    return _type_name(X) in _ROUNDING


def _type_name(X: Array) -> str:
    """Name the type of an array's or a tensor's entries."""
    return str(X.dtype).removeprefix("torch.")
