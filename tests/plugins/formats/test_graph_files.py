"""A file gives what the same networkx graph gives."""

import json
import random
import warnings

import networkx as nx
import pytest
from hypothesis import given

import upstate
from models import seeds
from support import close
from upstate import ModelError, UpstateWarning

WRITERS = {
    "graphml": nx.write_graphml,
    "xml": nx.write_graphml,
    "gml": nx.write_gml,
    "json": lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="links"))),
    "edgelist": nx.write_edgelist,
}


def random_graph(rng, suffix):
    def data():
        choices = [
            {"reliability": rng.random()},
            {"unreliability": 10 ** -rng.uniform(0, 20)},
            {"rate": rng.random(), "mttr": 2.0, "initial": 0.25},
            {"mttf": 3.0, "at_time": 1.5},
            {"availability": rng.random()},
            {"shape": 2.0, "scale": 3.0},
            {"r": 0, "g": 0, "b": 1, "weight": 0.5},
            {},
        ]
        if suffix in ("gml", "json", "edgelist"):
            choices.append({"weibull": {"shape": 0.5, "scale": 4.0}})
        return rng.choice(choices)

    kinds = [nx.Graph, nx.MultiGraph] + [nx.DiGraph, nx.MultiDiGraph] * (suffix != "edgelist")
    graph = rng.choice(kinds)()
    nx.add_path(graph, "abcde")
    graph.add_edges_from(rng.sample("abcde", 2) for _ in range(4))
    for *_, attributes in graph.edges(data=True):
        attributes |= data()
        if not graph.is_directed() and rng.random() < 0.2:
            attributes["directed"] = True
    if suffix != "edgelist":
        for node in graph:
            graph.nodes[node].update(data())
    return graph


@pytest.mark.parametrize("suffix", WRITERS)
@given(seed=seeds)
def test_file_against_library(tmp_path, suffix, seed):
    rng = random.Random(seed)
    graph = random_graph(rng, suffix)
    WRITERS[suffix](graph, path := tmp_path / f"g.{suffix}")
    options = {"source": "a", "terminals": rng.sample("bcde", 2), "link_reliability": 0.75}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UpstateWarning)
        from_file, direct = upstate.load(path, **options), upstate.network(graph, **options)
    found, expected = (upstate.reliability(each, time=2) for each in (from_file, direct))
    assert found.unreliability == close(expected.unreliability)


def line(**attributes):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, dict(enumerate(["Alder", "Birch", "Cedar"])), "label")
    for *_, data in graph.edges(data=True):
        data |= attributes
    return graph


def up(graph, *arguments, **options):
    return upstate.reliability(upstate.network(graph, *arguments, **options)).reliability


@pytest.mark.parametrize("name", ["reliabilty", "availability", "p", "q", "outage_rate", "mttr"])
def test_an_attribute_that_looks_like_data_is_never_dropped_in_silence(name):
    with pytest.warns(UpstateWarning) as caught:
        assert up(line(**{name: 0.5}), link_reliability=0.9) == close(0.81)
    assert any(f'"{name}"' in str(each.message) for each in caught)


@pytest.mark.filterwarnings("error")
def test_the_user_says_which_attribute_holds_what():
    assert up(line(p=0.1), columns={"p": "unreliability"}) == close(0.81)
    assert up(line(p=0.1, length=3), columns={"p": "ignore"}, link_reliability=0.5) == 0.25
    assert up(
        line(reliability=0.5, r=0.9), columns={"reliability": "ignore", "r": "reliability"}
    ) == close(0.81)


def test_terminals_by_label_name_or_id():
    graph = line(reliability=0.9)
    assert up(graph, ["Alder", "Birch"]) == up(graph, [0, "1"]) == close(0.9)
    graph.nodes[2]["name"] = "Birch"
    with pytest.raises(ModelError, match="could mean several nodes"):
        up(graph, ["Alder", "Birch"])
    graph.nodes[2]["name"] = 1
    with pytest.warns(UpstateWarning, match='also the name of node "2"'):
        assert up(graph, [0, 1]) == close(0.9)


@pytest.mark.parametrize("suffix", ["graphml", "gml", "json"])
def test_a_graph_may_name_its_terminals(tmp_path, suffix):
    graph = nx.Graph([("a", "b", {"reliability": 0.9}), ("b", "c", {"reliability": 0.5})])
    graph.graph |= {"source": "a", "terminals": "b"}
    WRITERS[suffix](graph, path := tmp_path / f"g.{suffix}")
    assert upstate.reliability(upstate.load(path)).reliability == up(graph) == close(0.9)


def test_the_defaults_of_graphml_count_in_networkx_too(tmp_path):
    graph = line(reliability=0.9)
    graph.graph["node_default"] = {"reliability": 0.5}
    graph.nodes[0]["reliability"] = 1.0
    nx.write_graphml(graph, path := tmp_path / "g.graphml")
    from_file = upstate.reliability(upstate.load(path, terminals="all")).reliability
    assert from_file == up(nx.read_graphml(path)) == close(0.81 / 4)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "m.txt",
            'toplevel "T";\n"T" or "A" "B";\n"A" prob=0.1;',
            "suggests. It looks like Galileo",
        ),
        ("m.csv", "name,unreliability\nvalve,0.1", "goes after --data. By its suffix"),
        ("m.xml", "<html></html>", "was read as: Open-PSA MEF"),
        ("m.gml", "<graphml><graph/></graphml>", "read as: GML. It looks like GraphML"),
        ("m.toml", ".i 2\n.o 1\n11 1", "read as: TOML. It looks like PLA"),
        ("m.json", '{"colour": "1"}', "was read as: node-link JSON"),
    ],
)
def test_a_file_of_the_wrong_kind_is_told_what_it_was_taken_for(write, cli, name, text, message):
    status, _, err = cli("analyze", write(name, text))
    assert status == 2
    assert message in err
