"""One small system in each of six representations, for theory/representations.md."""

import upstate
from upstate import PDAG, Component

BACKENDS = {
    "gsdp": "gsdp:source=paths",
    "obdd": "obdd",
    "cd-pdag": "cd-pdag",
    "mdd": "mdd",
    "join-tree": "join-tree",
}


def pictures() -> dict[str, str]:
    model = upstate.load("examples/two-of-three.toml")
    products = [PDAG.all_of(*map(PDAG.variable, path)) for path in sorted(upstate.path_sets(model))]
    drawings = {name: upstate.draw(model, backend=backend) for name, backend in BACKENDS.items()}
    drawings["dnf"] = upstate.draw(PDAG.any_of(*products))
    drawings["three-states"] = upstate.draw(_line_and_station(), backend="mdd:form=single")
    return {f"representation-{name}": drawing.svg for name, drawing in drawings.items()}


def _line_and_station() -> upstate.Block:
    line = Component("line", states=[0.1, 0.2, 0.7])
    station = Component("station", states=[0.05, 0.15, 0.8])
    return upstate.minimum(line, station)
