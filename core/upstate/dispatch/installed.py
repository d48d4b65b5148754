"""The backends that plugins provide, by name."""

from __future__ import annotations

from upstate.dispatch.auto import Auto
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, PluginError, UnsupportedError, suggestion
from upstate.hooks.registry import registry


def installed_backends() -> dict[str, Backend]:
    """Every backend by name, `auto` first."""
    plugged = registry().provided("backends")
    if Auto.name in plugged:
        raise PluginError(f'plugin {registry().providers["backends", Auto.name]} redefines "auto"')
    return {Auto.name: Auto(tuple(plugged.values()))} | plugged


def find_backend(choice: str | Backend) -> Backend:
    """The backend for a name, which may carry options: "NAME:OPTION=VALUE"."""
    if isinstance(choice, Backend):
        return choice
    name, *settings = str(choice).split(":")
    backends = installed_backends()
    if name not in backends:
        hint = suggestion(name, backends) or f" There are: {', '.join(backends)}."
        raise ModelError(f'there is no backend "{name}".{hint}')
    options = (setting.partition("=") for setting in settings)
    return backends[name].configured(**{k.replace("-", "_"): v for k, _, v in options})


def able_backends(capability: type) -> list[Backend]:
    """The exact backends whose representations have that class or protocol, the preferred first."""
    able = (
        backend
        for backend in registry().provided("backends").values()
        if backend.exact and issubclass(backend.representation, capability)
    )
    return sorted(able, key=lambda backend: -backend.preference)


def able_backend(capability: type, purpose: str) -> Backend:
    """The preferred exact backend whose representations have that class or protocol.

    Args:
        capability: The class or protocol.
        purpose: What it would give, for the error if there is none.
    """
    if able := able_backends(capability):
        return able[0]
    raise UnsupportedError(f"no installed backend gives {purpose}")
