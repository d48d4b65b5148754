"""Each representation as a graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from upstate import UnsupportedError
from upstate.plugin import DNF, GSDP, OBDD, CdPDAG, JoinTree
from upstate_toolkit.compiling.conversions import convert, converts
from upstate_toolkit.evaluation.compiled import Compiled
from upstate_toolkit.sketch import MAX_NODES, Arc, Node, Sketch
from upstate_toolkit.structures.pdag import PDAG

_SIGNS = {"and": "\N{LOGICAL AND}", "or": "\N{LOGICAL OR}", "not": "\N{NOT SIGN}"}


def to_networkx(thing: object, names: Sequence[str] | None) -> Any:
    import networkx as nx

    if isinstance(thing, Compiled):
        if len(thing.representations) > 1:
            raise UnsupportedError(
                "the model was compiled in modules. Give one of its representations, "
                "or compile it with simplify=False."
            )
        return to_networkx(thing.representations[0], names or thing.variables[0])
    nodes, arcs = sketch(thing, names or Numbered())
    numbers = {node.key: number for number, node in enumerate(nodes)}
    graph: Any = nx.MultiDiGraph(kind=getattr(type(thing), "kind", "PDAG"))
    graph.add_nodes_from((numbers[node.key], {"label": node.label}) for node in nodes)
    decisions = any(arc.dashed for arc in arcs)
    for start, end, label, dashed in arcs:
        state = ("up", "down")[dashed] if decisions else label
        graph.add_edge(numbers[start], numbers[end], label=state)
    return graph


class Numbered(Sequence[str]):
    """Names for variables that have none."""

    def __getitem__(self, index: object) -> str:
        return f"x{index}"

    def __len__(self) -> int:
        return 2**31


def sketch(thing: object, names: Sequence[str]) -> Sketch:
    if isinstance(thing, PDAG):
        return _formula(thing, None)
    if hasattr(thing, "sketch"):
        own: Sketch = thing.sketch(names)
        return own
    if not (isinstance(thing, CdPDAG | GSDP | DNF | JoinTree) or converts(type(thing), OBDD)):
        kind = getattr(thing, "kind", type(thing).__name__)
        raise UnsupportedError(f'there is no graph of the kind "{kind}". Try obdd or mdd.')
    if isinstance(thing, CdPDAG):
        return _formula(thing.pdag(_Leaves()), names)
    if isinstance(thing, GSDP):
        return _formula(PDAG.any_of(*thing.terms), names)
    if isinstance(thing, DNF):
        literals = (
            [PDAG.variable(x >> 1) if x & 1 else ~PDAG.variable(x >> 1) for x in p]
            for p in thing.products
        )
        return _formula(PDAG.any_of(*(PDAG.all_of(*product) for product in literals)), names)
    if isinstance(thing, JoinTree):
        return _cliques(thing, names)
    return _decisions(convert(thing, OBDD), names)


def readable_sketch(thing: object, names: Sequence[str]) -> Sketch:
    """Like `sketch`, but arranged for a person to read."""
    if isinstance(thing, JoinTree):
        return _maximal_cliques(thing, names)
    graph = sketch(thing, names)
    return _with_own_leaves(graph) if isinstance(thing, PDAG | CdPDAG | GSDP | DNF) else graph


def names_in(compiled: Compiled) -> list[str]:
    """The names of the variables of the top's representation.

    The gates are variables of a join tree too. They get the names of their modules, unless the
    structure was rewritten before it was compiled.
    """
    names, structure = compiled.variables[-1], compiled.flat.structure
    is_as_written = compiled.compilation.tree.parts[-1].structure == structure
    if not (isinstance(compiled.representations[-1], JoinTree) and is_as_written):
        return names
    modules = {node: name for name, node in compiled.flat.modules.items()}
    return names + [modules.get(node, f"g{node}") for node, _ in structure.numbered()]


def _with_own_leaves(formula: Sketch) -> Sketch:
    """Give each use of a variable a box of its own, so that far fewer arcs cross."""
    leaves = {node.key: node for node in formula.nodes if node.shape == "box"}
    nodes = [node for node in formula.nodes if node.key not in leaves]
    arcs = []
    for number, arc in enumerate(formula.arcs):
        if arc.end in leaves:
            nodes.append(leaves[arc.end]._replace(key=number))
            arcs.append(arc._replace(end=number))
        else:
            arcs.append(arc)
    return Sketch(nodes, arcs) if 0 < len(nodes) <= MAX_NODES else formula


def _maximal_cliques(tree: JoinTree, names: Sequence[str]) -> Sketch:
    """A join tree in which a clique that lies within a neighbour is merged into that one."""

    def listed(variables: frozenset[int]) -> str:
        return ", ".join(_named(variables, names))

    cliques = tree.cliques
    members: dict[int, frozenset[int]] = {}
    below: dict[int, list[int]] = {}
    for number, clique in enumerate(cliques):
        members[number], below[number] = clique.variables, []
        for child in clique.children:
            if members[child] <= members[number] or members[number] <= members[child]:
                members[number] |= members.pop(child)
                below[number] += below.pop(child)
            else:
                below[number].append(child)
    return Sketch(
        [Node(number, listed(members[number]), "box") for number in reversed(members)],
        [Arc(n, child, listed(cliques[child].separator)) for n in below for child in below[n]],
    )


def _named(variables: frozenset[int], names: Sequence[str]) -> list[str]:
    """A gate without a name is named like g7."""
    return [names[v] if v < len(names) else f"g{v}" for v in sorted(variables)]


class _Leaves(Sequence[PDAG]):
    def __getitem__(self, index: object) -> PDAG:  # type: ignore[override]
        return PDAG.variable(index)

    def __len__(self) -> int:
        return 2**31


def _formula(pdag: PDAG, names: Sequence[str] | None) -> Sketch:
    def node(each: PDAG) -> Node:
        if each.kind == "variable":
            return Node(
                each,
                names[each.name] if names and isinstance(each.name, int) else str(each.name),
                "box",
            )
        return Node(each, _SIGNS[each.kind] if each.children else repr(each))

    nodes = pdag.nodes()
    return Sketch(
        [*map(node, nodes[::-1])], [Arc(each, child) for each in nodes for child in each.children]
    )


def _decisions(diagram: OBDD, names: Sequence[str]) -> Sketch:
    """An OBDD as a graph without complement edges. A dashed arc is for a variable that is down."""
    table = diagram.nodes
    edges = [
        (edge, int(table.level[edge >> 1]))
        for layer in table.reached()[::-1]
        for edge in layer.tolist()
    ]
    nodes = [Node(edge, names[table.order[level]], rank=level) for edge, level in edges]
    arcs = [
        Arc(edge, child, dashed=not up)
        for edge, level in edges
        for up, child in enumerate(table.cofactors(edge, level))
    ]
    ends = {table.root, *(arc.end for arc in arcs)}
    return Sketch(
        [*nodes, *(Node(e, ("up", "down")[e], "box", -1) for e in (1, 0) if e in ends)], arcs
    )


def _cliques(tree: JoinTree, names: Sequence[str]) -> Sketch:
    """A join tree as a graph, with the separators on its arcs."""

    def listed(variables: frozenset[int]) -> str:
        return " ".join(_named(variables, names))

    cliques = list(enumerate(tree.cliques))
    nodes = [Node(i, listed(clique.variables), "box") for i, clique in cliques[::-1]]
    return Sketch(
        nodes,
        [
            Arc(i, c, listed(cliques[c][1].separator))
            for i, clique in cliques
            for c in clique.children
        ],
    )
