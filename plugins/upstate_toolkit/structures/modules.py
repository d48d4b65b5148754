"""Split a structure into independent parts, in linear time (Dutuit and Rauzy, 1996)."""

from __future__ import annotations

from typing import NamedTuple

from upstate._bulk import in_bulk
from upstate.model.ops import Op, states_of
from upstate.recursion import postorder
from upstate.structure.graph import Gate, Structure

# A wide associative gate over independent inputs becomes a tree of parts of this size.
_FAN_IN = {Op.AND: 12, Op.OR: 12, Op.XOR: 12, Op.MIN: 2, Op.MAX: 2, Op.SUM: 2}


class Part(NamedTuple):
    """The function of node `output`, over the variables and earlier parts in `inputs`."""

    structure: Structure
    inputs: tuple[int, ...]
    output: int


def whole(structure: Structure) -> Part:
    """The structure as one part, without the variables that it does not use."""
    gates = dict(structure.numbered())
    return _cut_out(structure.root, gates, list(structure.node_states), set())


@in_bulk()
def split(structure: Structure) -> list[Part]:
    """Parts that share no variable, each before the part that uses it; the last is the system.

    Nodes keep their numbers. A group of a gate's inputs that forms a module gets a new one.
    """
    gates, states, modules = _find(structure)
    boundary = set(modules)
    return [_cut_out(node, gates, states, boundary) for node in modules]


@in_bulk()
def independent(structure: Structure) -> set[int]:
    """The gates that are modules: the variables below them affect the system only through them."""
    _, _, modules = _find(structure)
    return {node for node in modules if node <= structure.root}


def _find(structure: Structure) -> tuple[dict[int, Gate], list[int], list[int]]:
    """The gates after regrouping, the states of all nodes, and the modules."""
    gates = dict(structure.numbered())
    states = list(structure.node_states)
    first, last, done = _dates(structure)
    modules: list[int] = []

    def module(op: Op, inputs: list[int]) -> int:
        if len(inputs) == 1:
            return inputs[0]
        count = states_of(op, [states[node] for node in inputs])
        gates[len(states)] = Gate(op, tuple(inputs), None, count)
        modules.append(len(states))
        states.append(count)
        return modules[-1]

    for node, gate in structure.numbered():
        if not first[node]:
            continue
        varying = [i for i in gate.inputs if first[i]]
        own, entangled = _clusters(varying, first, last, (first[node], done[node]))
        fan_in = _FAN_IN.get(gate.op, 0) if len(varying) == len(gate.inputs) else 0
        simple = len(own) + len(entangled) == len(gate.inputs) <= fan_in and not entangled
        if fan_in and not simple and (len(own) > 1 or (own and entangled)):
            inputs = [module(gate.op, cluster) for cluster in own]
            while len(inputs) > (1 if entangled else fan_in):
                starts = range(0, len(inputs), fan_in)
                inputs = [module(gate.op, inputs[i : i + fan_in]) for i in starts]
            gates[node] = gate._replace(inputs=(*inputs, *entangled))
        if not entangled:
            modules.append(node)
        # From here on, the dates of a node span those of everything below it.
        first[node] = min([first[node], *(first[i] for i in varying)])
        last[node] = max([last[node], *(last[i] for i in gate.inputs)])

    return gates, states, modules


def _dates(structure: Structure) -> tuple[list[int], list[int], list[int]]:
    """The dates of a depth-first search: each node's first visit, last visit, and completion."""
    inputs, root = structure.inputs, structure.root
    constants = {node for node, gate in structure.numbered() if not gate.inputs}  # shared freely
    first, last, done = ([0] * (root + 1) for _ in range(3))
    date = first[root] = 1
    stack = [(root, iter(inputs[root]))]
    while stack:
        for node in stack[-1][1]:
            if node in constants:
                continue
            last[node] = date = date + 1
            if not first[node]:
                first[node] = date
                stack.append((node, iter(inputs[node])))
                break
        else:
            node = stack.pop()[0]
            last[node] = done[node] = date = date + 1
    return first, last, done


def _clusters(
    inputs: list[int], first: list[int], last: list[int], visit: tuple[int, int]
) -> tuple[list[list[int]], list[int]]:
    """Group a gate's inputs by overlapping dates.

    Return the groups that the search meets only during the gate's `visit`, which are modules, and
    the other inputs.
    """
    groups: list[list[int]] = []
    ends: list[int] = []
    for node in sorted(inputs, key=first.__getitem__):
        if ends and first[node] <= ends[-1]:
            groups[-1].append(node)
            ends[-1] = max(ends[-1], last[node])
        else:
            groups.append([node])
            ends.append(last[node])
    entered, left = visit
    own, entangled = [], []
    for group, end in zip(groups, ends, strict=True):
        if entered < first[group[0]] and end < left:
            own.append(group)
        else:
            entangled += group
    return own, entangled


def _cut_out(top: int, gates: dict[int, Gate], states: list[int], boundary: set[int]) -> Part:
    op, arcs, arg, count = gates[top]
    if all(node in boundary or node not in gates for node in arcs) and len(set(arcs)) == len(arcs):
        lone = Gate(op, tuple(range(len(arcs))), arg, count)  # as most parts of a large model are
        return Part(Structure(tuple([states[node] for node in arcs]), (lone,)), arcs, top)

    def inside(node: int) -> bool:
        return node in gates and (node == top or node not in boundary)

    nodes = postorder(top, lambda node: gates[node].inputs if inside(node) else ())
    inputs = tuple(node for node in nodes if not inside(node))
    inner = [node for node in nodes if inside(node)]
    number = {node: local for local, node in enumerate((*inputs, *inner))}
    local = tuple(
        Gate(op, tuple([number[i] for i in arcs]), arg, count)
        for op, arcs, arg, count in map(gates.__getitem__, inner)
    )
    return Part(Structure(tuple([states[node] for node in inputs]), local), inputs, top)
