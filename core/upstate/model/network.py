"""Networks, from lists of links and from networkx graphs."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

from upstate._bulk import in_bulk
from upstate.errors import ModelError, UpstateWarning, located, suggestion
from upstate.model.blocks import Block, Component, Module, Operand, boolean, is_graph
from upstate.model.data import KEYS, KINDS
from upstate.model.laws import Missing
from upstate.model.ops import Op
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
    nodes: Mapping[Any, Any] | None = None,
    link_reliability: float | None = None,
    node_reliability: float | None = None,
    prefix: str = "",
) -> Module:
    """A module that is up when `source` reaches all `terminals`, or any if `require="any"`.

    `links` is a networkx graph, or `(start, end, need)` triples; `nodes` gives the needs of nodes.
    A need is a block, a reliability, or a mapping such as a graph's attributes, with "component"
    (a block) or a component's arguments, and perhaps "name" and "directed". `terminals` is "all"
    by default, and an undirected network needs no `source`; a graph's attributes may give these.

    `link_reliability` and `node_reliability` go to those that have no data, or to all if all have.
    Components that are made here get names such as "a-b", after `prefix`.

    >>> from upstate import reliability
    >>> ring = network([("a", "b"), ("b", "c"), ("c", "a")], link_reliability=0.9)
    >>> round(reliability(ring).reliability, 12)
    0.972
    """
    needs = {label: _need(need) for label, need in (nodes or {}).items()}
    labels: dict[Hashable, None] = {}
    origin = next(_origins)
    if is_graph(links):
        graph = links
        origin = _graph_origins.setdefault(graph, origin)
        labels, directed = dict.fromkeys(graph), directed or graph.is_directed()
        needs = dict(graph.nodes(data=True)) | needs
        links = graph.edges(data=True)
        terminals = graph.graph.get("terminals") if terminals is None else terminals
        source = graph.graph.get("source") if source is None else source
        require = require or graph.graph.get("require")
    rows = [_row(link) for link in links]
    labels |= dict.fromkeys(end for row in rows for end in row[:2])
    labels |= dict.fromkeys(
        label for label, need in (nodes or {}).items() if isinstance(need, Mapping)
    )
    number = _Numbers(labels)
    arcs = [Link(number[a], number[b], bool(need.get("directed", directed))) for a, b, need in rows]

    maker = _Maker(prefix, origin)
    names = [
        f"{a}{'->' if arc.directed else '-'}{b}" for (a, b, _), arc in zip(rows, arcs, strict=True)
    ]
    inputs = maker.blocks("link", names, [row[2] for row in rows], link_reliability)
    failing = [number[label] for label, need in needs.items() if _has_data(need)]
    if node_reliability is not None:
        failing = list(number.values())
    order = list(labels)
    names, own = [str(order[i]) for i in failing], [needs.get(order[i], {}) for i in failing]
    inputs += maker.blocks("node", names, own, node_reliability)

    start, ends, every = _measure(number, source, terminals, require, any(a.directed for a in arcs))
    topology = Topology(len(order), tuple(arcs), tuple(failing), start, ends, every, tuple(order))
    reached = topology.distances()
    if (lost := [end for end in ends if end not in reached]) and (every or len(lost) == len(ends)):
        message = f'no path leads from "{order[start]}" to "{order[lost[0]]}": the reliability is 0'
        warnings.warn(message, UpstateWarning, stacklevel=3)
    return boolean(Op.NETWORK, tuple(inputs), topology)


class _Numbers(dict[Hashable, int]):
    def __init__(self, labels: Iterable[Hashable]) -> None:
        super().__init__((label, number) for number, label in enumerate(labels))

    def __missing__(self, label: Hashable) -> int:
        raise ModelError(f'the network has no node "{label}".{suggestion(label, self)}')


def _measure(
    number: _Numbers, source: Hashable, terminals: Any, require: str | None, directed: bool
) -> tuple[int, tuple[int, ...], bool]:
    if require not in (None, "all", "any"):
        raise ModelError(f'require must be "all" or "any", not "{require}"')
    if terminals is None or (isinstance(terminals, str) and terminals == "all"):
        terminals = [label for label in number if source is None or label != source] or [*number]
    elif isinstance(terminals, str) or not isinstance(terminals, Iterable):
        terminals = [terminals]
    ends = list(dict.fromkeys(number[label] for label in terminals))
    if not ends:
        raise ModelError("a network needs at least one terminal")
    if source is not None:
        return number[source], tuple(ends), require != "any"
    if directed or require == "any":
        raise ModelError(f"{'a directed network' if directed else 'any-terminal'} needs a source")
    if len(ends) == 1 < len(number):
        raise ModelError("one terminal needs a source, or a second terminal, to be connected to")
    return ends[0], tuple(ends[1:] or ends), True


def _row(link: Sequence[Any]) -> tuple[Hashable, Hashable, Mapping[str, Any]]:
    if isinstance(link, str) or len(link) not in (2, 3):
        raise ModelError(f"a link is (start, end) or (start, end, need), not {link!r}")
    return link[0], link[1], _need(link[2]) if len(link) == 3 else {}


def _need(need: Any) -> Mapping[str, Any]:
    if isinstance(need, Mapping):
        return need
    return {"component" if isinstance(need, Operand) or is_graph(need) else "reliability": need}


def _has_data(need: Mapping[str, Any]) -> bool:
    return any(need.get(key) is not None for key in ("component", *KINDS))


class _Maker:
    """Makes the components of links and nodes, each with a name of its own."""

    def __init__(self, prefix: str, origin: int) -> None:
        self._prefix, self._origin = prefix, origin
        self._taken: Counter[str] = Counter()

    def blocks(
        self, kind: str, names: list[str], needs: list[Mapping[str, Any]], default: float | None
    ) -> list[Block]:
        own = [need for need in needs if need.get("component") is None]
        replace = default is not None and bool(own) and all(map(_has_data, own))
        if replace:
            message = f"every {kind} has data of its own, and {default} replaces them all"
            warnings.warn(message, UpstateWarning, stacklevel=4)
        blocks = []
        for name, need in zip(names, needs, strict=True):
            if need.get("component") is not None:
                blocks.append(need["component"])
                continue
            data = {key: need[key] for key in KEYS if need.get(key) is not None and not replace}
            name = self._unique(str(need.get("name", name)) if kind == "link" else name)
            if not data:
                missing = Missing(name, need.get("place"), "--link-reliability or --data")
                data = {"law": missing} if default is None else {"reliability": default}
            with located(need.get("place")):
                blocks.append(Component(name, origin=self._origin, **data))
        return blocks

    def _unique(self, name: str) -> str:
        unique = name
        while self._taken[unique]:
            self._taken[name] += 1
            unique = f"{name}#{self._taken[name]}"
        self._taken[unique] += 1
        return self._prefix + unique
