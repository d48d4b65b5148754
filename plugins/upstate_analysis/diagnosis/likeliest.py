"""The k most probable explanations, by k-best max-product on the module tree.

An explanation gives a state to every variable. The upward pass sends a message from each module to
its parent: for each state of the module, the log-probabilities of its k best explanations. Within a
module, this is the list Viterbi algorithm on a trellis, which is made from the module's OBDD. The
downward pass follows the backpointers to read off the states.

Modules of one shape are processed together, so this costs about as much as the posteriors do.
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

_MAX_K = 20  # more explanations than this are left to the best-first search
_MAX_ENTRIES = 2**24  # the size limit for all trellises together


class _Stage(NamedTuple):
    """A stage tests one variable. `successors[entry, state]` is an entry of the next stage."""

    variable: int
    successors: Integers


class _Trellis(NamedTuple):
    """A module's OBDD, unfolded so that every path tests every variable.

    The paths from entry s of the first stage try to put the module in state s. `accepting` says,
    for each entry after the last stage, whether the paths that end there have done so.
    """

    stages: list[_Stage]
    accepting: Integers


def likeliest(
    tree: Modular, p: Array, masks: Mapping[int, Array], k: int, budget: Budget
) -> list[tuple[list[int], float]] | None:
    """The `k` best explanations, each as the variables' states and their log-probability.

    `masks` has the evidence: for each observed node, a 0 for each state that is ruled out. Returns
    None if the system is multi-state, if its diagrams are too large, or if `k` is too large.
    """
    if p.shape[1] > 2 or any("multi-state" in shape.features for shape in tree.shapes):
        return None
    trellises = _trellises(tree, _MAX_ENTRIES // k, budget) if 0 < k <= _MAX_K else None
    if trellises is None:
        return None
    # A last step joins the top with the variables that no module uses. It accepts all their states.
    roots = np.array([[*tree.rows[node]] for node in (tree.parts[-1].output, *tree.unused)])
    joint = _Trellis(
        [_Stage(i, np.zeros((1, 2), int)) for i in range(len(roots))], np.ones(1, bool)
    )
    table = tree.table(p)
    steps = [
        (trellis, step.inputs, step.outputs)
        for trellis, step in zip(trellises, tree.steps, strict=True)
    ]
    steps.append((joint, roots[:, :, None], np.array([[len(table)]])))

    # The upward pass. `messages[row, rank]` has a row for each state of each node.
    messages = np.full((len(table) + 1, k), -np.inf)
    with np.errstate(divide="ignore"):
        messages[:-1, 0] = np.log(table[:, 0])
    excluded = defaultdict[int, list[int]](list)
    for node, mask in masks.items():
        excluded[tree.step_of.get(node, -1)] += np.array(tree.rows[node])[mask == 0].tolist()
    # A candidate is a state, a rank i in the input's list and a rank j in the list of the suffix.
    # It can be among the k best only if (i + 1)(j + 1) <= k.
    candidates = np.array(
        [(s, i, j) for s in (DOWN, UP) for i in range(k) for j in range(k // (i + 1))]
    )
    backpointers = []
    for number, (trellis, inputs, outputs) in enumerate(steps):
        budget.spend()
        messages[excluded[number - 1]] = -np.inf
        messages[outputs], by_stage = _max_product(trellis, messages[inputs], candidates)
        backpointers.append(by_stage)

    # The downward pass, for all explanations at once.
    found = int(np.isfinite(messages[-1]).sum())
    states, ranks = np.zeros((2, len(messages), found), int)  # at the first row of each node
    ranks[-1] = np.arange(found)
    for (trellis, inputs, outputs), by_stage in zip(steps[::-1], backpointers[::-1], strict=True):
        entry, rank = states[outputs[0]], ranks[outputs[0]]
        parts = np.arange(len(entry))[:, None]
        for (variable, successors), pointers in zip(trellis.stages, by_stage, strict=True):
            state, input_rank, rank = np.moveaxis(candidates[pointers[entry, parts, rank]], -1, 0)
            states[inputs[variable, 0]], ranks[inputs[variable, 0]] = state, input_rank
            entry = successors[entry, state]
    return list(zip(states[: 2 * len(p) : 2].T.tolist(), messages[-1].tolist(), strict=False))


def _max_product(
    trellis: _Trellis, inputs: Array, candidates: Integers
) -> tuple[Array, list[Integers]]:
    """The message of each module of one shape, and the backpointers of each stage.

    `inputs` has the incoming messages, `[variable, state, module, rank]`. The outgoing message is
    `[state, module, rank]`. A backpointer is an index into `candidates`.
    """
    _, _, parts, k = inputs.shape
    suffixes = np.full((len(trellis.accepting), parts, k), -np.inf)
    suffixes[trellis.accepting, :, 0] = 0
    state, input_rank, suffix_rank = candidates.T
    backpointers = []
    for variable, successors in reversed(trellis.stages):
        incoming = inputs[variable][state, :, input_rank]
        sums = np.moveaxis(incoming + suffixes[successors[:, state], :, suffix_rank], 1, 2)
        backpointers.append(np.argsort(-sums, axis=2, kind="stable")[:, :, :k].astype(np.uint8))
        suffixes = np.take_along_axis(sums, backpointers[-1], axis=2)
    return suffixes, backpointers[::-1]


def _trellises(tree: Modular, capacity: int, budget: Budget) -> list[_Trellis] | None:
    """The trellis of each step of the tree, or None if they exceed `capacity` entries in all."""
    made: dict[int, _Trellis | None] = {}
    trellises = []
    for shape, (representation, _, outputs) in zip(tree.shapes, tree.steps, strict=True):
        if representation.size > capacity:
            return None
        if id(representation) not in made:
            made[id(representation)] = _trellis(shape, representation, capacity, budget)
        trellis = made[id(representation)]
        if trellis is None:
            return None
        capacity -= outputs.size * sum(len(stage.successors) for stage in trellis.stages)
        if capacity < 0:
            return None
        trellises.append(trellis)
    return trellises


def _trellis(
    shape: Structure, made: Representation, capacity: int, budget: Budget
) -> _Trellis | None:
    """The trellis of one module, or None if it has more than `capacity` entries."""
    obdd, variables, _ = as_obdd(made, shape, budget)
    nodes = obdd.nodes
    order = [variables[v] for v in nodes.order.tolist()]
    order += sorted(set(range(shape.variables)) - set(order))
    edges, stages = np.array([nodes.root ^ 1, nodes.root]), []
    for level, variable in enumerate(order):
        tested = (edges > 1) & (nodes.level[edges >> 1] == level)
        children = np.where(tested, nodes.children(edges), edges).T
        edges, successors = np.unique(children, return_inverse=True)
        stages.append(_Stage(variable, successors.reshape(children.shape)))
        capacity -= len(edges)
        if capacity < 0:
            return None
    return _Trellis(stages, edges == 0)
