"""The pictures of the pages about file formats."""

import upstate


def pictures() -> dict[str, str]:
    tree = upstate.load("examples/formats/no-flow.csv")
    graph = upstate.load("examples/backbone.csv", terminals=["Basel", "Chur"])
    return {"format-tree-table": upstate.draw(tree).svg, "format-graph": upstate.draw(graph).svg}
