"""Every error that Upstate raises on purpose."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any


class UpstateError(Exception):
    """Base of all errors of Upstate."""


class ModelError(UpstateError, ValueError):
    """A model, a file or an argument is wrong. `place` is "file:line" where that is known."""

    def __init__(self, message: str, place: object = None) -> None:
        super().__init__(message)
        self.place = None if place is None else str(place)

    def __str__(self) -> str:
        return f"{self.place}: {self.args[0]}" if self.place else str(self.args[0])


class UnsupportedError(UpstateError):
    """The model is sound, but this backend, query or format cannot take it."""


class LimitError(UpstateError):
    """A limit on time, memory or size was reached."""


class TimeLimitError(LimitError):
    """The budget's time is used up."""


class MemoryLimitError(LimitError):
    """The work needs more memory than the budget allows."""


class PluginError(UpstateError):
    """A plugin is broken, or a backend gave an impossible answer."""


class UpstateWarning(UserWarning):
    """The answer is right for the model as given, but the model may not be what was meant."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        if (heard := _heard.get()) is not None:
            heard.append(str(self))


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def warn(message: str, place: object = None) -> None:
    """Give an `UpstateWarning`, which Python shows at the line that called Upstate.

    Args:
        message: What may not be as the user meant it, and what to do about that.
        place: Anything that prints as "file:line".

    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as heard:
    ...     warnings.simplefilter("always")
    ...     warn("this row is not used", "pumps.csv:7")
    >>> print(heard[0].message)
    pumps.csv:7: this row is not used
    """
    frame: Any = sys._getframe()
    depth = outermost = 1
    while frame := frame.f_back:
        depth += 1
        module = frame.f_globals.get("__name__", "")
        is_decorator = module == "contextlib" and depth == outermost + 1
        if is_decorator or module.startswith("upstate"):
            outermost = depth
    warnings.warn(f"{place}: {message}" if place else message, UpstateWarning, outermost + 1)


@contextmanager
def listening() -> Iterator[list[str]]:
    """Collect the texts of the warnings given in a `with` block. They are still shown as usual."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


def suggestion(word: object, known: Iterable[object]) -> str:
    """A sentence to append to a message about an unknown `word`, or nothing.

    Args:
        known: The valid names, of which the closest is suggested.

    >>> suggestion("PUMP-A", ["valve", "PUMP_A"])
    ' Did you mean "PUMP_A"?'
    """
    from difflib import get_close_matches

    spellings = {str(name).casefold(): name for name in known}
    nearest = get_close_matches(str(word).casefold(), spellings, n=1)
    return f' Did you mean "{spellings[nearest[0]]}"?' if nearest else ""


@contextmanager
def located(place: object, subject: str = "") -> Iterator[None]:
    """Give a place, and a subject, to any `ModelError` that comes without a place.

    Args:
        place: Anything that prints as "file:line", or None.
        subject: Goes before the message.

    >>> with located("pumps.csv:7", 'component "P1"'):
    ...     raise ModelError("the rate is negative")
    Traceback (most recent call last):
    upstate.errors.ModelError: pumps.csv:7: component "P1": the rate is negative
    """
    try:
        yield
    except ModelError as error:
        if error.place:
            raise
        raise ModelError(f"{subject}: {error}" if subject else str(error), place) from None


def optional(module: str, extra: str) -> Any:
    """Import a `module` that is an optional dependency, or say which `extra` of Upstate has it.

    >>> optional("absent", "pandas")
    Traceback (most recent call last):
    upstate.errors.UnsupportedError: this needs absent. Install Upstate with the extra "pandas".
    """
    try:
        return import_module(module)
    except ImportError:
        message = (
            f'this needs {module.partition(".")[0]}. Install Upstate with the extra "{extra}".'
        )
        raise UnsupportedError(message) from None
