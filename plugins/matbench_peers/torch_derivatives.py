"""The derivatives that PyTorch takes of a function of a tensor."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch.autograd import forward_ad

from matbench import Unsupported
from matbench_peers.library import forward_mode

# How PyTorch says that it has no rule for a derivative, or that the code leaves its graph.
_NO_RULE = re.compile(
    r"NotImplementedError|not implemented|requires grad|require grad|setup_context"
    r"|modified by an inplace|support automatic differentiation"
)


def jvp(f: Callable[[Any], Any], X: Any, *directions: Any) -> tuple[Any, Any]:
    """Return f(X) and its derivative in the directions, by forward mode."""
    with _differentiating("forward mode"):
        # Dual tensors pass through any autograd.Function and show a lost tangent, but do not nest.
        with forward_ad.dual_level():
            dual = forward_ad.make_dual(X.clone(), directions[0].clone())
            value, derivative = forward_ad.unpack_dual(f(dual))
        if derivative is None:
            raise Unsupported("its result is detached from its input")
        if len(directions) > 1:
            value, derivative = forward_mode(torch.func.jvp, lambda A: f(A.clone()), X, *directions)
        return value, derivative


def vjp(f: Callable[[Any], Any], X: Any, W: Any) -> tuple[Any, Any]:
    """Return f(X) and the adjoint of its derivative at W, by the backward pass."""
    with _differentiating("backward pass"):
        leaf = X.clone().requires_grad_()
        Y, gradient = f(leaf.clone()), None  # a leaf may not be changed in place
        if Y.requires_grad:
            weights = (W if Y.is_complex() else W.real).to(Y.dtype, copy=True)
            (gradient,) = torch.autograd.grad(Y, leaf, weights, allow_unused=True)
        if gradient is None:
            raise Unsupported("its result is detached from its input")
        return Y.detach(), gradient


@contextlib.contextmanager
def _differentiating(mode: str) -> Iterator[None]:
    """Turn gradients on, whatever the caller has set, and skip code that cannot have them."""
    try:
        with torch.inference_mode(False), torch.enable_grad():
            yield
    except (Unsupported, RuntimeError) as error:
        cause = str(error).partition("\n")[0].partition(" Hint:")[0]
        if isinstance(error, Unsupported) or _NO_RULE.search(f"{type(error).__name__} {cause}"):
            raise Unsupported(f"it has no {mode} in PyTorch: {cause}") from error
        raise
