"""Finding out which arrays the code takes."""

from collections.abc import Sequence
from dataclasses import replace

from matbench._audit.formats import LIBRARIES, Format, formats_of
from matbench._audit.inputs import Inputs
from matbench._audit.isolation import Caller
from matbench._audit.subject import Subject, Trial
from matbench._errors import UsageError
from matbench._interfaces import MatrixFunction
from matbench._registry.registry import Registry
from matbench._registry.versions import installed_version

_ARRAY_API = "array_api_compat"  # code that imports this may take any library's arrays


def discover(
    caller: Caller, registry: Registry, function: MatrixFunction, dtypes: Sequence[str]
) -> list[Trial]:
    """Try an easy matrix in each format of the libraries that the code works with.

    Those are the first library whose arrays it takes and returns and, beside NumPy, one that can
    differentiate it. If there is none, the trials are the ones that best show why.
    """
    imported = caller.modules()
    others = [name for name in LIBRARIES if name != "numpy" and installed_version(name)]
    others.sort(key=lambda name: name not in imported)
    attempts = []
    for library in ("numpy", *others):
        if library == "numpy" and {*dtypes} & {"bfloat16", "float16"}:
            continue
        attempts.append(
            trials := try_formats(caller, function, formats_of(registry, library, dtypes))
        )
        if caller.losses or _is_native(trials):
            break
    else:
        return max(attempts, key=_progress, default=[])
    if library == "numpy" and not caller.losses:
        for other in others:
            if {other, _ARRAY_API} & imported:
                formats = formats_of(registry, other, dtypes)
                if _differentiates(caller, function, formats[0]):
                    return trials + try_formats(caller, function, formats)
    return trials


def try_formats(caller: Caller, function: MatrixFunction, formats: Sequence[Format]) -> list[Trial]:
    """Try an easy symmetric matrix in each format, until the code hangs or crashes."""
    trials = []
    losses = caller.losses
    for format in formats:
        trial = _first_trial(caller, function, format)
        if trial.reply.result is None and caller.losses == losses:
            stacked = _first_trial(caller, function, replace(format, stacks_only=True))
            trial = trial if stacked.reply.result is None else stacked
        trials.append(trial)
        if caller.losses > losses:
            break
    return trials


def _first_trial(caller: Caller, function: MatrixFunction, format: Format) -> Trial:
    inputs = Inputs(function, symmetric=True, is_complex=format.is_complex)
    if trial := Subject(caller, format, inputs).try_on(inputs.easy()):
        return trial
    raise UsageError(
        f"{function.name} has no reference at {inputs.easy().title} in {format}, so there is "
        f"nothing to judge by. See whether `matbench check {function.name}` passes"
    )


def _is_native(trials: Sequence[Trial]) -> bool:
    answered = [trial for trial in trials if trial.reply.result is not None]
    return any(trial.reply.library == trial.call.format.library for trial in answered)


def _differentiates(caller: Caller, function: MatrixFunction, format: Format) -> bool:
    """Whether the code stays inside a library. NumPy's functions accept its arrays too."""
    inputs = Inputs(function, symmetric=True, is_complex=format.is_complex)
    backward = Subject(caller, format, inputs, Subject(caller, format, inputs))
    return backward.ask(backward.call_for(inputs.easy())).result is not None


def _progress(trials: Sequence[Trial]) -> tuple[bool, bool]:
    """Rank an attempt: an answer first, and then an error that the wrong array would not cause."""
    reply = trials[0].reply
    wrong_array = (reply.refusal or "").startswith(("TypeError", "AttributeError"))
    return any(trial.reply.result is not None for trial in trials), not wrong_array
