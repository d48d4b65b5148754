"""The pictures of the guide to design."""

import upstate


def pictures() -> dict[str, str]:
    buoy = upstate.load("examples/buoy.toml")
    light = upstate.trade_offs(buoy, limits={"weight": 35}, min_reliability=0.94)
    chosen = upstate.choose(buoy, light.frontier[0].choices)
    return {
        "buoy-frontier": upstate.draw(upstate.design(buoy)).svg,
        "buoy-chosen": upstate.draw(chosen, "blocks").svg,
    }
