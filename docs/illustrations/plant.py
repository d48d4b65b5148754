"""The pictures of the guide to a plant, and of the page on a plant's risk."""

import upstate
from upstate_risk.drawing import EventTreeChart


def event_tree(model: upstate.Model, name: str) -> str:
    """The drawing of one event tree, as the report has it."""
    charts = (each for each in upstate.risk(model).section() if isinstance(each, EventTreeChart))
    return upstate.draw(next(each for each in charts if each.sequences[0].event_tree == name)).svg


def pictures() -> dict[str, str]:
    alder_creek = upstate.load("examples/alder-creek")
    return {
        "plant-event-tree": event_tree(alder_creek, "LOOP"),
        "plant-fault-tree": upstate.draw(alder_creek["EPS"], "fault-tree").svg,
        "risk-event-tree": event_tree(upstate.load("examples/plant.toml"), "offsite_power"),
    }
