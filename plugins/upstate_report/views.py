"""Choose the picture for a thing."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import upstate
from upstate import (
    Batch,
    Block,
    Budget,
    Compiled,
    Curve,
    Diagnosis,
    Drawing,
    Frontier,
    Importance,
    Model,
    ModelError,
    Module,
    Operand,
)
from upstate.plugin import Op, Sketch, is_graph
from upstate_report import block_diagram, charts, fault_tree, sketches
from upstate_report.outline import outline, unreliabilities

VIEWS = ("fault-tree", "blocks", "network", "representation")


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
    """`known` has the unreliabilities of blocks that need not be computed again."""
    if view not in (None, *VIEWS):
        raise ModelError(f"the view must be one of {', '.join(VIEWS)}")
    if chart := _chart(thing):
        return Drawing(chart)
    if isinstance(thing, Compiled) and view in (None, "representation"):
        return sketches.draw(sketches.sketch(thing.representations[-1], thing.variables[-1]))
    if not (isinstance(thing, Operand | Compiled) or is_graph(thing)):
        return sketches.draw(
            thing if isinstance(thing, Sketch) else sketches.sketch(thing, sketches.Numbered())
        )

    model, budget = (
        Model.of(thing.system if isinstance(thing, Compiled) else thing),
        budget or Budget(),
    )
    top = model.block
    view = view or (
        "representation" if backend else "network" if colour is not None else usual_view(top)
    )
    if colour is not None and view != "network":
        raise ModelError('colours go with the view "network"')
    if view == "representation":
        backend = backend or ("mdd" if any(block.states > 2 for block in top.walk()) else "obdd")
        return draw(upstate.compile(model, backend, simplify=False, budget=budget), view)
    if view == "network":
        from upstate_report import network

        if (found := first_network(top)) is None:
            raise ModelError(f'"{top.name}" has no network')
        return network.draw(found, found.name or "", *_colours(colour, found))
    opens = (
        frozenset([*block_diagram.SERIES, *block_diagram.PARALLEL]) if view == "blocks" else None
    )
    root = outline(top, max_nodes, opens)
    down = unreliabilities(model, root, budget, dict(known or {}))
    return (block_diagram.draw if view == "blocks" else fault_tree.draw)(root, down)


def usual_view(top: Block) -> str:
    while isinstance(top, Module) and len(top.inputs) == 1 and top.op is Op.AND and not top.fault:
        top = top.inputs[0]
    if not isinstance(top, Module):
        return "blocks"
    if top.op is Op.NETWORK:
        return "network"
    return (
        "blocks"
        if not top.fault and top.op in (*block_diagram.SERIES, *block_diagram.PARALLEL)
        else "fault-tree"
    )


def first_network(top: Block) -> Module | None:
    """The outermost."""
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
        values, meaning = dict(colour or {}), "value"
    return {name: v for name, v in values.items() if v is not None and math.isfinite(v)}, meaning


def _chart(result: object) -> str | None:
    if isinstance(result, Frontier):
        points = [(design.cost, design.unreliability) for design in result.frontier]
        log = "y" if all(down > 0 for _, down in points) else ""
        return charts.plot({"": points}, "cost", "unreliability", steps=True, log=log)
    if isinstance(result, Curve):
        small = result.unreliability.max() < 0.01  # near 1, the curve would be a flat line
        values = result.unreliability if small else result.reliability
        points = list(zip(result.times.tolist(), values.tolist(), strict=True))
        return charts.plot({"": points}, "time", "un" * bool(small) + result.quantity)
    if isinstance(result, Importance):
        measure = "criticality" if "criticality" in result.measures else result.measures[0]
        rows = result.components.items()
        return charts.bars(
            {name: float(np.max(np.array(row[measure], float))) for name, row in rows}, measure
        )
    if isinstance(result, Diagnosis):
        return charts.bars(result.posterior_down, "posterior of being down")
    if isinstance(result, Batch):
        series = {
            name: [(t, i) for i, t in enumerate(times, 1)] for name, times in result.times().items()
        }
        return charts.plot(
            series or {"": []}, "seconds for a model", "models solved", steps=True, log="x"
        )
    return None
