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
    """Record that a `representation` is in use, so that `compare` knows whose code took part.

    >>> from upstate import PDAG
    >>> with engines_used() as classes:
    ...     note_engine(PDAG.variable("x"))
    >>> classes == {PDAG}
    True
    """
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
    """The names of the engines that a `backend` has borrowed, given the classes that it `used`."""
    own = {*_SHARED, *map(_package, type(backend).__mro__)}
    return sorted(map(_name, {*map(_package, used)} - own))


def engine_of(thing: object) -> str:
    """The name of the engine that defines the class of `thing`."""
    return _name(_package(type(thing)))


def _name(package: str) -> str:
    """The name of a package's first backend, or else that of the package."""
    installed = registry().provided("backends").items()
    return next((name for name, each in installed if _package(type(each)) == package), package)


def _package(kind: type) -> str:
    return kind.__module__.partition(".")[0]
