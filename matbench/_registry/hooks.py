"""Calling the plugins' hooks, through one pluggy manager.

A pluggy call stops at the first exception, and does not say who returned what. So each
implementation is registered inside a guard, which notes its failure or credits its components.
"""

import copy
import inspect
import types
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any

import pluggy

from matbench import hookspecs
from matbench._errors import PLUGIN_FAILURES, PluginError, describe, unknown
from matbench._interfaces import Component
from matbench._registry.entry_points import Failure
from matbench._registry.kinds import HOOKS, as_component


@dataclass(frozen=True)
class Plugin:
    """Where a module of hooks comes from. A single file has no version."""

    package: str
    version: str | None
    location: str

    def __str__(self) -> str:
        if self.version is None:
            return f"plugin {self.location}"
        return f"plugin {self.location} of {self.package} {self.version}"

    def failure(self, problem: str) -> Failure:
        return Failure(self.package, self.version, f"{self}: {problem}")


class Hooks:
    """The hook implementations of one registry. What goes wrong is appended to `failures`."""

    def __init__(self, failures: list[Failure]) -> None:
        self._failures = failures
        self._manager = pluggy.PluginManager("matbench")
        self._manager.add_hookspecs(hookspecs)
        self._providers: dict[int, tuple[Component, Plugin]] = {}  # by the component's id

    def register(self, plugin: Plugin, module: object) -> bool:
        """Register a module's hooks. Return whether it has any, even misspelt or unmarked ones."""
        guards, has_hooks = {}, False
        for name in dir(module):
            options = self._manager.parse_hookimpl_opts(module, name)
            if options is None:
                if name.startswith("matbench_") and inspect.isroutine(getattr(module, name)):
                    self._fail(
                        plugin, f"{name} is not marked as a hook. Put @matbench.hookimpl on it"
                    )
                    has_hooks = True
                continue
            hook, has_hooks = options.get("specname") or name, True
            if hook in HOOKS:
                guard = self._guard(plugin, hook, getattr(module, name), options)
                guards[name] = hookspecs.hookimpl(**options)(guard)
            elif not options.get("optionalhook"):
                self._fail(plugin, str(unknown("hook", hook, HOOKS)))
        if guards:  # pluggy would take a second empty namespace for the first
            self._manager.register(types.SimpleNamespace(**guards))
        return has_hooks

    def call(self, hook: str) -> list[tuple[Component, Plugin]]:
        """Return the components that the hook gives, each with the plugin that provides it."""
        results = getattr(self._manager.hook, hook)()
        return [self._providers[id(component)] for result in results for component in result]

    def _guard(
        self, plugin: Plugin, hook: str, function: Callable[[], Any], options: pluggy.HookimplOpts
    ) -> Callable[[], Any]:
        def implementation() -> list[Component]:
            try:
                return self._credit(plugin, hook, function(), wraps=False)
            except PLUGIN_FAILURES as error:
                self._fail(plugin, f"{hook} failed: {describe(error)}")
                return []

        def wrapper() -> Generator[None, Any, Any]:
            try:
                running = function()
                next(running)
            except PLUGIN_FAILURES as error:
                self._fail(plugin, f"{hook} failed before its yield: {describe(error)}")
                return (yield)
            received = yield
            old_style = isinstance(received, pluggy.Result)
            given = received.get_result() if old_style else received
            results = [list(result) for result in given]  # copied, as the wrapper may change them
            try:
                returned = _finish(running, received)
                changed = _as_list(received.get_result() if old_style else returned)
                results = [self._credit(plugin, hook, result, wraps=True) for result in changed]
            except PLUGIN_FAILURES as error:  # the results stay as they were
                self._fail(plugin, f"{hook} failed: {describe(error)}")
            if old_style:
                received.force_result(results)
            return results

        return wrapper if options.get("wrapper") or options.get("hookwrapper") else implementation

    def _credit(self, plugin: Plugin, hook: str, result: object, wraps: bool) -> list[Component]:
        """Return the valid components of a result. A wrapper owns only those that it adds."""
        components = []
        for item in _as_list(result):
            if wraps and id(item) in self._providers and isinstance(item, HOOKS[hook]):
                components.append(item)
                continue
            try:
                component = as_component(item, HOOKS[hook])
                if id(component) in self._providers:  # two plugins offer the same object
                    component = copy.copy(component)
            except PLUGIN_FAILURES as error:
                self._fail(plugin, f"{hook}: {describe(error)}")
                continue
            self._providers[id(component)] = component, plugin
            components.append(component)
        return components

    def _fail(self, plugin: Plugin, problem: str) -> None:
        self._failures.append(plugin.failure(problem))


def _as_list(result: object) -> list[Any]:
    if not isinstance(result, Iterable) or isinstance(result, str | bytes | dict):
        raise PluginError(f"it returned {result!r:.60}. Return a list of components")
    return list(result)


def _finish(wrapper: Generator[None, Any, object], received: object) -> object:
    """Resume a wrapper after its yield, and return what it returns."""
    try:
        wrapper.send(received)
    except StopIteration as stop:
        return stop.value
    raise PluginError("it yields twice. A wrapper yields once")
