import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import upstate
from models import seeds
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


@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
@given(seeds)
def test_all_terminals_against_enumeration(seed):
    """Loops, parallel links, nodes that fail and nodes that are cut off included."""
    rng = random.Random(seed)
    graph = nx.empty_graph(nodes := rng.randint(1, 6), nx.MultiGraph)
    for _ in range(rng.randint(1, 11)):
        chance = rng.choice([0, 1, *[rng.random()] * 8])
        graph.add_edge(rng.randrange(nodes), rng.randrange(nodes), reliability=chance)
    failing = {node: rng.random() for node in graph if rng.random() < 0.2}
    network = upstate.network(graph, nodes=failing)
    expected = upstate.reliability(network, "enumeration")
    for time in (None, [0.0] * 9):  # many cases go through a diagram
        found = upstate.reliability(network, "frontier", time=time, simplify=False)
        assert np.ravel(found.reliability)[0] == close(expected.reliability)
        assert np.ravel(found.unreliability)[0] == close(expected.unreliability)
