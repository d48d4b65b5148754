import json
import math
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import oracle
import upstate
from models import random_network, seeds
from support import DATA, EXPECTED, close, example, needs_data, reference_rows
from upstate import Component, ModelError, UpstateWarning

BACKENDS = [info.name for info in upstate.backends().backends if upstate.backend(info.name).exact]


def pair(result):
    return [result.unreliability, result.reliability]


@pytest.mark.parametrize("backend", BACKENDS)
@given(seed=seeds)
def test_random_networks_match_a_search_of_the_graph(backend, seed):
    system = random_network(seed)
    result = upstate.reliability(system, backend, simplify=bool(seed % 2))
    assert pair(result) == close(oracle.state_probabilities(system))


@pytest.mark.slow
@settings(max_examples=5 * settings().max_examples)
@given(seeds)
def test_the_kernel_and_its_diagram_on_larger_networks(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(8, 13, seed=seed)
    arcs = rng.choice([0, 0, 0.3, 0.7])
    links = [
        (
            *rng.sample(ends, 2),
            {"reliability": rng.choice([1, 0.9, 0.7, 0.5]), "directed": rng.random() < arcs},
        )
        for ends in graph.edges
    ]
    nodes = {node: {"reliability": rng.choice([None] * 5 + [0.8])} for node in graph}
    terminals = rng.sample(range(8), rng.choice([1, 2, 4, 8]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)
        require = rng.choice(["all", "any"])
        system = upstate.network(links, terminals, source=0, nodes=nodes, require=require)
    expected = pair(upstate.reliability(system, "obdd", simplify=False))
    for simplify in (True, False):
        assert pair(upstate.reliability(system, "frontier", simplify=simplify)) == close(expected)
        compiled = upstate.compile(system, "frontier", simplify=simplify)
        name, law = compiled.components[0].name, compiled.components[0].law
        batch = upstate.reliability(compiled, reliabilities={name: np.full(20, law.values[1])})
        assert batch.unreliability[7] == close(expected[0])


@given(seeds)
def test_sets_and_estimates_of_networks(seed):
    system = random_network(seed)
    assert sorted(upstate.cut_sets(system)) == sorted(oracle.minimal_sets(system, 0))
    result = upstate.reliability(
        system, "monte-carlo:samples=5000:confidence=0.9999999", simplify=bool(seed % 2)
    )
    low, high = result.unreliability_confidence_interval
    assert low <= oracle.state_probabilities(system)[0] <= high


def test_the_papers_algorithms():
    model = example("directed-bridge")
    algorithms = upstate.connectivity(model)
    generic, pairs = algorithms.generic(), algorithms.all_pairs()
    for pdag in (algorithms.select(generic, ["v4"]), pairs["v1", "v4"]):
        paths = upstate.path_sets(pdag.system(model.blocks))
        assert sorted(map(list, paths)) == EXPECTED["directed-bridge"]["path_sets"]
    either = algorithms.select(generic, ["v2", "v3"]).system(model.blocks)
    assert sorted(upstate.path_sets(either)) == [("a",), ("e",)]


def test_an_acyclic_network_gives_a_linear_pdag():
    graph = nx.DiGraph((i, j) for i in range(40) for j in range(i + 1, 40))
    generic = upstate.connectivity(upstate.network(graph, source=0, link_reliability=0.5)).generic()
    assert len(generic.nodes()) <= 3 * len(graph.edges) + len(graph)


@pytest.mark.parametrize("case", ["bridge", "directed-bridge"])
def test_all_pairs(case, cli):
    fast, paper = (upstate.all_pairs(example(case), backend).pairs for backend in ("auto", "obdd"))
    assert len(fast) == 12
    assert all(pair(fast[ends]) == close(pair(paper[ends])) for ends in fast)
    rows = cli("analyze", *example(case).files, "--all-pairs", "--json")[1]["results"]
    ends = [("s", "t"), ("v1", "v4")]
    assert [r["reliability"] for r in rows if (r["source"], r["terminal"]) in ends] == close(
        [0.97848]
    )


@pytest.mark.parametrize(
    ("kind", "expected"),
    [(nx.Graph, 0.9), (nx.MultiGraph, 0.99), (nx.DiGraph, 0.9), (nx.MultiDiGraph, 0.99)],
)
def test_any_graph_with_any_nodes(kind, expected):
    graph = kind(source=(0, "a"), terminals=[frozenset([1])])
    graph.add_edges_from([((0, "a"), frozenset([1]))] * 2, reliability=0.9)
    assert upstate.reliability(graph).reliability == close(expected)
    assert upstate.reliability(Component("x", reliability=0.5) & graph).reliability == close(
        expected / 2
    )


def test_two_graphs_never_share_links_by_accident():
    one, other = (upstate.network(nx.path_graph(2), link_reliability=0.9) for _ in range(2))
    with pytest.raises(ModelError, match="prefix"):
        upstate.reliability(one & other)
    other = upstate.network(nx.path_graph(2), link_reliability=0.9, prefix="b:")
    assert upstate.reliability(one & other).reliability == close(0.81)


def test_nodes_that_print_alike_are_apart():
    system = upstate.network([(1, "1", 0.9), ("1", 1.5, 0.9)], node_reliability=0.5)
    assert upstate.reliability(system).reliability == close(0.81 / 8)


def test_terminals_without_a_path():
    with pytest.warns(UpstateWarning, match='no path leads from "a" to "d"'):
        system = upstate.network([("a", "b", 0.9), ("c", "d", 0.9)], ["a", "d"])
    assert all(pair(upstate.reliability(system, backend)) == [1, 0] for backend in BACKENDS)


@pytest.mark.slow
def test_a_wide_network_is_refused_and_estimated():
    system = upstate.network(nx.grid_2d_graph(40, 40), [(0, 0), (39, 39)], link_reliability=0.9)
    with pytest.raises(upstate.LimitError, match=r"width 4\d.*rare-event"):
        upstate.reliability(system, "frontier")
    with pytest.raises(upstate.LimitError, match=r"too wide.*between 0\.024.*--bounds"):
        upstate.reliability(system)
    low, high = upstate.reliability(
        system, "monte-carlo:samples=20000:confidence=0.9999"
    ).confidence_interval
    assert low < 0.97566163 < high


BRIDGE = [("s", "u"), ("s", "v"), ("u", "v"), ("u", "t"), ("v", "t")]


def listed(line, header=""):
    return header + "".join(line.format(*ends) for ends in BRIDGE)


def written(write_graph):
    graph = nx.Graph(BRIDGE)
    nx.set_edge_attributes(graph, 0.9, "reliability")
    return "\n".join(write_graph(graph))


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.csv", listed("{},{},0.9\n", "source,target,reliability\n"), []),
        ("a.csv", listed("{};{};0,1\r\n", "My net\r\n\r\nFrom;To;Failure probability\r\n"), []),
        ("a.csv", listed("90, {}, {}\n", "Availability (%), Node A, Node B\n"), []),
        ("a.csv", listed("{},{},0.1\n", "u,v,p\n"), ["--column", "p=unreliability"]),
        ("a.tsv", listed("{}\t{}\t90%\n"), []),
        ("a.txt", listed("{}  {} 0.9\n", "# a comment\n"), []),
        ("a.edges", listed("{} {}\n"), ["--link-reliability", "0.9"]),
        ("a.graphml", written(nx.generate_graphml), []),
        ("a.gml", written(nx.generate_gml), []),
        ("a.json", written(lambda g: [json.dumps(nx.node_link_data(g, edges="links"))]), []),
    ],
    ids=lambda value: str(value)[:20],
)
def test_graph_files(write, cli, name, text, options):
    status, out, err = cli("analyze", write(name, text), "--terminals", "s,t", "--json", *options)
    assert (status, err) == (0, "")
    assert out["results"][0]["unreliability"] == close(0.02152)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (listed("{},{},0.9\n"), ["--terminals", "s,tt"], 'no node "tt". Did you mean "t"'),
        (listed("{},{},0.9\n"), ["--terminals", "s,t", "--directed"], "needs a source"),
        (listed("{},{},0.9\n", "from,to,probability\n"), ["--all-terminal"], "a.csv:1: does"),
        (
            listed("{},{},0,9\n", "from,to,reliability\n"),
            ["--all-terminal"],
            "a.csv:2: this row has more",
        ),
        (listed("{},{},1.9\n"), ["--all-terminal"], "a.csv:1: component"),
        (listed("{},{}\n"), ["--all-terminal"], '"s-u" has no probability'),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_graph_files(write, cli, text, options, message):
    status, _, err = cli("analyze", write("a.csv", text), *options)
    assert status == 2
    assert message in err


@needs_data
@pytest.mark.parametrize(
    "row", reference_rows("networks"), ids=lambda r: r["file"] + r["terminals"]
)
def test_reference_networks(row):
    terminals = "all" if row["terminals"] == "all" else row["terminals"].split()
    model = upstate.load(DATA / "networks" / row["file"], terminals=terminals)
    result = upstate.reliability(model, budget=upstate.Budget(max_memory="4GB"))
    assert pair(result) == close([float(row["unreliability"]), float(row["reliability"])])


def test_any_leaf_of_a_tree():
    tree = upstate.network(
        nx.balanced_tree(2, 10), range(1023, 2047), source=0, require="any", link_reliability=0.9
    )
    expected = 0
    for _ in range(10):
        expected = (0.1 + 0.9 * expected) ** 2
    assert upstate.reliability(tree).unreliability == close(expected)


@given(seeds)
def test_any_terminal_beyond_cut_nodes(seed):
    """Blocks that hang on each other, against the same network with nothing reduced."""
    rng = random.Random(seed)
    parts = [Component(f"c{i}", reliability=rng.randint(1, 9) / 10) for i in range(12)]
    ends = [(rng.randrange(max(0, node - 3), node), node) for node in range(1, 9)]
    ends += [(a, a + rng.randint(1, 2)) for a in rng.sample(range(7), 3)]
    links = [
        (a, b, {"component": rng.choice(parts), "directed": rng.random() < 0.2}) for a, b in ends
    ]
    nodes = {node: rng.choice(parts) for node in rng.sample(range(9), 3)}
    system = upstate.network(
        links, rng.sample(range(1, 9), 3), source=0, require="any", nodes=nodes
    )
    expected = upstate.reliability(system, "enumeration", simplify=False).reliability
    assert upstate.reliability(system).reliability == close(expected)


@pytest.mark.parametrize("backend", ["auto", "obdd"])
def test_all_pairs_at_a_time(write, cli, backend):
    path = write("n.csv", "from,to,rate\na,b,0.01\nb,c,0.01\n")
    options = "--all-terminal", "--all-pairs", "--time", 10, "--backend", backend, "--json"
    rows = cli("analyze", path, *options)[1]["results"]
    assert [row["reliability"] for row in rows[:2]] == close([math.exp(-0.1), math.exp(-0.2)])
    pairs = upstate.all_pairs(upstate.load(path, terminals="all", time=1), backend, time=10).pairs
    assert pairs["a", "c"].reliability == close(math.exp(-0.2))
