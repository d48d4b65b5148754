"""Wide and deep systems whose probabilities are known in closed form, in rising sizes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import prod

import upstate
from upstate import Block, Component

SIZES = (17, 22, 40, 70, 300)  # beyond 16, 32, 64 and 256, where indices and masks run out
Known = tuple[Block, float]  # a system, and its reliability


def _parts(reliabilities: Sequence[float]) -> list[Block]:
    return [Component(f"c{i}", reliability=up) for i, up in enumerate(reliabilities)]


def _rare(size: int) -> list[float]:
    """Probabilities that all differ and add up to about 1, so that each affects the result."""
    return [(0.5 + i / size) / size for i in range(size)]


def series(size: int) -> Known:
    ups = [1 - down for down in _rare(size)]
    return upstate.all_of(*_parts(ups)), prod(ups)


def parallel(size: int) -> Known:
    ups = _rare(size)
    return upstate.any_of(*_parts(ups)), 1 - prod(1 - up for up in ups)


def parity(size: int) -> Known:
    ups = _rare(size)
    return upstate.odd_of(*_parts(ups)), (1 - prod(1 - 2 * up for up in ups)) / 2


def vote(size: int) -> Known:
    """A 2-out-of-n system."""
    ups = _rare(size)
    none = prod(1 - up for up in ups)
    return upstate.at_least(2, *_parts(ups)), 1 - none * (1 + sum(up / (1 - up) for up in ups))


def neighbours(size: int) -> Known:
    """A consecutive-2-out-of-n:F system. It has no modules, so it cannot be simplified."""
    downs = [down**0.5 for down in _rare(size)]
    last_down, last_up = 0.0, 1.0
    for down in downs:
        last_down, last_up = last_up * down, (last_up + last_down) * (1 - down)
    parts = _parts([1 - down for down in downs])
    return upstate.all_of(*(a | b for a, b in pairwise(parts))), last_down + last_up


def staircase(size: int) -> Known:
    """Each component in turn in series and in parallel with all before it."""
    ups = [rare if i % 2 else 1 - rare for i, rare in enumerate(_rare(size))]
    system, *parts = _parts(ups)
    works = ups[0]
    for i, (part, up) in enumerate(zip(parts, ups[1:], strict=True), 1):
        system, works = (
            (system | part, works + (1 - works) * up) if i % 2 else (system & part, works * up)
        )
    return system, works


def repeats(size: int) -> Known:
    """A wide gate that repeats three variables, for a backend that takes only a few variables."""
    a, b, c = _parts([0.9, 0.8, 0.7])
    return upstate.all_of(*[a, b] * (size // 2), c), 0.9 * 0.8 * 0.7


FAMILIES: tuple[Callable[[int], Known], ...] = (
    series,
    parallel,
    parity,
    vote,
    neighbours,
    staircase,
    repeats,
)
