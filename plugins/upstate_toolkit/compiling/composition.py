"""One decision diagram from those of independent modules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from upstate.arrays import Integers
from upstate.representations.obdd import NodeTable
from upstate.runtime.budget import Budget
from upstate_toolkit.recursion import Recursion, unwind
from upstate_toolkit.structures.modules import Part


def composed(
    parts: Sequence[Part], tables: Sequence[NodeTable], budget: Budget
) -> tuple[NodeTable, list[int]]:
    """The last part's diagram, not reduced, and the variable of the system for each of its own.

    Each node that tests a module becomes a copy of that module's diagram, whose two terminals are
    the node's children.
    """
    numbers = {part.output: number for number, part in enumerate(parts)}
    exits: dict[int, tuple[Any, Any]] = {len(parts) - 1: (np.ones(1, int), np.zeros(1, int))}
    variables: list[int] = []  # from the deepest up
    columns: list[tuple[Integers, Integers]] = []
    size = 1
    steps: dict[int, list[tuple[Integers, Integers, Integers, int]]] = {}  # modules share tables

    def copies(number: int) -> Recursion[int, Integers]:
        nonlocal size
        table, (down, up) = tables[number], exits.pop(number)
        budget.spend(memory=4 * (2 * len(table.level) * len(up) + 6 * size))
        edges = np.empty((2 * len(table.level), len(up)), np.uint32)
        edges[0], edges[1] = up, down
        if id(table) not in steps:
            steps[id(table)] = [*_levels(table)]
        for here, lows, highs, variable in steps[id(table)]:
            low, high = edges[lows].ravel(), edges[highs].ravel()
            node = parts[number].inputs[variable]
            if node in numbers:
                exits[numbers[node]] = low, high
                made = yield numbers[node]
            else:
                made = 2 * np.arange(size, size := size + len(low))
                variables.append(node)
                columns.append((low, high))
            edges[here] = made.reshape(len(here), len(up))
        root: Integers = edges[table.root].copy()
        return root

    root = int(unwind(copies, len(parts) - 1)[0])
    levels = np.arange(len(variables) + 1, dtype=np.uint32)[::-1]
    level = np.repeat(levels, [1, *(len(low) for low, _ in columns)])
    low, high = (
        np.concatenate([np.zeros(1, np.uint32), *(pair[i] for pair in columns)]) for i in (0, 1)
    )
    order = np.arange(len(variables), dtype=np.uint32)
    return NodeTable(order, level, low, high, root), variables[::-1]


def _levels(table: NodeTable) -> Iterator[tuple[Integers, Integers, Integers, int]]:
    """From the deepest up: the edges that are reached, where they lead, and their variable."""
    for here in table.reached():
        low, high = table.children(here)
        yield here, low, high, int(table.order[table.level[here[0] >> 1]])
