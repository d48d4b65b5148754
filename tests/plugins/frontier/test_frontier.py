import networkx as nx
import pytest

import upstate
from support import close
from upstate import Budget


@pytest.mark.parametrize("terminals", ["all", [(0, 0), (9, 9)], [(0, 0), (4, 5), (9, 2)]])
def test_the_cores_change_no_digit(terminals):
    """The layers are large enough to be shared among threads."""
    grid = upstate.network(nx.grid_2d_graph(10, 10), terminals, link_reliability=0.99)
    one, three, tree = (
        upstate.reliability(grid, backend=backend, budget=Budget(jobs=jobs)).unreliability
        for backend, jobs in [("frontier", 1), ("frontier", 3), ("tree-decomposition", 2)]
    )
    assert one == three
    assert one == close(tree)
