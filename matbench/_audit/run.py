"""An audit from start to end: find the formats, run the probes in each, and gather the findings."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from matbench._audit.discovery import discover, try_formats
from matbench._audit.examples import example_of
from matbench._audit.findings import Finding
from matbench._audit.formats import LIBRARIES, Format, read_precisions
from matbench._audit.inputs import Inputs
from matbench._audit.isolation import Caller, isolated
from matbench._audit.probes import MUTATION, Probe, accuracy, probes_for
from matbench._audit.report import Audit
from matbench._audit.rules import LOST, Outcome, located
from matbench._audit.subject import Subject, Trial
from matbench._audit.target import Claim, Target, find_target
from matbench._errors import UsageError
from matbench._host import blas_threads
from matbench._interfaces import MatrixFunction, Precision
from matbench._registry.plain import PlainFunction
from matbench._registry.registry import Registry
from matbench._registry.versions import __version__, installed_version

_MOST_LOSSES = 3  # each hang or crash costs seconds


def audit(
    f: Callable[..., Any] | str,
    functions: str | MatrixFunction | Iterable[str | MatrixFunction],
    *,
    symmetric: bool = False,
    precisions: str | Precision | Iterable[str | Precision] | None = None,
) -> Audit:
    """Probe a function of a matrix for defects, and find the limits within which it is right.

    The function runs in another process, so a hang or a crash is reported like any other defect.

    Parameters
    ----------
    f : callable or str
        A function of a NumPy, PyTorch or JAX array, or a spec such as "scipy.linalg:sqrtm". Bind
        other arguments with `functools.partial`. Of a tuple, the first item is the answer.
    functions : str, MatrixFunction, or a list of them
        What it should compute, such as "sqrt". If `f` takes `p` and none is given, ten are tried.
    symmetric : bool, optional
        Whether it is meant for symmetric or Hermitian input alone.
    precisions : str or list of str, optional
        Dtypes such as "float32" or "complex128", or specs such as "torch[dtype=bfloat16]".
        The default is every real dtype that it takes.

    Returns
    -------
    Audit
        Prints as the report. `findings` has an item for each function, precision and probe, with
        those three, a `verdict` and a `summary`. `defects` has those whose verdict is "defect".

    Raises
    ------
    UsageError
        If `f` answers no easy matrix at all. The message has its own exception.

    Examples
    --------
    >>> import matbench, scipy.linalg
    >>> assert not matbench.audit(scipy.linalg.polar, "polar").defects
    """
    return run_audit(f, _listed(functions), symmetric, _listed(precisions))


def run_audit(
    item: Callable[..., Any] | str,
    functions: Iterable[Any],
    symmetric: bool = False,
    precisions: Iterable[Any] = (),
    plugins: Sequence[str | os.PathLike[str]] = (),
    progress: Callable[[str], object] = lambda text: None,
    host: Callable[[PlainFunction], AbstractContextManager[Caller]] = isolated,
) -> Audit:
    """Audit the code. `progress` is told of each probe, and `host` decides where the code runs."""
    registry = Registry(plugins) if plugins else Registry.installed()
    dtypes, formats = read_precisions(registry, precisions)
    target = find_target(registry, item, functions)
    findings: list[Finding] = []
    with host(target.code) as caller, blas_threads(1):
        for claim in target.claims:
            progress(f"{claim.label}: finding which arrays it takes")
            caller.losses = 0
            claim, trials = _first_trials(caller, registry, claim, dtypes, formats)
            if not any(trial.reply.result is not None for trial in trials) and not caller.losses:
                raise _answers_nothing(target, trials)
            for probe, format, outcome in _outcomes(caller, claim, trials, symmetric, progress):
                findings.append(_finding(target, claim, probe, format, outcome))
    return Audit(target.label, findings, _setting(findings))


def _first_trials(
    caller: Caller, registry: Registry, claim: Claim, dtypes: list[str], formats: list[Format]
) -> tuple[Claim, list[Trial]]:
    """Try each format once. If the code refuses the default p, go on to one that it takes."""

    def attempt(function: MatrixFunction) -> list[Trial]:
        found = discover(caller, registry, function, dtypes) if dtypes or not formats else []
        known = [trial.call.format for trial in found]
        return found + try_formats(caller, function, [f for f in formats if f not in known])

    first = attempt(claim.function)
    if claim.vary_p and all(trial.reply.refusal for trial in first):
        for function in claim.variants[1:]:
            trials = attempt(function)
            if not all(trial.reply.refusal for trial in trials):
                return replace(claim, function=function), trials
    return claim, first


def _outcomes(
    caller: Caller,
    claim: Claim,
    first_trials: Sequence[Trial],
    symmetric: bool,
    progress: Callable[[str], object],
) -> Iterator[tuple[str, Format, Outcome]]:
    for trial in first_trials:
        yield "arrays", trial.call.format, _takes(trial)
    formats = [trial.call.format for trial in first_trials if trial.reply.result is not None]
    if not formats:
        return

    def subjects_for(symmetric: bool) -> list[Subject]:
        return [
            Subject(caller, f, Inputs(claim.function, symmetric, f.is_complex)) for f in formats
        ]

    subjects = subjects_for(symmetric)
    if not symmetric and (outcome := accuracy.symmetry(subjects[0], subjects_for(True)[0])):
        yield "symmetry", formats[0], outcome
        subjects = subjects_for(True)
    probes = probes_for(subjects[0].inputs, subjects, claim.variants, claim.vary_p)
    fatal: set[str] = set()
    for subject in subjects:
        for probe, outcome in _probe(subject, probes, fatal, progress):
            yield probe.name, subject.format, outcome


def _probe(
    value: Subject, probes: Sequence[Probe], fatal: set[str], progress: Callable[[str], object]
) -> Iterator[tuple[Probe, Outcome]]:
    """Run the probes in one format. `fatal` gathers those that hung or crashed the code."""
    caller, gradient = value.caller, replace(value, forward=value)
    blocked: dict[Subject, str] = {}
    for probe in probes:
        subject, losses = gradient if probe.backward else value, caller.losses
        if reason := blocked.get(value) or blocked.get(subject):
            outcome = Outcome("skipped", reason)
        elif probe.name in fatal or losses >= _MOST_LOSSES:
            outcome = Outcome("skipped", "the code has hung or crashed")
        elif probe.needs_digits and value.is_coarse:
            outcome = Outcome("skipped", "the code keeps too few digits to judge this by")
        else:
            progress(f"{value.function.name} in {value.format}: {probe.name}")
            outcome = probe.run(subject)
            if caller.losses > losses:
                fatal.add(probe.name)
            if probe.essential and outcome.verdict == "skipped":
                blocked[subject] = outcome.summary
            elif probe.essential and (outcome.verdict == "defect" or subject.floor > LOST):
                blocked[subject] = "there is no right answer on easy matrices to go by"
        yield probe, outcome
    yield MUTATION, MUTATION.run(value)


def _takes(trial: Trial) -> Outcome:
    reply = trial.reply
    if reply.result is not None:
        return Outcome("pass", "it takes these arrays")
    if reply.refusal:
        return Outcome("limit", f"it raises {reply.refusal}")
    # A loop that waits for a fixed tolerance was never meant for 16 bits.
    is_short = trial.call.format.precision.unit_roundoff > 2.0**-24
    return located(Outcome("limit" if is_short else "defect", str(reply.failure), trial))


def _finding(target: Target, claim: Claim, probe: str, format: Format, outcome: Outcome) -> Finding:
    trial, error, example = outcome.trial, None, None
    if trial and probe != MUTATION.name and trial.call.A.ndim == 2 and trial.error < math.inf:
        error = trial.error
    if trial and outcome.verdict == "defect":
        example = example_of(target, trial, of_mutation=probe == MUTATION.name)
    return Finding(
        claim.label, str(format), probe, outcome.verdict, outcome.summary, error, example
    )


def _answers_nothing(target: Target, trials: Sequence[Trial]) -> UsageError:
    if not trials:
        return UsageError("16-bit arrays need PyTorch or JAX. Install one, or ask for float32")
    reply, format = trials[0].reply, trials[0].call.format
    cause = reply.failure or f"it raises {reply.refusal}"
    return UsageError(
        f"{target.label} answers no easy matrix. Given {trials[0].case.title} in "
        f"{LIBRARIES[format.library]} {format.dtype}, {cause}"
    )


def _setting(findings: Sequence[Finding]) -> str:
    used = [name for name in LIBRARIES if any(f.precision.startswith(name) for f in findings)]
    versions = [f"{LIBRARIES[name]} {installed_version(name)}" for name in ("numpy", *used)]
    return f"matbench {__version__} with {' and '.join(versions)}"


def _listed(items: Any) -> list[Any]:
    if items is None:
        return []
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
