"""Other tools get our number from what we export."""

import math
import re

import networkx as nx
import pytest
from hypothesis import given

import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds
from support import EXAMPLES, close, example
from upstate import Component, UnsupportedError
from upstate_dd.exchange import from_dd, to_dd

pytestmark = pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")


def any_model(seed):
    return (random_system, random_network, random_multistate)[seed % 3](seed).named("top")


def saved(system, folder, suffix):
    upstate.save(system, path := folder.getbasetemp() / f"out{suffix}")
    return path


def weights(cnf):
    return {int(x): float(w) for x, w in re.findall(r"c p weight (\S+) (\S+) 0", cnf.read_text())}


@given(seeds)
def test_pysdd_counts_the_cnf(tmp_path_factory, seed):
    sdd = pytest.importorskip("pysdd.sdd")
    path = saved(system := any_model(seed), tmp_path_factory, ".cnf")
    manager, formula = sdd.SddManager.from_cnf_file(bytes(path), vtree_type=b"right")
    counter = formula.wmc(log_mode=False)
    for literal, weight in weights(path).items():
        counter.set_literal_weight(manager.literal(literal), weight)
    assert counter.propagate() == close(oracle.state_probabilities(system)[0])


@given(seeds)
def test_pyagrum_solves_the_bif(tmp_path_factory, seed):
    gum = pytest.importorskip("pyagrum")
    network = gum.loadBN(str(saved(system := any_model(seed), tmp_path_factory, ".bif")))
    assert network.variable("top").label(0) == "down"
    found = gum.getPosterior(network, target="top").tolist()
    assert found == close(oracle.state_probabilities(system), rel=1e-6)  # it reads single precision


@given(seeds)
def test_the_nnf_is_decomposable_and_counts_right(tmp_path_factory, seed):
    system = any_model(seed)
    weight = weights(saved(system, tmp_path_factory, ".cnf"))
    header, *lines = map(
        str.split, saved(system, tmp_path_factory, ".nnf").read_text().splitlines()
    )
    values, variables, arcs = [], [], 0
    for kind, *numbers in lines:
        if kind == "L":
            values.append(weight[int(numbers[0])])
            variables.append({abs(int(numbers[0]))})
            continue
        count, *children = map(int, numbers[kind == "O" :])
        values.append((math.prod if kind == "A" else sum)(values[child] for child in children))
        variables.append(set().union(*(variables[child] for child in children)))
        assert kind == "O" or len(variables[-1]) == sum(len(variables[c]) for c in children)
        assert count == len(children)
        arcs += count
    assert header[:3] == ["nnf", str(len(lines)), str(arcs)]
    assert values[-1] == close(oracle.state_probabilities(system)[0])


def test_odd_names_stay_names(cli, tmp_path):
    gum = pytest.importorskip("pyagrum")
    parts = [Component(name, reliability=0.9) for name in ("a b", "a_b", "table", "1\n0", "ü")]
    upstate.save(upstate.all_of(*parts).named("the top"), model := tmp_path / "m.toml")
    assert "named the_top" in cli("convert", model, "-o", tmp_path / "m.bif")[2]
    found = gum.getPosterior(gum.loadBN(str(tmp_path / "m.bif")), target="the_top")[0]
    assert found == close(1 - 0.9**5, rel=1e-6)
    assert cli("convert", model, "-o", tmp_path / "m.cnf")[0] == 0
    assert 'c 4: "1\\n0" is down' in (tmp_path / "m.cnf").read_text()
    assert (
        "interval" in cli("convert", EXAMPLES / "alp-intervals.toml", "-o", tmp_path / "i.cnf")[2]
    )


@pytest.mark.parametrize("directed", [None, True, False])
def test_graphml(tmp_path, directed):
    links = [
        ("s", "a,<b>", {"unreliability": 1e-13}),
        ("s", "c", {"rate": 1e-4, "mttr": 5, "directed": directed is None}),
        ("c", "t", {"weibull": {"shape": 2, "scale": 900}}),
        ("a,<b>", "t", 0.9),
        ("a,<b>", "t", 0.8),
    ]
    links = [
        (a, b, need | {"directed": True}) if directed and isinstance(need, dict) else (a, b, need)
        for a, b, need in links
    ]
    network = upstate.network(
        links, ["t", "a,<b>"], source="s", nodes={"c": 0.7}, directed=bool(directed)
    )
    upstate.save(network, path := tmp_path / "n.graphml")
    back = upstate.load(path)
    assert back.block.arg == network.arg
    assert [(c.name, c.law) for c in back.block.inputs] == [(c.name, c.law) for c in network.inputs]
    if directed is not None:  # networkx takes no mixed graph
        assert nx.read_graphml(path).number_of_edges() == 5
    with pytest.raises(UnsupportedError, match="not a network"):
        upstate.save(example("supply"), path)


@given(seeds)
def test_to_dd_and_back(seed):
    system = (random_system if seed % 2 else random_network)(seed)
    function = to_dd(system)
    manager = function.bdd
    for states, _, found in list(oracle.worlds(system))[::5]:
        values = {name: bool(state) for name, state in states.items() if name in manager.vars}
        assert (manager.let(values, function) == manager.true) == found[system.block]
    obdd, names = from_dd(function)
    assert to_dd(obdd, names, manager) == function


@pytest.mark.parametrize(
    "backend", ["obdd", "dd", "cd-pdag", "gsdp", "mdd", "join-tree", "frontier"]
)
def test_to_networkx(backend):
    compiled = upstate.compile(example("bridge"), backend, simplify=False)
    graph = upstate.to_networkx(compiled)
    assert nx.is_directed_acyclic_graph(graph)
    assert sum(not degree for _, degree in graph.in_degree) == 1
    words = {word for _, label in graph.nodes(data="label") for word in label.split()}
    assert words >= {"x1", "x2", "x3", "x4", "x5"}


def test_a_large_diagram_as_a_graph():
    parts = [Component(f"c{i}", reliability=0.5) for i in range(120)]
    vote = upstate.at_least(60, *parts)
    graph = upstate.to_networkx(upstate.compile(vote, "obdd", simplify=False))
    chances = {}
    for node in reversed(list(nx.topological_sort(graph))):
        below = [chances[child] for _, child in graph.out_edges(node)]
        chances[node] = sum(below) / 2 if below else graph.nodes[node]["label"] == "up"
    assert len(graph) > 2000
    assert chances[node] == close(upstate.reliability(vote).reliability)
