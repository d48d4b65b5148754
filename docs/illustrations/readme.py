"""The picture on the first screen of the README."""

import upstate


def pictures() -> dict[str, str]:
    return {"readme": upstate.draw(upstate.load("examples/cooling.toml")).svg}
