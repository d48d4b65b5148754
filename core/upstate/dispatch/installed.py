"""The backends that there are, by name."""

from __future__ import annotations

from upstate.dispatch.backend import Backend
from upstate.dispatch.reference import REFERENCE
from upstate.errors import ModelError, PluginError, suggestion
from upstate.hooks.registry import registry


def installed_backends() -> dict[str, Backend]:
    """Every backend by name: those of the plugins, and then `reference`."""
    plugins = registry()
    if REFERENCE.name in plugins.provided("backends"):
        plugin = plugins.providers["backends", REFERENCE.name]
        raise PluginError(f'plugin {plugin} redefines "{REFERENCE.name}"')
    return plugins.provided("backends") | {REFERENCE.name: REFERENCE}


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


def backend(name: str, **options: object) -> Backend:
    """The backend of that name with other options, for the `backend` argument of any query.

    Args:
        name: As `upstate backends` lists it.
        **options: Its fields, such as `order`.
    """
    return find_backend(name).configured(**options)
