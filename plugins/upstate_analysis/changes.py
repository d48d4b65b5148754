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
    """Any change: the Boolean derivative.

    Args:
        before: The system's state before.
        after: Its state after.
    """
    return before != after


def exactly(before: int, after: int) -> Change:
    """From one given state to another: the directional derivative.

    Args:
        before: The system's state before.
        after: Its state after.
    """
    return lambda was, now: (was, now) == (before, after)


direct = exactly(1, 0)  # with the component going from 1 to 0: the system follows it
inverse = exactly(0, 1)  # with the component going from 1 to 0: the system does the opposite


def type_i(state: int, way: str = "down from") -> Change:
    """Integrated, type I (equations 2.15 to 2.18): "down from", "up to", "down to" or "up from".

    Args:
        state: The system's state that the change leaves or reaches.
        way: One of those four.
    """
    if way not in ("down from", "up to", "down to", "up from"):
        raise ModelError(f'"{way}" is not "down from", "up to", "down to" or "up from"')
    moves = type_ii(rising=way.startswith("up"))
    return lambda was, now: moves(was, now) and (was if way.endswith("from") else now) == state


def type_ii(*, rising: bool = False) -> Change:
    """Integrated, type II (2.19, 2.20): any fall, or any rise.

    Args:
        rising: Whether the state is to rise, and not to fall.
    """
    return lambda was, now: was < now if rising else was > now


def type_iii(level: int, *, rising: bool = False) -> Change:
    """Integrated, type III (2.21 to 2.24): from `level` or above to below it, or the reverse.

    Args:
        rising: Whether the state is to rise, and not to fall.
    """
    return lambda was, now: was < level <= now if rising else now < level <= was
