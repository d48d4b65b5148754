"""Recursion without Python's limit on depth, for models that are thousands of gates deep."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable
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
        argument: The argument of the first call.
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


def postorder(root: A, inputs: Callable[[A], Iterable[A]]) -> list[A]:
    """The nodes that a depth-first search from `root` reaches, each after its inputs.

    Args:
        inputs: Gives the nodes that a node leads to.

    >>> inputs = {"top": ["a", "b"], "a": ["b"], "b": []}
    >>> postorder("top", inputs.get)
    ['b', 'a', 'top']
    """
    order = []
    seen = {root}
    stack = [(root, iter(inputs(root)))]
    while stack:
        for node in stack[-1][1]:
            if node not in seen:
                seen.add(node)
                stack.append((node, iter(inputs(node))))
                break
        else:
            order.append(stack.pop()[0])
    return order
