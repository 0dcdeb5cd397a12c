"""One call of the audited function, and everything that it did."""

import contextlib
import io
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from matbench._algebra.arrays import Array, as_double
from matbench._audit.formats import Format
from matbench._errors import PLUGIN_FAILURES, PluginError, describe
from matbench._host.libraries import library_of
from matbench._matrices.tensors import from_tensor
from matbench._registry.plain import PlainFunction

Layout = Literal["rows", "columns", "strided"]

# These come from NumPy or a library's upkeep, and do not tell the caller that an answer is wrong.
_INCIDENTAL = (DeprecationWarning, FutureWarning, np.exceptions.ComplexWarning)


@dataclass(frozen=True, eq=False)
class Call:
    """A request for f(A) or, given weights W, for the gradient of Re⟨W, f(A)⟩."""

    format: Format
    parameters: Mapping[str, Any]
    A: Array
    W: Array | None = None
    layout: Layout = "rows"


@dataclass(frozen=True, eq=False)
class Reply:
    """What came back. Without a `result`, one of `refusal` and `failure` says why."""

    result: Array | None = None
    refusal: str | None = None
    """The exception that the function raised."""
    failure: str | None = None
    """How it hung, crashed or returned no matrix of the right shape."""
    library: str = "numpy"
    """Whose array the result was."""
    in_tuple: bool = False
    changed: Array | None = None
    """The input after the call, if that changed it."""
    messages: Mapping[str, str] = field(default_factory=dict)
    """Its warnings and printed lines, each under its text without the numbers."""


def make_call(code: PlainFunction, call: Call) -> Reply:
    """Call the function in this process."""
    printed = io.StringIO()
    with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stdout(printed):
        warnings.simplefilter("always")
        reply = _reply(code, call)
    texts = [str(w.message) for w in caught if not issubclass(w.category, _INCIDENTAL)]
    texts = [text for text in texts if " encountered in " not in text]
    texts += printed.getvalue().splitlines()
    messages = {re.sub(r"[-+.\d]+(e[-+]\d+)?", "", text): " ".join(text.split()) for text in texts}
    return replace(reply, messages=messages)


def keywords_for(code: PlainFunction, call: Call) -> dict[str, Any]:
    """Pick the matrix function's parameters, such as a root's p, that the code takes."""
    return {key: value for key, value in call.parameters.items() if key in code.arguments}


def _reply(code: PlainFunction, call: Call) -> Reply:
    results: list[object] = []

    def recorded(A: Any) -> Any:
        result = code.call(A, **keywords_for(code, call))
        # Given a stack, SciPy returns a list where it would return a tuple.
        results.append(tuple(result) if isinstance(result, list) and A.ndim > 2 else result)
        return results[-1]

    def f(A: Any) -> Any:
        checked = PlainFunction(code.name, recorded).bind()
        return checked(A[None])[0] if call.format.stacks_only and A.ndim == 2 else checked(A)

    try:
        if call.W is None:
            reply = _value(f, call)
        else:
            reply = Reply(np.array(call.format.precision.vjp(f, call.A, call.W)[1]))
    except PluginError as error:
        return Reply(failure=str(error).replace(code.name, "it", 1))
    except PLUGIN_FAILURES as error:
        return Reply(refusal=describe(error))
    return replace(reply, result=_widened(reply.result), in_tuple=isinstance(results[0], tuple))


def _value(f: Callable[[Any], Any], call: Call) -> Reply:
    given = _laid_out(call)
    result = f(given)
    after = _widened(given)
    changed = None if np.array_equal(after, call.A) else after
    return Reply(result, library=library_of(result), changed=changed)


def _laid_out(call: Call) -> Any:
    """Return A as the library's array, with the strides that were asked for."""
    if call.layout == "columns":
        return _native(call.format, call.A.mT).mT
    if call.layout == "strided":
        return _native(call.format, call.A.repeat(2, -1).repeat(2, -2))[..., ::2, ::2]
    return _native(call.format, call.A)


def _native(format: Format, A: Array) -> Any:
    if format.library == "numpy":
        return A.astype(format.numpy_type, order="C")
    ops = format.precision.ops()
    return ops.unwrap(ops.constant(A))


def _widened(X: object) -> Array:
    return as_double(np.array(from_tensor(X, "the result")))
