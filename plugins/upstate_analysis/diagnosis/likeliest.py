"""The k most probable states of all components, by one pass up a module tree and one back.

Each state of each node keeps the logarithms of its k likeliest explanations. Parts of one shape
are done together, so this costs about as much as the posteriors do.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from upstate.arrays import DOWN, UP, Array, Integers
from upstate.representations import Representation
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_analysis.diagram import as_obdd
from upstate_toolkit.compiling.modular import Modular

_MOST_KEPT = 20  # explanations
_MOST_ENTRIES = 2**24  # of all layers together


class _Layer(NamedTuple):
    """The test of one variable: `onward[entry, state]` is an entry of the next layer."""

    variable: int
    onward: Integers


class _Walk(NamedTuple):
    """Entry s of the first layer stands for state s of the part. `ends` says which entries
    after the last layer have arrived there."""

    layers: list[_Layer]
    ends: Integers


def likeliest(
    tree: Modular, p: Array, masks: Mapping[int, Array], k: int, budget: Budget
) -> list[tuple[list[int], float]] | None:
    """Each variable's state, and the logarithm of their probability. None if this way does
    not suit: with more states, with large diagrams, or for many explanations."""
    if p.shape[1] > 2 or any("multi-state" in shape.features for shape in tree.shapes):
        return None
    if not 0 < k <= _MOST_KEPT or (walks := _walks(tree, _MOST_ENTRIES // k, budget)) is None:
        return None
    # The top and the variables that nothing uses meet in a last step, which allows all.
    loose = np.array([[*tree.rows[node]] for node in (tree.parts[-1].output, *tree.unused)])
    free = _Walk([_Layer(i, np.zeros((1, 2), int)) for i in range(len(loose))], np.ones(1, bool))
    table = tree.table(p)
    steps = [(walk, *step[1:]) for walk, step in zip(walks, tree.steps, strict=True)]
    steps.append((free, loose[:, :, None], np.array([[len(table)]])))

    logs = np.full((len(table) + 1, k), -np.inf)
    with np.errstate(divide="ignore"):
        logs[:-1, 0] = np.log(table[:, 0])
    excluded = defaultdict[int, list[int]](list)
    for node, mask in masks.items():
        excluded[tree.step_of.get(node, -1)] += np.array(tree.rows[node])[mask == 0].tolist()
    # Of two ranked lists, only these pairs of ranks can be among the k best sums.
    ways = np.array([(s, i, j) for s in (DOWN, UP) for i in range(k) for j in range(k // (i + 1))])
    picks = []
    for number, (walk, inputs, outputs) in enumerate(steps):
        budget.spend()
        logs[excluded[number - 1]] = -np.inf
        logs[outputs], own = _rise(walk, logs[inputs], ways)
        picks.append(own)

    found = int(np.isfinite(logs[-1]).sum())
    states, ranks = np.zeros((2, len(logs), found), int)  # at the first row of each node
    ranks[-1] = np.arange(found)
    for (walk, inputs, outputs), own in zip(steps[::-1], picks[::-1], strict=True):
        entry, rank = states[outputs[0]], ranks[outputs[0]]
        parts = np.arange(len(entry))[:, None]
        for (variable, onward), pick in zip(walk.layers, own, strict=True):
            state, taken, rank = np.moveaxis(ways[pick[entry, parts, rank]], -1, 0)
            states[inputs[variable, 0]], ranks[inputs[variable, 0]] = state, taken
            entry = onward[entry, state]
    return list(zip(states[: 2 * len(p) : 2].T.tolist(), logs[-1].tolist(), strict=False))


def _rise(walk: _Walk, inputs: Array, ways: Integers) -> tuple[Array, list[Integers]]:
    """From `[variable, state, part, rank]` to `[state, part, rank]`; and each layer's choices."""
    _, _, parts, k = inputs.shape
    rest = np.full((len(walk.ends), parts, k), -np.inf)
    rest[walk.ends, :, 0] = 0
    state, taken, left = ways.T
    picks = []
    for variable, onward in reversed(walk.layers):
        sums = np.moveaxis(
            inputs[variable][state, :, taken] + rest[onward[:, state], :, left], 1, 2
        )
        picks.append(np.argsort(-sums, axis=2, kind="stable")[:, :, :k].astype(np.uint8))
        rest = np.take_along_axis(sums, picks[-1], axis=2)
    return rest, picks[::-1]


def _walks(tree: Modular, room: int, budget: Budget) -> list[_Walk] | None:
    """That of each step, unless they have more entries than there is `room` for."""
    made: dict[int, _Walk | None] = {}
    walks = []
    for shape, (representation, _, outputs) in zip(tree.shapes, tree.steps, strict=True):
        if representation.size > room:
            return None
        if id(representation) not in made:
            made[id(representation)] = _walk(shape, representation, room, budget)
        if (walk := made[id(representation)]) is None:
            return None
        if (room := room - outputs.size * sum(len(onward) for _, onward in walk.layers)) < 0:
            return None
        walks.append(walk)
    return walks


def _walk(shape: Structure, made: Representation, room: int, budget: Budget) -> _Walk | None:
    """The part's diagram, with every variable tested on every path."""
    obdd, variables, _ = as_obdd(made, shape, budget)
    nodes = obdd.nodes
    order = [variables[v] for v in nodes.order.tolist()]
    order += sorted(set(range(shape.variables)) - set(order))
    edges, layers = np.array([nodes.root ^ 1, nodes.root]), []
    for level, variable in enumerate(order):
        tested = (edges > 1) & (nodes.level[edges >> 1] == level)
        children = np.where(tested, nodes.children(edges), edges).T
        edges, onward = np.unique(children, return_inverse=True)
        layers.append(_Layer(variable, onward.reshape(children.shape)))
        if (room := room - len(edges)) < 0:
            return None
    return _Walk(layers, edges == 0)
