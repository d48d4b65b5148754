"""The pictures of the guide to diagnosis."""

import upstate


def pictures() -> dict[str, str]:
    press = upstate.load("examples/press.toml")
    diagnosis = upstate.diagnose(press, down=["press"]).observe(up=["lamp"])
    return {
        "press": upstate.draw(press["press"], "blocks").svg,
        "press-posteriors": upstate.draw(diagnosis).svg,
    }
