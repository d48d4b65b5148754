"""Collects what the installed plugins provide, when it is first needed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from inspect import isroutine
from types import ModuleType
from typing import Any

import pluggy

from upstate.errors import PluginError, suggestion, warn
from upstate.hooks import specs

_GROUP = "upstate"
_PREFIX = "upstate_"
_HOOKS = tuple(name for name in vars(specs) if name.startswith(_PREFIX))


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: Any, name: str) -> pluggy.HookimplOpts | None:
        """Skip a module's classes and data: pluggy's close look at them slows each start."""
        if isinstance(plugin, ModuleType) and not isroutine(vars(plugin).get(name)):
            return None
        return super().parse_hookimpl_opts(plugin, name)


class Registry:
    """A set of plugins. One that fails is listed in `failures`, and the rest go on."""

    def __init__(self) -> None:
        self._manager = _Manager(_GROUP)
        self._manager.add_hookspecs(specs)
        self._provided: dict[str, dict[str, Any]] = {}
        self.origins: dict[str, str] = {}  # the distribution of each plugin
        self.providers: dict[tuple[str, str], str] = {}  # the plugin of each (kind, name)
        self.failures: dict[str, str] = {}

    @classmethod
    def installed(cls) -> Registry:
        """The plugins of the entry-point group `upstate`."""
        from importlib.metadata import entry_points

        registry = cls()
        entries = sorted(entry_points(group=_GROUP), key=lambda entry: entry.value)
        # A distribution reads its whole metadata each time that it is asked for its name.
        names = {dist: dist.name for dist in {entry.dist for entry in entries} if dist}
        for entry in entries:
            with registry._guarded(entry.value):
                registry.add(entry.load(), entry.value, names[entry.dist] if entry.dist else "")
        return registry

    def add(self, plugin: object, name: str | None = None, distribution: str = "") -> None:
        """Register a module or an object that has hook implementations."""
        name = str(self._manager.register(plugin, name or self._name_for(plugin)))
        self.origins[name] = distribution
        self._provided.clear()
        self._warn_of_idle_hooks(plugin, name)

    def copy(self, without: str | None = None) -> Registry:
        """A registry of the same plugins, perhaps `without` one, to which others can be added."""
        twin = Registry()
        twin.failures = dict(self.failures)
        for name, plugin in self._manager.list_name_plugin():
            if name != without:
                twin._manager.register(plugin, name)
                twin.origins[name] = self.origins[name]
        return twin

    def provided(self, kind: str) -> dict[str, Any]:
        """What the hook `upstate_KIND` gives, in the order of the names."""
        if kind not in self._provided:
            self._provided[kind] = dict(sorted(self._collect(kind).items()))
        return self._provided[kind]

    def _collect(self, kind: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for hook in getattr(self._manager.hook, _PREFIX + kind).get_hookimpls():
            items = []
            with self._guarded(hook.plugin_name):
                items = [(item.name, item) for item in hook.function()]
            for name, item in items:
                if name in found:
                    both = f"{self.providers[kind, name]} and {hook.plugin_name}"
                    raise PluginError(f'two {kind} are named "{name}", in plugins {both}')
                found[name] = item
                self.providers[kind, name] = hook.plugin_name
        return found

    def _name_for(self, plugin: object) -> str:
        """A module's name or that of an object's class, numbered if another plugin has it."""
        name = getattr(plugin, "__name__", type(plugin).__name__)
        return f"{name} {len(self.origins) + 1}" if name in self.origins else name

    def _warn_of_idle_hooks(self, plugin: object, name: str) -> None:
        """A hook that is misspelt, or not marked as one, would never be called."""
        marked = {hook.name for hook in self._manager.get_hookcallers(plugin) or ()}
        for hook in sorted(marked.difference(_HOOKS)):
            hint = suggestion(hook, _HOOKS) or f" There are: {', '.join(_HOOKS)}."
            warn(f'plugin {name} implements "{hook}", which is not a hook.{hint}')
        for hook in _HOOKS:
            if hook not in marked and callable(getattr(plugin, hook, None)):
                warn(f'plugin {name} has "{hook}" without @hookimpl, so it is not called')

    @contextmanager
    def _guarded(self, plugin: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failures[plugin] = f"{type(error).__name__}: {error}"
            warn(f"plugin {plugin} failed to load: {self.failures[plugin]}")


_installed = cache(Registry.installed)
_override: ContextVar[Registry | None] = ContextVar("registry", default=None)


def registry() -> Registry:
    """The registry in use: the installed plugins, unless `using` or `in_force` has replaced it."""
    return _override.get() or _installed()


def provided(kind: str) -> Mapping[str, Any]:
    """What all plugins give for one hook, by name.

    Args:
        kind: The hook's name without `upstate_`, such as "readers".

    >>> "obdd" in provided("backends")
    True
    """
    return registry().provided(kind)


@contextmanager
def in_force(plugins: Registry) -> Iterator[None]:
    """Use that registry in place of the installed one, within a `with` block."""
    token = _override.set(plugins)
    try:
        yield
    finally:
        _override.reset(token)


@contextmanager
def using(*plugins: object) -> Iterator[None]:
    """Add plugins that are not installed, for the duration of a `with` block.

    Args:
        *plugins: Modules or objects with functions marked by `hookimpl`.

    >>> from upstate import Component
    >>> from upstate.plugin import LawKind, hookimpl
    >>> class Percent:
    ...     @hookimpl
    ...     def upstate_laws(self):
    ...         return [LawKind("percent", lambda n: Component("x", reliability=n / 100).law)]
    >>> with using(Percent()):
    ...     Component("pump", percent=75).law
    Fixed(values=(0.25, 0.75))
    """
    extended = registry().copy()
    for plugin in plugins:
        extended.add(plugin)
    with in_force(extended):
        yield
