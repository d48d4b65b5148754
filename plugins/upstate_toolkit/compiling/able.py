"""The backends that can make a representation of some kind."""

from __future__ import annotations

from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import find_backend
from upstate.errors import UnsupportedError
from upstate.hooks.registry import provided, registry
from upstate.representations import OBDD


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


def chosen_backend(choice: str | Backend | None) -> Backend:
    """The backend that was asked for. By default it is `auto`, or one that builds diagrams."""
    if choice or "auto" in provided("backends"):
        return find_backend(choice or "auto")
    return able_backend(OBDD, "a decision diagram")
