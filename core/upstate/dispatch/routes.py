"""The fast ways to answer a query, which plugins provide."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import find_backend
from upstate.dispatch.reference import Reference
from upstate.errors import PluginError, UnsupportedError, suggestion, warn
from upstate.hooks.registry import provided
from upstate.runtime.budget import Budget

QUERIES = (
    "reliability",
    "importance",
    "cut_sets",
    "path_sets",
    "prime_implicants",
    "diagnose",
    "curve",
)


class Route(NamedTuple):
    """A way to answer one of the core's queries, for the hook `upstate_routes`.

    Args:
        name: Tells it from other routes.
        query: "reliability", "importance", "cut_sets", "path_sets", "prime_implicants", "diagnose"
            or "curve". The last also serves `mttf` and the other figures over time.
        answer: `answer(system, backend, budget, **options)` gets only the options that the caller
            gave. It returns what that query's file describes, or None to leave the question to the
            next route. It must return None for a backend or an option that it does not know.
        preference: Routes are asked by falling preference. Those that come with Upstate have 0.
    """

    name: str
    query: str
    answer: Callable[..., Any]
    preference: int = 1


def routed(
    query: str,
    kind: type,
    system: object,
    backend: str | Backend | None,
    budget: Budget,
    **options: Any,
) -> Any:
    """The first route's answer, of that `kind`. It is None if the plain answer is to be given."""
    if backend and isinstance(find_backend(backend), Reference):
        return None
    given = {name: value for name, value in options.items() if value is not None}
    for route in sorted(provided("routes").values(), key=lambda route: -route.preference):
        if route.query not in QUERIES:
            hint = suggestion(route.query, QUERIES)
            warn(f'the route "{route.name}" is for "{route.query}", which is no query.{hint}')
        answer = route.answer(system, backend, budget, **given) if route.query == query else None
        if isinstance(answer, kind):
            return answer
        if answer is not None:
            raise PluginError(f'the route "{route.name}" gave no {kind.__name__}, but {answer!r}')
    if backend:
        name = find_backend(backend).name
        raise UnsupportedError(f'no installed plugin answers {query} by the backend "{name}"')
    return None
