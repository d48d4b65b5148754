"""One drawing of each kind, for the page about drawings and the report."""

import upstate
from upstate_risk.drawing import EventTreeChart


def pictures() -> dict[str, str]:
    brakes = upstate.load("examples/brakes.dft")
    roads = upstate.load("examples/hybrid.toml")
    transit = upstate.load("examples/hybrid.toml", top="transit")
    cooling = upstate.load("examples/cooling.toml")
    birnbaum = upstate.importance(roads, measures="birnbaum", modules=True)
    risk = upstate.risk(upstate.load("examples/plant.toml"))
    event_trees = [part for part in risk.section() if isinstance(part, EventTreeChart)]
    drawings = {
        "fault-tree": upstate.draw(brakes),
        "folded": upstate.draw(brakes, max_nodes=5),
        "blocks": upstate.draw(transit, "blocks"),
        "network": upstate.draw(roads, colour=birnbaum),
        "representation": upstate.draw(brakes, "representation"),
        "bars": upstate.draw(upstate.importance(brakes, measures="criticality")),
        "curve": upstate.draw(upstate.curve(cooling, points=400)),
        "event-tree": upstate.draw(event_trees[1]),
    }
    return {f"drawing-{name}": drawing.svg for name, drawing in drawings.items()}
