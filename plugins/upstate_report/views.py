"""Choose and make the drawing of a model, a representation or a result."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from upstate import (
    Block,
    Budget,
    Diagnosis,
    Importance,
    Model,
    ModelError,
    Module,
    Operand,
    UnsupportedError,
)
from upstate.frames import as_mapping
from upstate.model import is_graph
from upstate.plugin import DNF, GSDP, MDD, OBDD, CdPDAG, Op, Result, provided
from upstate_report import block_diagram, fault_tree, graphs, sketches
from upstate_report.commands import VIEWS
from upstate_report.outline import beside, outline, unreliabilities
from upstate_toolkit.drawing import Drawing
from upstate_toolkit.evaluation.compiled import Compiled, compile
from upstate_toolkit.sketch import Sketch, drawable

IN_BLOCK_DIAGRAM = frozenset([*block_diagram.SERIES, *block_diagram.PARALLEL])


def draw(
    thing: Any,
    view: str | None,
    *,
    max_nodes: int = 60,
    colour: Importance | Diagnosis | Mapping[str, float] | None = None,
    backend: str | None = None,
    budget: Budget | None = None,
    known: Mapping[Block, float] | None = None,
) -> Drawing:
    """Implements `upstate.draw`. `known` has unreliabilities that are already computed."""
    if view not in (None, *VIEWS):
        raise ModelError(f"the view must be one of {', '.join(VIEWS)}")
    if chart := _chart(thing):
        return Drawing(chart)
    if isinstance(thing, Compiled) and view in (None, "representation"):
        return _representation(thing.representations[-1], graphs.names_in(thing))
    if not (isinstance(thing, Operand) or is_graph(thing)):
        return _representation(thing, graphs.Numbered())

    model, budget = Model.of(thing), budget or Budget()
    top = model.blocks[str(model.block.name)]
    view = view or (
        "representation" if backend else "network" if colour is not None else usual_view(model)
    )
    if colour is not None and view != "network":
        raise ModelError('colours need the view "network"')
    if view == "representation":
        backend = backend or ("mdd" if any(block.states > 2 for block in top.walk()) else "obdd")
        return draw(compile(model, backend, simplify=False, budget=budget), view)
    if view == "network":
        from upstate_report import network

        if (found := first_network(top)) is None:
            raise ModelError(f'"{top.name}" has no network')
        return network.draw(found, found.name or "", *_colours(colour, found))
    root = outline(top, max_nodes, IN_BLOCK_DIAGRAM if view == "blocks" else None)
    if view == "blocks":
        if model.context:
            raise UnsupportedError('a block diagram cannot show dynamic gates. Use "fault-tree".')
        return block_diagram.draw(root, unreliabilities(model, [root], budget, dict(known or {})))
    roots = [root, *beside(model, root, max_nodes)]
    return fault_tree.draw(roots, unreliabilities(model, roots, budget, dict(known or {})))


def _representation(thing: Any, names: Sequence[str]) -> Drawing:
    if isinstance(thing, OBDD | MDD | CdPDAG | GSDP | DNF):
        drawable(thing.size)  # before the work of making a graph
    graph = thing if isinstance(thing, Sketch) else graphs.readable_sketch(thing, names)
    return sketches.draw(graph)


def usual_view(model: Model) -> str:
    if model.context:
        return "fault-tree"
    top = model.block
    while isinstance(top, Module) and len(top.inputs) == 1 and top.op is Op.AND and not top.fault:
        top = top.inputs[0]
    if not isinstance(top, Module):
        return "blocks"
    if top.op is Op.NETWORK:
        return "network"
    return "blocks" if not top.fault and top.op in IN_BLOCK_DIAGRAM else "fault-tree"


def first_network(top: Block) -> Module | None:
    """The outermost network in a system, if it has one."""
    networks = [
        block for block in top.walk() if isinstance(block, Module) and block.op is Op.NETWORK
    ]
    return networks[-1] if networks else None


def _colours(colour: Any, network: Module) -> tuple[dict[str, float], str]:
    names = [block.name for block in network.inputs if block.name]
    if isinstance(colour, Importance):
        rows = {
            **colour.components,
            **({} if colour.components.keys() >= set(names) else colour.modules),
        }
        values, meaning = (
            {name: rows[name][colour.measures[0]] for name in names if name in rows},
            colour.measures[0],
        )
    elif isinstance(colour, Diagnosis):
        values, meaning = (
            {name: colour.posterior_down[name] for name in names},
            "posterior of being down",
        )
    else:
        values, meaning = dict(as_mapping(colour)), "value"
    return {name: v for name, v in values.items() if v is not None and math.isfinite(v)}, meaning


def _chart(thing: object) -> str | None:
    """The SVG of a chart or a result, from the plugin that draws its class or its nearest base."""
    charts = {chart.kind: chart for chart in provided("charts").values()}
    for kind in type(thing).__mro__:
        if kind in charts:
            return str(charts[kind].draw(thing))
    if not isinstance(thing, Result):
        return None
    if (chart := thing.chart()) is None:
        raise UnsupportedError(f"a result of type {type(thing).__name__} has no chart")
    return _chart(chart)
