"""Turning outcomes into records, and recognising the records that need not be measured again."""

import dataclasses
import datetime
from typing import Any, cast

from matbench._interfaces import Precision
from matbench._registry.parameters import parameters, state
from matbench._registry.registry import Registry
from matbench._registry.selection import Choice
from matbench._results.records import FORMAT, FORMAT_VERSION, Record
from matbench._results.settings import Settings, default_tol
from matbench._study import provenance
from matbench._study.declarations import description_of
from matbench._study.outcomes import Outcome
from matbench._study.plan import Cell, Plan, Task


class Recorder:
    """The part of each record that is known before its cell is measured."""

    def __init__(self, plan: Plan, registry: Registry, command: str, shared: bool) -> None:
        choices = plan.choices()
        self._parameters = {id(choice): parameters(choice.component) for choice in choices}
        self._fingerprints = {id(choice): _fingerprint(choice) for choice in choices}
        self._settings = {id(p): _recorded(plan.settings, p.component) for p in plan.precisions}
        self._order = plan.settings.order
        self._default_tol = all(
            self._settings[id(p)]["tol"] == default_tol(p.component.unit_roundoff)
            for p in plan.precisions
        )
        metrics = sorted(self._fingerprints[id(metric)] for metric in plan.metrics)
        self._common = provenance.digest(dataclasses.asdict(plan.settings), metrics)
        self._descriptions = {
            metric.label: description_of(metric.component, metric.label)
            for metric in (*plan.metrics, *plan.for_figures)
        }
        self._code = {id(c): provenance.own_code(c.component) for c in choices}
        self._provenance = {
            "versions": provenance.versions(registry, (choice.component for choice in choices)),
            "shared_machine": shared,
            "command": command,
            "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        }

    def key(self, task: Task, cell: Cell) -> str:
        """A digest of the cell's inputs, settings and code."""
        choices = (task.function, task.matrix, cell.scheme, cell.method, cell.precision)
        fingerprints = [self._fingerprints.get(id(choice)) for choice in choices]
        return provenance.digest(self._common, task.seed, fingerprints)

    def record(self, task: Task, cell: Cell, outcome: Outcome, machine: dict[str, Any]) -> Record:
        choices: dict[str, Choice[Any] | None] = {
            "function": task.function,
            "matrix": task.matrix,
            "scheme": cell.scheme,
            "derivative": cell.method,
            "precision": cell.precision,
        }
        settings = self._settings[id(cell.precision)]
        if not machine["blas"]:  # none was found whose threads can be set
            settings = settings | {"threads": None}
        record: dict[str, Any] = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            **{part: None if choice is None else choice.label for part, choice in choices.items()},
            "seed": task.seed,
            "order": self._order,
            **dict.fromkeys(("status", "reason", "cause", "iterations", "best_iteration", "via")),
            "library": cell.scheme is not None and bool(cell.scheme.component.black_box),
            "at_limit": False,
            "default_tol": self._default_tol,
            "timing": None,
            "spectrum": None,
            "metrics": dict.fromkeys(self._descriptions),
            "spread": {},
            "bounds": [],
            "incomplete": [],
            "history": {},
            "descriptions": self._descriptions,
            "parameters": {part: self._parameters.get(id(c)) for part, c in choices.items()},
            "code": provenance.digest([self._code.get(id(c)) for c in (cell.scheme, cell.method)]),
            "problem": None,
            "reference": None,
            "settings": settings,
            "provenance": self._provenance | {"machine": machine},
            "key": self.key(task, cell),
        }
        return cast(Record, record | outcome)


def _recorded(settings: Settings, precision: Precision) -> dict[str, Any]:
    recorded = dataclasses.asdict(settings.at_roundoff(precision.unit_roundoff))
    return {name: value for name, value in recorded.items() if name not in ("order", "left_open")}


def _fingerprint(choice: Choice[Any]) -> str:
    component = choice.component
    cls = type(component).__qualname__
    return provenance.digest(choice.label, cls, state(component), provenance.code_of(component))
