"""The picture of the guide to writing a backend."""

import upstate


def pictures() -> dict[str, str]:
    model = upstate.load("examples/two-of-three.toml")
    return {"backend-steps": upstate.draw(model, backend="obdd:order=as-written").svg}
