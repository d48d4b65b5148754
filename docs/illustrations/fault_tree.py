"""The pictures of the guide to fault trees."""

import upstate


def pictures() -> dict[str, str]:
    station = upstate.load("examples/pumps/tree.csv", data="examples/pumps/data.csv", time=8760)
    return {"pumps-tree": upstate.draw(station).svg}
