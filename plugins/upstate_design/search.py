"""Algorithms 1 and 3 of Hadzic and Simonis: prepare an OBDD for the search in the C++ kernel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upstate import Budget
from upstate.plugin import UP, Array, Integers, NodeTable
from upstate_design import _kernel
from upstate_design.problem import COST, PROBABILITIES, DesignTable

_REMEMBERED = 2**31  # bytes, for the partial designs that algorithm 1 has met
_BYTES_A_NODE = 60


class SearchLevels(NamedTuple):
    """The OBDD level by level, the variable of each level, and the root's position in the first."""

    levels: list[tuple[Array, Integers, Array]]
    order: list[int]
    root: int


def layout(
    nodes: NodeTable, variables: Sequence[int], options: Sequence[Array], budget: Budget
) -> SearchLevels:
    """Arrange an OBDD by levels, with bounds on the reliability below each node (section IV.C).

    A bound lets each node take its own best option, so it holds for non-coherent systems too.
    """
    order = list(dict.fromkeys([*(variables[v] for v in nodes.order), *range(len(options))]))
    cut = np.unique([0, 1, nodes.root])
    root, successors, held = int(np.searchsorted(cut, nodes.root)), [], 0
    for level in range(len(order)):
        held += _BYTES_A_NODE * len(cut)
        budget.spend(len(cut) / 10, held)
        tested = (cut > 1) & (nodes.level[cut >> 1] == level)
        pairs = np.column_stack([np.where(tested, ends, cut) for ends in nodes.children(cut)])
        cut, places = np.unique(pairs, return_inverse=True)
        successors.append(places.reshape(-1, 2).astype(np.uint32))

    # The bounds of a node: the least P(down), the most P(up), the most P(down), the least P(up).
    bounds = np.array([[0.0, 1, 0, 1], [1, 0, 1, 0]])
    levels = [(np.empty((0, 3)), np.empty((0, 2), np.uint32), bounds)]
    for variable, pairs in zip(order[::-1], successors[::-1], strict=True):
        budget.spend(len(pairs) * len(options[variable]) / 20)
        chances = options[variable][:, PROBABILITIES]
        down, up = chances.T
        extremes = chances[[down.argmin(), up.argmax(), down.argmax(), up.argmin()]]
        outcomes = np.einsum("os,esb->oeb", extremes, bounds[pairs])
        bounds = np.where([True, False, False, True], outcomes.min(axis=0), outcomes.max(axis=0))
        levels.append(
            (np.ascontiguousarray(options[variable]), pairs, np.ascontiguousarray(bounds))
        )
    return SearchLevels(levels[::-1], order, root)


def odds(floor: Sequence[float]) -> float:
    """The odds of failure, down / up, which keep their digits near both 0 and 1."""
    down, up = floor
    return down / up if up else math.inf


def frontier(
    diagram: tuple[NodeTable, Sequence[int]],
    options: Sequence[Array],
    floor: float,
    max_cost: float,
    budget: Budget,
) -> tuple[Array, Integers]:
    """Algorithm 1: rows (cost, down, up), and for each the option of each variable."""
    by_cost = [np.argsort(rows[:, COST], kind="stable") for rows in options]
    levels, order, root = layout(
        *diagram, [rows[i] for rows, i in zip(options, by_cost, strict=True)], budget
    )
    memory = min(budget.max_memory, _REMEMBERED)
    rows, flat = _kernel.frontier(levels, root, floor, max_cost, memory, budget.spend)
    choices = np.empty((len(rows) // 3, len(order)), int)
    for variable, column in zip(order, flat.reshape(choices.shape).T, strict=True):
        choices[:, variable] = by_cost[variable][column]
    return rows.reshape(-1, 3), choices


def table(
    diagram: tuple[NodeTable, Sequence[int]],
    options: Sequence[Array],
    floor: tuple[float, float],
    edges: Array | None,
    budget: Budget,
) -> DesignTable:
    """Algorithm 3, with the nodes numbered level by level."""
    levels, order, root = layout(*diagram, options, budget)
    cuts = [] if edges is None else [odds(edge) for edge in edges.tolist()]
    tags, flat, ends = _kernel.diagram(levels, root, odds(floor), edges is None, cuts, budget.spend)
    widths = np.array([len(options[variable]) for variable in order], int)
    starts = np.cumsum(widths[tags]) - widths[tags]
    number = np.full(max(len(tags), len(ends)) + 1, -1, np.int32)  # the last stays, for -1
    number[: len(ends) // 2] = np.arange(len(ends) // 2)
    children = []
    for level in reversed(range(len(order))):
        own = np.flatnonzero(tags == level)
        children.append(number[flat.view(np.int32)[starts[own, None] + np.arange(widths[level])]])
        number[own] = np.arange(len(own))

    terminals = np.repeat(ends.reshape(-1, 1, 2), 2, axis=1)
    if edges is not None:
        # An edge belongs to the interval above it, so the one below ends just short of it.
        lows = np.array([(1, 0), *edges], float)
        highs = np.array([*(edges * [1 + 3e-12, 1]), (0, 1)])
        lows[lows[:, UP] < floor[UP]] = floor
        terminals = np.stack([lows, highs], axis=1)[ends[::2].astype(int)]
    return DesignTable(order, children[::-1], terminals)
