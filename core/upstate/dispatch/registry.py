"""Collects what the installed plugins provide, when it is first needed."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast

import pluggy

from upstate.budget import Budget
from upstate.dispatch import discovery, hooks
from upstate.dispatch.backend import Backend
from upstate.dispatch.conversions import Conversion, route
from upstate.errors import ModelError, PluginError, UnsupportedError, UpstateWarning, suggestion
from upstate.files import Reader, Renderer, TableReader, Writer

if TYPE_CHECKING:
    from upstate.dispatch.optimizer import Optimizer

T = TypeVar("T")


class Registry:
    """A set of plugins. One that fails is listed in `failures`, and the rest go on."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("upstate")
        self._manager.add_hookspecs(hooks)
        self._collected: dict[str, dict[str, Any]] = {}
        self.origins: dict[str, str] = {}  # the distribution of each plugin
        self.providers: dict[tuple[str, str], str] = {}  # the plugin of each (kind, name)
        self.failures: dict[str, str] = {}

    @classmethod
    def installed(cls) -> Registry:
        """The plugins of the entry-point group `upstate`."""
        registry = cls()
        for entry in discovery.entries():
            with registry._guarded(entry.name):
                registry.add(entry.load(), entry.name, entry.distribution)
        return registry

    def add(self, plugin: object, name: str | None = None, distribution: str = "") -> None:
        """Register a module or an object that has hook implementations."""
        self.origins[str(self._manager.register(plugin, name))] = distribution
        self._collected.clear()

    def copy(self) -> Registry:
        twin = Registry()
        twin.failures = dict(self.failures)
        for name, plugin in self._manager.list_name_plugin():
            twin.add(plugin, name, self.origins.get(name, ""))
        return twin

    @property
    def backends(self) -> dict[str, Backend]:
        """Every backend by name, `auto` first."""
        from upstate.dispatch.auto import Auto

        plugged = self._collect("backends")
        if Auto.name in plugged:
            raise PluginError(f'plugin {self.providers["backends", Auto.name]} redefines "auto"')
        return {Auto.name: Auto(tuple(plugged.values()))} | plugged

    @property
    def readers(self) -> dict[str, Reader]:
        return self._collect("readers")

    @property
    def table_readers(self) -> dict[str, TableReader]:
        return self._collect("table_readers")

    @property
    def writers(self) -> dict[str, Writer]:
        return self._collect("writers")

    @property
    def renderers(self) -> dict[str, Renderer]:
        return self._collect("renderers")

    @property
    def optimizers(self) -> dict[str, Optimizer]:
        return self._collect("optimizers")

    @property
    def conversions(self) -> list[Conversion]:
        return list(self._collect("conversions").values())

    def backend(self, choice: str | Backend) -> Backend:
        """The backend for a name, which may carry options: "dd:sifting=no"."""
        if isinstance(choice, Backend):
            return choice
        name, *settings = str(choice).split(":")
        backends = self.backends
        if name not in backends:
            hint = suggestion(name, backends) or f" There are: {', '.join(backends)}."
            raise ModelError(f'there is no backend "{name}".{hint}')
        options = (setting.partition("=") for setting in settings)
        return backends[name].configured(**{k.replace("-", "_"): v for k, _, v in options})

    def _collect(self, kind: str) -> dict[str, Any]:
        if kind not in self._collected:
            found: dict[str, Any] = {}
            for hook in getattr(self._manager.hook, f"upstate_{kind}").get_hookimpls():
                provided = []
                with self._guarded(hook.plugin_name):
                    provided = [(item.name, item) for item in hook.function()]
                for name, item in provided:
                    if name in found:
                        both = f"{self.providers[kind, name]} and {hook.plugin_name}"
                        raise PluginError(f'two {kind} are named "{name}", in plugins {both}')
                    found[name], self.providers[kind, name] = item, hook.plugin_name
            self._collected[kind] = dict(sorted(found.items()))
        return self._collected[kind]

    @contextmanager
    def _guarded(self, plugin: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failures[plugin] = f"{type(error).__name__}: {error}"
            message = f"plugin {plugin} failed to load: {self.failures[plugin]}"
            warnings.warn(message, UpstateWarning, stacklevel=2)


_installed = cache(Registry.installed)
_override: ContextVar[Registry | None] = ContextVar("registry", default=None)


def registry() -> Registry:
    """The plugins in force."""
    return _override.get() or _installed()


@contextmanager
def using(*plugins: object) -> Iterator[None]:
    """Have plugins that are not installed take part, within a `with` block."""
    extended = registry().copy()
    for plugin in plugins:
        extended.add(plugin)
    token = _override.set(extended)
    try:
        yield
    finally:
        _override.reset(token)


def convert(thing: object, target: Callable[..., T], budget: Budget | None = None) -> T:
    """A structure or a representation as a `target`, by the conversions that plugins provide."""
    assert isinstance(target, type)
    chain = route(type(thing), target, registry().conversions)
    if chain is None:
        raise UnsupportedError(f"no plugin converts {thing!r} to {target.__name__}")
    result: Any = thing
    for conversion in chain:
        result = conversion.function(result, budget or Budget())
    return cast(T, result)


def converts(source: type, target: type) -> bool:
    """Whether `convert` can make a `target` of a `source`."""
    return route(source, target, registry().conversions) is not None
