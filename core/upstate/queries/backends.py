"""Which backends are there?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import attrs

from upstate.dispatch.backend import Backend
from upstate.dispatch.registry import registry
from upstate.tables import Result, Table

_QUERIES = ("reliability",)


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

    def tables(self) -> list[Table]:
        rows = [(b.name, b.representation, b.distribution, b.summary) for b in self.backends]
        notes = [f"Plugin {name} failed to load: {why}" for name, why in self.failures.items()]
        return [Table(("name", "representation", "distribution", "method"), rows, notes=notes)]


def backends() -> Backends:
    """Describe every backend."""
    plugins = registry()

    def describe(backend: Backend) -> BackendInfo:
        plugin = plugins.providers.get(("backends", backend.name))
        return BackendInfo(
            backend.name,
            backend.representation.kind if plugin else "any",
            _QUERIES,
            plugins.origins[plugin] if plugin else "upstate",
            backend.options,
            (type(backend).__doc__ or "").strip().partition("\n")[0],
        )

    return Backends(tuple(map(describe, plugins.backends.values())), dict(plugins.failures))


def backend(name: str, **options: object) -> Backend:
    """The backend of that name with other options, for the `backend` argument of any query."""
    return registry().backend(name).configured(**options)
