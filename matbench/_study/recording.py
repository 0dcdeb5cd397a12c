"""Turning outcomes into records, each with the key that says whether it can be reused."""

import datetime
from collections.abc import Mapping
from typing import Any

from matbench._interfaces import Precision, Scheme
from matbench._registry.parameters import parameters, state
from matbench._registry.registry import Registry
from matbench._registry.selection import Choice
from matbench._results.records import (
    FORMAT,
    FORMAT_VERSION,
    Machine,
    Outcome,
    Record,
    RecordedSettings,
)
from matbench._results.settings import Settings, default_tol
from matbench._study import provenance
from matbench._study.code import code_of, digest, own_part
from matbench._study.declarations import description_of
from matbench._study.plan import Cell, Plan, Task


class _Identity:
    """What identifies one component in a record: its parameters, and digests of its code."""

    def __init__(self, choice: Choice[Any], library_settings: Mapping[str, object]) -> None:
        component, code = choice.component, code_of(choice.component)
        self.choice = choice  # kept alive, since it is looked up by its id
        self.parameters = parameters(component)
        self.code = own_part(code)
        cls = type(component).__qualname__
        calls_library = component.requires or (
            isinstance(component, Scheme) and component.black_box
        )
        settings = library_settings if calls_library else {}
        self.fingerprint = digest(choice.label, cls, state(component), code, settings)


class Recorder:
    """Adds to an outcome all that is known before its cell is measured."""

    def __init__(self, plan: Plan, registry: Registry, command: str, shared: bool) -> None:
        self._library_settings = plan.library_settings
        self._identities: dict[int, _Identity] = {}
        for choice in plan.choices():  # before any cell runs, and can change what is digested
            self._identity(choice)
        self._metrics = sorted(self._identity(metric).fingerprint for metric in plan.metrics)
        self._roundoffs = [precision.component.unit_roundoff for precision in plan.precisions]
        self._descriptions = {
            metric.label: description_of(metric.component, metric.label)
            for metric in (*plan.metrics, *plan.added_metrics)
        }
        self._versions = provenance.versions(registry, (c.component for c in plan.choices()))
        self._command, self._shared = command, shared
        self._date = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")

    def key(self, task: Task, cell: Cell) -> str:
        """A digest of the cell's inputs, settings and code."""
        choices = (task.function, task.matrix, cell.scheme, cell.method, cell.precision)
        fingerprints = [choice and self._identity(choice).fingerprint for choice in choices]
        return digest(vars(task.settings), self._metrics, task.seed, fingerprints)

    def record(self, task: Task, cell: Cell, outcome: Outcome, machine: Machine) -> Record:
        scheme = None if cell.scheme is None else self._identity(cell.scheme)
        method = self._identity(cell.method)
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "function": task.function.label,
            "matrix": task.matrix.label,
            "scheme": None if cell.scheme is None else cell.scheme.label,
            "derivative": cell.method.label,
            "precision": cell.precision.label,
            "seed": task.seed,
            "order": task.settings.order,
            **outcome,
            "metrics": dict.fromkeys(self._descriptions) | outcome["metrics"],
            "descriptions": self._descriptions,
            "library": cell.scheme is not None and bool(cell.scheme.component.black_box),
            "default_tol": all(
                task.settings.at_roundoff(u).tol == default_tol(u) for u in self._roundoffs
            ),
            "parameters": {
                "function": self._identity(task.function).parameters,
                "matrix": self._identity(task.matrix).parameters,
                "scheme": None if scheme is None else scheme.parameters,
                "derivative": method.parameters,
                "precision": self._identity(cell.precision).parameters,
            },
            "code": digest(scheme and scheme.code, method.code),
            "settings": _recorded(task.settings, cell.precision.component, machine),
            "provenance": {
                "versions": self._versions,
                "shared_machine": self._shared,
                "command": self._command,
                "date": self._date,
                "machine": machine,
            },
            "key": self.key(task, cell),
        }

    def _identity(self, choice: Choice[Any]) -> _Identity:
        if id(choice) not in self._identities:
            self._identities[id(choice)] = _Identity(choice, self._library_settings)
        return self._identities[id(choice)]


def _recorded(settings: Settings, precision: Precision, machine: Machine) -> RecordedSettings:
    return {
        "tol": settings.at_roundoff(precision.unit_roundoff).tol,
        "max_iter": settings.max_iter,
        "stop": settings.stop,
        "reference": settings.reference,
        "repeats": settings.repeats,
        "threads": settings.threads if machine["blas"] else None,  # with no BLAS, none were set
        "steps": settings.steps,
        "scale": settings.scale,
    }
