"""Variable orders from depth-first searches of the gates, for backends that need an order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from upstate.recursion import postorder
from upstate.structure.graph import Structure

_MAX_SUPPORT_BITS = 2**30  # exact supports take a bit for each pair of a node and a variable


def as_written(structure: Structure) -> list[int]:
    """Visit each gate's own variables first, and then its other inputs from left to right."""
    first = structure.variables
    return _search(structure, lambda inputs: sorted(inputs, key=lambda node: node >= first))


def largest_first(structure: Structure) -> list[int]:
    """Visit the input with the most leaves first."""
    leaves = _leaves(structure)
    return _search(structure, lambda inputs: sorted(inputs, key=lambda node: -leaves[node]))


def smallest_first(structure: Structure) -> list[int]:
    """Visit the input with the fewest leaves first."""
    leaves = _leaves(structure)
    return _search(structure, lambda inputs: sorted(inputs, key=leaves.__getitem__))


def fewest_new_first(structure: Structure) -> list[int]:
    """Visit first the input that has the fewest variables that are not yet in the order."""
    if structure.variables * structure.root > _MAX_SUPPORT_BITS:
        return smallest_first(structure)
    supports = [1 << variable for variable in range(structure.variables)]
    for gate in structure.gates:
        supports.append(0)
        for node in gate.inputs:
            supports[-1] |= supports[node]
    unplaced = supports[-1]

    def arrange(inputs: tuple[int, ...]) -> Iterator[int]:
        nonlocal unplaced
        rest = list(inputs[::-1])
        while rest:
            rest.sort(key=lambda node: -(supports[node] & unplaced).bit_count())
            for _ in range(1 + len(rest) // 64):  # a very wide gate is not sorted at each step
                node = rest.pop()
                yield node
                unplaced &= ~supports[node]

    return _search(structure, arrange)


def _leaves(structure: Structure) -> list[float]:
    leaves = [1.0] * structure.variables
    for gate in structure.gates:
        leaves.append(sum(leaves[node] for node in gate.inputs))
    return leaves


def _search(structure: Structure, arrange: Callable[[tuple[int, ...]], Iterable[int]]) -> list[int]:
    inputs = structure.inputs
    nodes = postorder(structure.root, lambda node: arrange(inputs[node]) if inputs[node] else ())
    used = [node for node in nodes if node < structure.variables]
    return list(dict.fromkeys([*used, *range(structure.variables)]))


ORDERS: dict[str, Callable[[Structure], list[int]]] = {
    "fewest-new-first": fewest_new_first,
    "largest-first": largest_first,
    "as-written": as_written,
    "smallest-first": smallest_first,
}
