"""A walk that needs no recursion, so that a model may be of any depth."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

A = TypeVar("A", bound=Hashable)


def postorder(root: A, inputs: Callable[[A], Iterable[A]]) -> list[A]:
    """The nodes that a depth-first search from `root` reaches, each after its inputs.

    Args:
        inputs: Gives the nodes that a node leads to.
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
