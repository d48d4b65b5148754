import random
from contextlib import contextmanager

import networkx as nx
import numpy as np
import pytest
from hypothesis import example as pinned
from hypothesis import given

import upstate
from models import seeds
from support import DATA, close, example, needs_data, reference_rows
from upstate import Budget, Component
from upstate_toolkit.evaluation import sensitivity
from upstate_toolkit.evaluation.enclosures import enclosures_by_parts, has_enclosed_parts

TREE = "tree-decomposition"


def mesh(seed, nodes=7, links=13):
    """Two, some or all terminals, or any one of some; with nodes that fail, and odd links."""
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(nodes, links, seed)
    for data in (data for *_, data in graph.edges(data=True)):
        data["unreliability"] = rng.choice([0, 1, 1e-9, *(rng.random() ** 3 for _ in range(12))])
    for node in rng.sample(range(nodes), rng.choice([0, 0, 2, 3])):
        graph.nodes[node]["unreliability"] = rng.random() / 4
    source, *terminals = rng.sample(range(nodes), rng.randint(2, nodes))
    return upstate.network(graph, terminals, source=source, require=rng.choice(["all", "any"]))


@contextmanager
def pruning():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "_EXACT": -1,
            "_FIRST": 0.1,
            "_SECOND": 0.01,
            "_WORTH_THREADS": 0,
        }.items():
            patch.setattr(f"upstate_frontier.joins.{name}", value)
        yield


def both(result):
    return [result.unreliability, result.reliability]


@pytest.mark.parametrize("simplify", [True, False])
@given(seed=seeds)
def test_it_agrees_with_enumeration(simplify, seed):
    expected = both(upstate.reliability(mesh(seed, 6, 10), "enumeration", simplify=False))
    assert both(upstate.reliability(mesh(seed, 6, 10), TREE, simplify=simplify)) == close(expected)


@given(seeds)
def test_pruned_bounds_hold_the_truth_and_close_in_on_it(seed):
    system = mesh(seed, 12, 26) & Component("more", reliability=0.9)
    truth = np.array(both(upstate.reliability(system, "frontier")))
    with pruning():
        compiled = upstate.compile(system, TREE)
        assert both(upstate.reliability(compiled)) == close(truth.tolist())
        tree, p = compiled.compilation.tree, compiled.flat.fixed[:, :, None]
        assert tree.probabilities(p, Budget())[:, 0].tolist() == close(truth.tolist())
        enclosures = enclosures_by_parts(tree, p, Budget()) if has_enclosed_parts(tree) else ()
        for _, bounds in zip(range(5), enclosures, strict=False):
            assert (bounds[:, 0] <= truth * (1 + 1e-12)).all()
            assert (bounds[:, 1] >= truth * (1 - 1e-12)).all()


def test_bounds_with_a_component_that_links_share():
    duct, edges = Component("duct", reliability=0.9), nx.grid_2d_graph(4, 5).edges
    own = [Component(f"link {i}", reliability=0.8) for i in range(len(edges))]
    links = [(*ends, own[i] & duct if i in (9, 20) else own[i]) for i, ends in enumerate(edges)]
    grid = upstate.network(links, [(0, 0), (3, 4)])
    truth = upstate.reliability(grid, "frontier").unreliability
    with pruning():
        compiled = upstate.compile(grid, TREE)
        tree, p = compiled.compilation.tree, compiled.flat.fixed[:, :, None]
        least, most = next(enclosures_by_parts(tree, p, Budget()))[0]
        assert least < truth < most
        assert upstate.reliability(compiled).unreliability == close(truth)


@given(seeds)
@pinned(448309)  # another part settles the fate of what was pruned
def test_importance_by_a_pass_back(seed):
    measures = ["birnbaum", "raw", "diagnostic"]
    expected = upstate.importance(mesh(seed), "obdd", measures=measures).components
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_frontier.joins._EXACT", -1 if seed % 2 else 1e9)
        patch.setattr("upstate_analysis.differences._OWN_ARCS", 0)
        patch.setattr(sensitivity, "_FEW", 0)
        found = upstate.importance(mesh(seed), TREE, measures=measures).components
        for name in expected:
            for measure in measures:
                wanted = pytest.approx(expected[name][measure], rel=1e-9, abs=0, nan_ok=True)
                assert found[name][measure] == wanted


def test_a_limit_gives_the_bounds(monkeypatch):
    grid = upstate.network(nx.grid_2d_graph(6, 6), [(0, 0), (5, 5)], link_reliability=0.7)
    truth = upstate.reliability(grid, "frontier").unreliability
    monkeypatch.setattr("upstate_frontier.joins._MAX_PAIRS", 0)
    monkeypatch.setattr("upstate_frontier.joins._FOR_DIFFERENCES", 0)
    with pruning():
        with pytest.raises(upstate.LimitError, match=r"unreliability is between .* --bounds"):
            upstate.reliability(grid, TREE)
        found = upstate.reliability(grid, TREE, bounds=True)
    assert not found.exact
    assert found.unreliability_interval[0] < truth < found.unreliability_interval[1]


def test_importance_is_refused_where_pruning_is_needed(monkeypatch):
    grid = upstate.network(nx.grid_2d_graph(6, 6), link_reliability=0.99)
    monkeypatch.setattr("upstate_frontier.joins._FOR_DIFFERENCES", 0)
    with pruning():
        assert "pruned" in upstate.reliability(grid, TREE).explanation[0].reason
        with pytest.raises(upstate.LimitError, match="neither importance"):
            upstate.importance(grid, TREE)


def test_on_a_directed_network_it_is_no_second_vote():
    assert upstate.compare(example("directed-bridge"), [TREE, "obdd"]).agree is None


@needs_data
@pytest.mark.filterwarnings("ignore:.*two parallel links")
@pytest.mark.parametrize("row", reference_rows("grids")[::4], ids=lambda row: row["file"])
def test_power_grids(row):
    terminals = "all" if row["terminals"] == "all" else row["terminals"].split()
    chance = float(row["link_reliability"])
    grid = upstate.load(DATA / "grids" / row["file"], terminals=terminals, link_reliability=chance)
    expected = [float(row["unreliability"]), float(row["reliability"])]
    assert both(upstate.reliability(grid)) == close(expected)


def test_beside_a_part_with_more_states_that_does_not_matter():
    grid = upstate.network(nx.grid_2d_graph(4, 4), link_reliability=0.9)
    idle = (Component("tank", states=[0.2, 0.3, 0.5]) >= 1) | upstate.ALWAYS_UP
    with pruning():
        found = upstate.reliability(grid & idle, TREE)
    assert both(found) == close(both(upstate.reliability(grid, "frontier")))
