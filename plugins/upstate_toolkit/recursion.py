"""Recursion as deep as any model, written almost as the papers write it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable
from typing import TypeAlias, TypeVar

A = TypeVar("A", bound=Hashable)
R = TypeVar("R")
Recursion: TypeAlias = Generator[A, R, R]


def unwind(
    function: Callable[[A], Recursion[A, R]], argument: A, memo: dict[A, R] | None = None
) -> R:
    """Run a function that writes each call of itself as `yield argument`. Results are remembered.

    Args:
        function: The generator function.
        argument: That of the first call.
        memo: Results that are known, to which the new ones are added.

    >>> def triangle(n):
    ...     return n and n + (yield n - 1)
    >>> unwind(triangle, 100_000)
    5000050000
    """
    memo = {} if memo is None else memo
    stack = [] if argument in memo else [(argument, function(argument))]
    result: R | None = None
    while stack:
        try:
            wanted = stack[-1][1].send(result)  # type: ignore[arg-type]
        except StopIteration as returned:
            result = memo[stack.pop()[0]] = returned.value
        else:
            result = memo.get(wanted)
            if result is None and wanted not in memo:
                stack.append((wanted, function(wanted)))
    return memo[argument]
