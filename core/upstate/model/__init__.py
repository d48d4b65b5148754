"""The model as an engineer writes it: immutable values, with no analysis in them."""

import sys

from upstate._lazy import lazy
from upstate.model import blocks


def is_graph(thing: object) -> bool:
    """Whether `thing` is a networkx graph. This test does not import networkx.

    >>> import networkx
    >>> is_graph(networkx.path_graph(3)), is_graph([(0, 1), (1, 2)])
    (True, False)
    """
    return "networkx" in sys.modules and isinstance(thing, sys.modules["networkx"].Graph)


blocks.STAND_INS.append((is_graph, lazy("upstate.model.network:network")))
