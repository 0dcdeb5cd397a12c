"""A defect's example: the input, what came back, what is right, and a script that shows it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from matbench._algebra.arrays import Array
from matbench._audit.calls import keywords_for
from matbench._audit.subject import Trial
from matbench._audit.target import Target


@dataclass(frozen=True, eq=False)
class Example:
    """For a changed input, `returned` is the input after the call."""

    input: Array
    returned: Array | None
    expected: Array
    script: str


def example_of(target: Target, trial: Trial, of_mutation: bool) -> Example:
    """Write a script that needs no matbench, and prints the entry that is most wrong."""
    call, reply = trial.call, trial.reply
    returned, expected = reply.result, trial.truth.result
    if of_mutation:
        returned, expected = reply.changed, call.A
    lines = [*_imports(trial), *target.imports, *_arrays(trial)]
    value = _value(target, trial, "A")
    if call.W is not None:
        lines += _gradient(trial, value)
    elif of_mutation or returned is None:
        lines.append(value)
    if returned is None:
        lines[-1] += f"  # {reply.failure}"
        return Example(call.A, None, expected, "\n".join(lines))
    index = _worst_entry(returned, expected)
    shown = "A" if of_mutation else value if call.W is None else "G"
    wrong, right = _distinct(returned[index], expected[index])
    remark = f"{wrong}, but {'was' if of_mutation else 'should be'} {right}"
    lines.append(f"print({shown}[{', '.join(map(str, index))}].item())  # {remark}")
    return Example(call.A, returned, expected, "\n".join(lines))


def _imports(trial: Trial) -> Iterator[str]:
    format = trial.call.format
    if format.library == "jax":
        yield "import jax, jax.numpy as jnp, numpy as np"
        if format.precision.unit_roundoff < 2.0**-24:
            yield 'jax.config.update("jax_enable_x64", True)'
    else:
        yield "import numpy as np, torch" if format.library == "torch" else "import numpy as np"


def _arrays(trial: Trial) -> Iterator[str]:
    """Yield the lines that make A, and W if there is one, as the library's arrays."""
    call, format = trial.call, trial.call.format
    yield from trial.case.lines
    if call.W is not None:
        yield from trial.subject.inputs.weights(trial.case)
    entries = {"rows": "A", "columns": "A.mT.copy()", "strided": "A.repeat(2, -1).repeat(2, -2)"}
    view = {"rows": "", "columns": ".mT", "strided": "[..., ::2, ::2]"}
    grad = ", requires_grad=True" if call.W is not None else ""
    made = {
        "numpy": f"{entries[call.layout]}.astype(np.{format.dtype})",
        "torch": f"torch.tensor({entries[call.layout]}, dtype=torch.{format.dtype}{grad})",
        "jax": f"jnp.asarray(A, jnp.{format.dtype})",
    }
    is_made = str(format) == str(trial.case.matrix.dtype) and call.layout == "rows"
    if not is_made:
        yield f"A = {made[format.library]}{view[call.layout]}"


def _value(target: Target, trial: Trial, argument: str) -> str:
    call = trial.call
    keywords = target.keywords | keywords_for(target.code, call)
    forward = trial.subject.forward
    if forward and forward.mutations:  # PyTorch will not let a leaf be changed
        argument += ".clone()"
    as_stack = call.format.stacks_only and call.A.ndim == 2
    given = [f"{argument}[None]" if as_stack else argument]
    text = f"f({', '.join(given + [f'{key}={value!r}' for key, value in keywords.items()])})"
    if trial.reply.in_tuple:
        text += "[0]"
    return f"{text}[0]" if as_stack else text


def _gradient(trial: Trial, value: str) -> Iterator[str]:
    """Yield the lines that set G to the gradient of Re⟨W, f(A)⟩."""
    format = trial.call.format
    conj = ".conj()" if format.is_complex else ""
    forward = trial.subject.forward
    answered = np.asarray(forward and forward.easy[0].reply.result)
    if answered.dtype.kind == "c" and not format.is_complex:
        value += ".real"
    G = "G"
    if format.library == "torch":
        G = "A.grad"
        yield f"{value}.backward(torch.tensor(W))"
    elif format.is_complex:
        yield f"G = jax.grad(lambda A: (W.conj() * {value}).real.sum())(A).conj()"
    else:
        yield f"G = jax.grad(lambda A: (W * {value}).sum())(A)"
    if trial.subject.inputs.symmetric:
        yield f"G = ({G} + {G}.mT{conj}) / 2"
    elif G != "G":
        yield f"G = {G}"


def _worst_entry(returned: Array, expected: Array) -> tuple[int, ...]:
    """Find the largest error, relative to its own member in a stack."""
    with np.errstate(all="ignore"):
        sizes = abs(expected).max(axis=(-2, -1), keepdims=True)
        gaps = abs(returned - expected) / np.where(sizes > 0, sizes, 1)
    gaps = np.where(np.isfinite(expected), np.nan_to_num(gaps, nan=np.inf), 0)
    return tuple(map(int, np.unravel_index(gaps.argmax(), gaps.shape)))


def _distinct(wrong: complex, right: complex) -> tuple[str, str]:
    """Write two numbers with enough digits to show how they differ."""
    digits = 3
    while digits < 17 and abs(wrong - right) < abs(right) * 10.0 ** (2 - digits):
        digits += 1
    return f"{wrong:.{digits}g}", f"{right:.{digits}g}"
