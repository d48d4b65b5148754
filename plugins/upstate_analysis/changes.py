"""The changes of a system's state that logic derivatives look for (Mrena, section 2.2.2).

Each is a function of the state before and the state after a change of one component.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from upstate.errors import ModelError

__all__ = ["Change", "boolean", "direct", "exactly", "inverse", "type_i", "type_ii", "type_iii"]

Change: TypeAlias = Callable[[int, int], bool]


def boolean(before: int, after: int) -> bool:
    """The Boolean derivative: true if the system's state `before` differs from the state `after`.

    >>> boolean(1, 0), boolean(1, 1)
    (True, False)
    """
    return before != after


def exactly(before: int, after: int) -> Change:
    """The directional derivative: the system goes from the state `before` to the state `after`.

    >>> change = exactly(2, 1)
    >>> change(2, 1), change(2, 0)
    (True, False)
    """
    return lambda was, now: (was, now) == (before, after)


def direct(was: int, now: int) -> bool:
    """The system fails when the component fails: it `was` in state 1, and is `now` in state 0.

    >>> direct(1, 0), direct(0, 1)
    (True, False)
    """
    return (was, now) == (1, 0)


def inverse(was: int, now: int) -> bool:
    """The system recovers when the component fails: it `was` in state 0, and is `now` in state 1.

    >>> inverse(1, 0), inverse(0, 1)
    (False, True)
    """
    return (was, now) == (0, 1)


def type_i(state: int, way: str = "down from") -> Change:
    """The integrated derivative of type I (equations 2.15 to 2.18): a change from or to one state.

    Args:
        state: The system's state that the change leaves or reaches.
        way: "down from", "up to", "down to" or "up from".

    >>> change = type_i(2, "down from")
    >>> change(2, 0), change(1, 0)
    (True, False)
    """
    if way not in ("down from", "up to", "down to", "up from"):
        raise ModelError(f'"{way}" is not "down from", "up to", "down to" or "up from"')
    moves = type_ii(rising=way.startswith("up"))
    return lambda was, now: moves(was, now) and (was if way.endswith("from") else now) == state


def type_ii(*, rising: bool = False) -> Change:
    """The integrated derivative of type II (2.19, 2.20): any fall, or with `rising` any rise.

    >>> change = type_ii()
    >>> change(2, 1), change(1, 2)
    (True, False)
    """
    return lambda was, now: was < now if rising else was > now


def type_iii(level: int, *, rising: bool = False) -> Change:
    """The integrated derivative of type III (2.21 to 2.24): a fall from `level` or above to below.

    With `rising`, it is a rise from below the level to the level or above.

    >>> change = type_iii(2)
    >>> change(3, 1), change(3, 2)
    (True, False)
    """
    return lambda was, now: was < level <= now if rising else now < level <= was
