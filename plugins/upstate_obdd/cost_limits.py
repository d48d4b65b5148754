"""How much the sets of each gate may cost, if those of the top are to stay within a limit."""

from __future__ import annotations

from collections.abc import Sequence

from upstate.plugin import UP, Gate, Op, Structure

_MAX_SUPPORT_BITS = 2**30  # supports take a bit for each pair of a node and a variable


def inputs_needed(gate: Gate, state: int) -> int:
    """How many inputs of an AND, an OR or a vote must be in a state to put the gate in it."""
    for_up = {Op.AND: len(gate.inputs), Op.OR: 1}.get(gate.op, gate.arg)
    return int(for_up if state == UP else len(gate.inputs) + 1 - for_up)


def cost_limits(
    structure: Structure, monotone: Sequence[bool], state: int, costs: Sequence[int], limit: int
) -> list[int]:
    """For each node, the greatest cost of a set that can be part of a top's set within `limit`.

    If a gate needs all its inputs, each input's limit is lower by the least cost of the inputs that
    share no variable with it.
    """
    if structure.variables * structure.root > _MAX_SUPPORT_BITS:
        return [limit] * (structure.root + 1)
    supports = [1 << variable for variable in range(structure.variables)]
    least = list(costs)  # no set of the node costs less
    disjoint: dict[int, list[int]] = {}  # independent inputs of each gate that needs all
    for node, gate in structure.numbered():
        support, chosen, own = 0, [], sorted(least[i] for i in gate.inputs)
        needed = inputs_needed(gate, state) if monotone[node] else 0
        for each in sorted(gate.inputs, key=lambda i: -least[i]) if needed > 1 else gate.inputs:
            if not support & supports[each]:
                chosen.append(each)
            support |= supports[each]
        supports.append(support)
        if needed == len(own) > 1:
            disjoint[node] = chosen
            least.append(sum(least[each] for each in chosen))
        else:
            least.append(own[needed - 1] if 0 < needed <= len(own) else 0)

    found = [-1] * structure.root + [limit]
    for node, gate in reversed([*structure.numbered()]):
        for each in gate.inputs:
            if not monotone[node]:  # what is excluded counts against the whole set
                allowed = limit
            elif each in (others := disjoint.get(node, ())):
                allowed = found[node] - least[node] + least[each]
            else:
                allowed = found[node] - sum(
                    least[i] for i in others if not supports[i] & supports[each]
                )
            found[each] = max(found[each], allowed)
    return found
