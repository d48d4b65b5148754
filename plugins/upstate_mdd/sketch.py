"""A multi-valued decision diagram as a graph to draw."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from upstate.representations.mdd import TERMINAL, MultiTable
from upstate_toolkit.sketch import Arc, Node, Sketch


def sketch(table: MultiTable, names: Sequence[str]) -> Sketch:
    """Arcs to one child are drawn as one, with all their states."""

    nodes = [Node(i, names[v], rank=v) for i, v in enumerate(table.variable.tolist())]
    nodes += [Node(edge, str(edge - TERMINAL), "box", -1) for edge in table.terminals]
    states: dict[tuple[object, int], list[str]] = {}
    for node, children in enumerate(
        np.split(table.children, table.offsets[1:-1])[: len(table.variable)]
    ):
        for state, child in enumerate(children.tolist()):
            states.setdefault((node, child), []).append(str(state))
    for level, root in enumerate(table.roots.tolist() if len(table.roots) > 1 else (), 1):
        nodes.append(Node(("level", level), f"\N{GREATER-THAN OR EQUAL TO} {level}", "box"))
        states[("level", level), root] = []
    return Sketch(nodes, [Arc(*ends, ",".join(labels)) for ends, labels in states.items()])
