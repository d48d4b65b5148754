"""What an engineer describes: frozen values, with no analysis in them."""

import sys

from upstate._lazy import lazy
from upstate.model import blocks


def is_graph(thing: object) -> bool:
    """Whether `thing` is a networkx graph, which it cannot be unless that package is imported."""
    return "networkx" in sys.modules and isinstance(thing, sys.modules["networkx"].Graph)


blocks.STAND_INS.append((is_graph, lazy("upstate.model.network:network")))
