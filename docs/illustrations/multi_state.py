"""The pictures of the guide to multi-state systems."""

import upstate


def pictures() -> dict[str, str]:
    today = upstate.load("examples/waterworks/today.toml")
    ageing = upstate.load("examples/waterworks/ageing.toml")
    return {
        "waterworks": upstate.draw(today).svg,
        "waterworks-ageing": upstate.draw(upstate.curve(ageing, until=40000)).svg,
    }
