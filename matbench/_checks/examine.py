"""From names and objects to a report on each component."""

import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from matbench._checks import derivatives, functions, generators, metrics, precisions, schemes
from matbench._checks.partners import Partners
from matbench._checks.verdicts import Check, Verdict, judge
from matbench._errors import UsageError
from matbench._host import blas_threads
from matbench._interfaces import Component, Metric
from matbench._registry import specs
from matbench._registry.entry_points import Failure
from matbench._registry.kinds import KINDS, as_component
from matbench._registry.loading import Entry
from matbench._registry.parameters import changed, configure
from matbench._registry.registry import Registry
from matbench._solving.pairing import require_installed
from matbench._study.outcomes import quietly

_CHECKS: dict[str, Callable[[Any, Partners], Iterator[Check]]] = {
    "function": functions.checks,
    "generator": generators.checks,
    "scheme": schemes.checks,
    "derivative": derivatives.checks,
    "precision": precisions.checks,
    "metric": metrics.checks,
}


@dataclass(frozen=True)
class Report:
    """The verdicts on a component, or on a plugin that did not load."""

    kind: str
    name: str
    package: str
    version: str | None
    verdicts: Sequence[Verdict]

    @property
    def status(self) -> str:
        """A component whose declarations alone could be checked counts as skipped."""
        statuses = {v.status for v in self.verdicts if v[:2] != ("declarations", "passed")}
        return next((status for status in ("failed", "passed") if status in statuses), "skipped")


class Stage(NamedTuple):
    """One check of one component, in words that another process would choose too."""

    kind: str
    spec: str
    check: str


def load_report(failure: Failure) -> Report:
    package, version, message = failure
    return Report("plugin", package, package, version, [Verdict("load", "failed", message)])


class Examiner:
    """Building one resolves the items, so a wrong name is refused before any work.

    An item is a component, its class, or specs of components, kinds and packages.
    """

    def __init__(
        self,
        registry: Registry,
        items: Iterable[object],
        watched: Callable[[Stage, Check], Check] = lambda stage, check: check,
    ) -> None:
        self._watched = watched
        self._subjects: list[tuple[str, Entry]] = []
        given = []
        for item in items:
            if isinstance(item, str):
                self._subjects += _named(registry, item)
            else:
                given.append(entry := _given(item))
                label = specs.write(entry.component.name, changed(entry.component))
                self._subjects.append((label, entry))
        registry.warn_of_misspellings(entry.component for _, entry in self._subjects)
        for _, entry in self._subjects:
            if isinstance(entry.component, Metric):
                metrics.warn_of_unknown_direction(entry.component)
        self._partners = Partners(registry, given, self._passes)
        self._reports: dict[int, Report] = {}

    def reports(self, skip: int = 0) -> Iterator[Report]:
        subjects = {id(entry.component): (label, entry) for label, entry in self._subjects}
        for label, entry in list(subjects.values())[skip:]:
            with blas_threads(1):
                report = self._report(entry)
            yield replace(report, name=label)

    def _passes(self, entry: Entry) -> bool:
        return self._report(entry).status != "failed"

    def _report(self, entry: Entry) -> Report:
        component = entry.component
        if id(component) not in self._reports:
            with quietly():
                verdicts = [*judge([Check("requires", lambda: require_installed(component))])]
                if verdicts[0].status == "passed":
                    spec = specs.write(entry.qualified, changed(component))
                    checks = _CHECKS[entry.kind](component, self._partners)
                    watched = (self._watched(Stage(entry.kind, spec, c.name), c) for c in checks)
                    verdicts = [*judge(watched)]
            report = Report(entry.kind, component.name, entry.package, entry.version, verdicts)
            self._reports[id(component)] = report
        return self._reports[id(component)]


def _named(registry: Registry, text: str) -> Iterator[tuple[str, Entry]]:
    if not (parts := specs.split(text)):
        raise UsageError("an empty name stands for nothing. Name a component, kind or package")
    for spec in map(specs.parse, parts):
        for entry in registry.matching(spec.name):
            if spec.grid and not entry.is_called(spec.name):
                raise UsageError(f"'{spec.name}' is not one component. Leave out its parameters")
            for point in spec.points():
                configured = replace(entry, component=configure(entry.component, point))
                yield specs.write(entry.component.name, point), configured


def _given(item: object) -> Entry:
    cls = item if isinstance(item, type) else type(item)
    for kind in KINDS:
        if issubclass(cls, kind):
            component: Component = as_component(item, kind)
            return Entry(component, cls.__module__, None)
    raise UsageError(f"cannot check {reprlib.repr(item)}. Pass a component or its name")
