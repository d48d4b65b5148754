"""Networks, from lists of links and from networkx graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from upstate._bulk import in_bulk
from upstate.errors import ModelError, located, warn
from upstate.frames import as_mapping, is_pandas
from upstate.model import is_graph
from upstate.model.blocks import Block, Component, Module, Operand, boolean
from upstate.model.graphs import Graph, is_directed
from upstate.model.laws import Missing
from upstate.model.lexicon import DataOf, Stated, lexicon
from upstate.model.nodes import NodeIndex
from upstate.model.ops import Op
from upstate.model.spellings import warn_of_lookalikes
from upstate.model.topology import Link, Topology

_origins = count(1)
_graph_origins: WeakKeyDictionary[Any, int] = WeakKeyDictionary()


@in_bulk()
def network(
    links: Any,
    terminals: Iterable[Hashable] | str | None = None,
    *,
    source: Hashable = None,
    require: str | None = None,
    directed: bool = False,
    nodes: Any = None,
    link_reliability: float | None = None,
    node_reliability: float | None = None,
    prefix: str = "",
    columns: Stated = None,
) -> Module:
    """A module that is up when `source` reaches the `terminals`.

    The *need* of a link or a node says when it is up. It is a block, a reliability, or a mapping of
    attributes. The attributes are either "component", which is a block, or failure data with the
    keys of the model file. A link may also have the attributes "name" and "directed".
    Attributes that look like data and are not used give a warning.

    Args:
        links: A networkx graph, a DataFrame, or `(start, end)` pairs or `(start, end, need)`
            triples.
        terminals: Nodes by id, label or name. By default those in a graph's attribute of that
            name, or else "all".
        source: The node that must reach them. An undirected network needs none.
        require: "all" of the terminals, which is the default, or "any".
        directed: Whether links lead one way, unless they say otherwise.
        nodes: The needs of nodes that can fail.
        link_reliability: The reliability of links that have no data. If every link has data, it
            replaces them all, with a warning.
        node_reliability: The reliability of nodes, by the same rule.
        prefix: Goes before the names of components that are made here, such as "a-b".
        columns: The meaning of other attributes, such as `{"p": "unreliability"}`.

    >>> from upstate import reliability
    >>> ring = network([("a", "b"), ("b", "c"), ("c", "a")], link_reliability=0.9)
    >>> round(reliability(ring).reliability, 12)
    0.972
    """
    origin = next(_origins)
    if is_graph(links):
        origin = _graph_origins.setdefault(links, origin)
    stated = dict(columns or {})
    graph = lexicon().links_in(links, stated) if is_pandas(links) else _as_graph(links)
    rows = list(graph.links)
    lexicon().check(graph)
    if is_pandas(nodes) and nodes.ndim == 2:
        nodes = lexicon().nodes_in(
            nodes, {*graph.nodes, *(end for row in rows for end in row[:2])}, stated
        )
    nodes = as_mapping(nodes)
    needs = {**graph.nodes, **{node: _need(need) for node, need in nodes.items()}}
    declared = (node for node, need in nodes.items() if isinstance(need, Mapping))
    ends = (end for row in rows for end in row[:2])
    known = NodeIndex([*graph.nodes, *ends, *declared], {n: needs[n] for n in graph.nodes or needs})
    warn_of_lookalikes((node for node in known.ids if isinstance(node, str)), "nodes")
    arcs = [Link(known[a], known[b], is_directed(need, directed)) for a, b, need in rows]

    maker = _ComponentMaker(prefix, origin, stated)
    inputs = maker.links(rows, arcs, link_reliability)
    failing = maker.nodes(known, needs, node_reliability)

    terminals, source, require = _with_graph_defaults(graph, known, terminals, source, require)
    start, goals = _ends(known, terminals, source, require, any(arc.directed for arc in arcs))
    topology = Topology(
        len(known.ids), tuple(arcs), tuple(failing), start, goals, require != "any", (*known.ids,)
    )
    _warn_if_disconnected(topology)
    return boolean(Op.NETWORK, (*inputs, *failing.values()), topology)


def _as_graph(links: Any) -> Graph:
    if isinstance(links, Graph):
        return links
    return Graph.of(links) if is_graph(links) else Graph(map(_row, links), {}, {})


def _row(link: Sequence[Any]) -> tuple[Hashable, Hashable, Mapping[str, Any]]:
    if isinstance(link, str) or len(link) not in (2, 3):
        raise ModelError(f"a link is (start, end) or (start, end, need), not {link!r}")
    return link[0], link[1], _need(link[2]) if len(link) == 3 else {}


def _need(need: Any) -> Mapping[str, Any]:
    if isinstance(need, Mapping):
        return need
    return {"component" if _is_block(need) else "reliability": need}


def _is_block(thing: object) -> bool:
    return isinstance(thing, Operand) or is_graph(thing)


def _with_graph_defaults(
    graph: Graph, nodes: NodeIndex, terminals: Any, source: Hashable, require: str | None
) -> tuple[Any, Hashable, str | None]:
    """The three arguments, with the graph's attributes in place of those that were not given."""
    own = graph.attributes
    if source is None and own.get("source") is not None:
        if "terminals" in own or nodes.knows(own["source"]):
            source = own["source"]
        else:  # the attribute probably cites the origin of the data
            warn(f'the "source" of the graph, "{own["source"]}", is not a node, and is not used')
    terminals = own.get("terminals") if terminals is None else terminals
    return terminals, source, require or own.get("require")


def _ends(
    nodes: NodeIndex, terminals: Any, source: Hashable, require: str | None, directed: bool
) -> tuple[int, tuple[int, ...]]:
    """The numbers of the source and of the terminals."""
    if require not in (None, "all", "any"):
        raise ModelError(f'require must be "all" or "any", not "{require}"')
    start = None if source is None else nodes.named(source)
    everything = range(len(nodes.ids))
    if terminals is None or (isinstance(terminals, str) and terminals == "all"):
        ends = [node for node in everything if node != start] or [*everything]
    else:
        one = isinstance(terminals, str) or not isinstance(terminals, Iterable)
        names = [terminals] if one else terminals
        ends = list(dict.fromkeys(node for name in names for node in nodes.listed(name)))
    if not ends:
        raise ModelError("a network needs at least one terminal")
    if start is not None:
        return start, tuple(ends)
    if directed or require == "any":
        kind = "a directed network" if directed else 'a network with require="any"'
        raise ModelError(f"{kind} needs a source")
    if len(ends) == 1 < len(everything):
        raise ModelError("one terminal needs a source, or a second terminal, to be connected to")
    return ends[0], tuple(ends[1:] or ends)


def _warn_if_disconnected(topology: Topology) -> None:
    reached = topology.distances()
    lost = [end for end in topology.terminals if end not in reached]
    if lost and (topology.every or len(lost) == len(topology.terminals)):
        start, end = topology.labels[topology.source], topology.labels[lost[0]]
        warn(f'no path leads from "{start}" to "{end}": the reliability is 0')


class _Element(NamedTuple):
    """A link or a node: the block that it needs, or else the data for a component."""

    name: str
    block: Any
    data: Mapping[str, Any]
    place: object
    label: str = ""


class _ComponentMaker:
    """Makes the components of links and nodes, each with a name of its own."""

    def __init__(self, prefix: str, origin: int, stated: Stated) -> None:
        self._prefix, self._origin, self._stated = prefix, origin, stated
        self._taken: Counter[str] = Counter()

    def links(self, rows: Sequence[Any], arcs: list[Link], default: float | None) -> list[Block]:
        data_of = lexicon().attributes("link", self._stated, needs_data=default is None)
        wanted = []
        for (start, end, need), arc in zip(rows, arcs, strict=True):
            name = need.get("name")
            if name is None or name == "":
                name = f"{start}{'->' if arc.directed else '-'}{end}"
            wanted.append(_element(str(name), need, data_of))
        return self._blocks("link", wanted, default)

    def nodes(
        self, nodes: NodeIndex, needs: Mapping[Any, Mapping[str, Any]], default: float | None
    ) -> dict[int, Block]:
        """The block of each node that can fail, by the node's number."""
        data_of = lexicon().attributes("node", self._stated, needs_data=False)
        wanted = {nodes[node]: _element(str(node), need, data_of) for node, need in needs.items()}
        if default is None:
            wanted = {n: own for n, own in wanted.items() if own.data or own.block is not None}
        else:
            plain = (_Element(str(node), None, {}, None) for node in nodes.ids)
            wanted = dict(enumerate(plain)) | wanted
        return dict(zip(wanted, self._blocks("node", [*wanted.values()], default), strict=True))

    def _blocks(self, kind: str, wanted: list[_Element], default: float | None) -> list[Block]:
        own = [each for each in wanted if each.block is None]
        if default is not None and own and all(each.data for each in own):
            warn(f"every {kind} has data of its own, and {default} replaces them all")
            wanted = [each._replace(data={}) for each in wanted]
        return [self._component(e, default) if e.block is None else e.block for e in wanted]

    def _component(self, wanted: _Element, default: float | None) -> Component:
        name, data = self._unique(wanted.name), wanted.data
        if not data:
            missing = Missing(name, wanted.place, "--link-reliability, --column or --data")
            data = {"law": missing} if default is None else {"reliability": default}
        with located(wanted.place):
            return Component(name, origin=self._origin, label=wanted.label, **data)

    def _unique(self, name: str) -> str:
        unique = name
        while self._taken[unique]:
            self._taken[name] += 1
            unique = f"{name}#{self._taken[name]}"
        self._taken[unique] += 1
        return self._prefix + unique


def _element(name: str, need: Mapping[str, Any], data_of: DataOf) -> _Element:
    if _is_block(block := need.get("component")):
        return _Element(name, block, {}, None)
    label = need["label"] if isinstance(need.get("label"), str) else ""
    return _Element(name, None, data_of(need) if need else {}, need.get("place"), label)
