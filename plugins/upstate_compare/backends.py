"""Which backends are there?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import attrs

from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import installed_backends
from upstate.dispatch.reference import Reference
from upstate.hooks.registry import registry
from upstate.representations import GSDP, OBDD
from upstate.representations.capabilities import MinimalSets
from upstate.results.result import Result
from upstate.results.tables import Table
from upstate_auto.portfolio import Auto
from upstate_toolkit.compiling.conversions import converts
from upstate_toolkit.compiling.outside import absence

_GENERAL = ("importance", "diagnose", "curve", "uncertainty")  # for every exact backend


class BackendInfo(NamedTuple):
    name: str
    representation: str
    queries: tuple[str, ...]
    distribution: str
    options: tuple[str, ...]
    summary: str


@attrs.frozen
class Backends(Result):
    """The backends that are installed, and the plugins that failed to load."""

    backends: tuple[BackendInfo, ...]
    failures: Mapping[str, str]
    _absent: tuple[str, ...] = attrs.field(default=(), repr=False)

    def tables(self) -> list[Table]:
        rows = [(b.name, b.representation, b.distribution, b.summary) for b in self.backends]
        notes = [f"Plugin {name} failed to load: {why}" for name, why in self.failures.items()]
        notes += [f"Backend {reason}" for reason in self._absent]
        return [Table(("name", "representation", "distribution", "method"), rows, notes=notes)]


def backends() -> Backends:
    """Describe every installed backend, and name the plugins that failed to load.

    >>> {info.name: info.representation for info in backends().backends}["obdd"]
    'OBDD'
    """
    plugins = registry()

    def describe(backend: Backend) -> BackendInfo:
        plugin = plugins.providers.get(("backends", backend.name))
        return BackendInfo(
            backend.name,
            "any"
            if isinstance(backend, Auto)
            else backend.representation.kind
            if plugin
            else "truth table",
            _queries(backend),
            plugins.origins[plugin] if plugin else "upstate",
            backend.options,
            (type(backend).__doc__ or "").strip().partition("\n")[0],
        )

    listed = sorted(installed_backends().values(), key=lambda each: not isinstance(each, Auto))
    usable = (describe(backend) for backend in listed if not absence(backend))
    absent = filter(None, map(absence, listed))
    return Backends(tuple(usable), dict(plugins.failures), tuple(absent))


def finds_sets(backend: Backend) -> bool:
    """Whether minimal sets come from this backend's own representation."""
    return isinstance(backend, Reference) or converts(backend.representation, MinimalSets)


def _queries(backend: Backend) -> tuple[str, ...]:
    """The queries that a backend answers itself. For the others, `auto` is used instead."""
    kind, auto = backend.representation, isinstance(backend, Auto)
    able = dict.fromkeys(_GENERAL, backend.exact) | {
        "cutsets": auto or finds_sets(backend),
        "formula": auto or issubclass(kind, GSDP),
        "design": auto or converts(kind, OBDD),
    }
    return ("reliability", *(query for query in able if able[query]))
