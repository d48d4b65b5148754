"""Which engines take part in a computation.

An engine is the code of one package. One backend may borrow another's, by a conversion or because
a query falls back on it, and then the two are no check on each other.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from upstate.hooks.registry import registry

_SHARED = ("upstate", "upstate_toolkit")  # every backend stands on these
_listeners: ContextVar[tuple[set[type], ...]] = ContextVar("engines", default=())


def note_engine(representation: object) -> None:
    """Tell whoever listens that a `representation`, or the like, is being used."""
    for classes in _listeners.get():
        classes.add(type(representation))


@contextmanager
def engines_used() -> Iterator[set[type]]:
    """A set that collects the classes of the representations that are made in a `with` block."""
    classes: set[type] = set()
    token = _listeners.set((*_listeners.get(), classes))
    try:
        yield classes
    finally:
        _listeners.reset(token)


def lenders(backend: object, used: set[type]) -> list[str]:
    """The engines among those `used` that are not the backend's own, each by a backend's name."""
    own = {*_SHARED, *map(_package, type(backend).__mro__)}
    return sorted(map(_name, {*map(_package, used)} - own))


def engine_of(thing: object) -> str:
    """The name of the engine whose code something is."""
    return _name(_package(type(thing)))


def _name(package: str) -> str:
    """That of its first backend, if it has any."""
    installed = registry().provided("backends").items()
    return next((name for name, each in installed if _package(type(each)) == package), package)


def _package(kind: type) -> str:
    return kind.__module__.partition(".")[0]
