"""What the papers have beyond the main queries, against brute force."""

import json
import math
import random
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds
from support import EXAMPLES, ROOT, close, example
from upstate import PDAG, Component, ModelError, generators, semirings
from upstate_cdpdag.paper import make_decomposable, make_deterministic
from upstate_mdd import from_system
from upstate_toolkit.compiling.modular import Modular

BALAN = json.loads((ROOT / "benchmarks/papers/balan_networks.json").read_text())
slow = settings(max_examples=min(settings().max_examples, 200))


def levels(system):
    states = oracle.state_probabilities(system)
    return [sum(states[level:]) for level in range(1, len(states))]


def chances(system):
    parts = oracle.components(system)
    return {c.name: c.law.values if c.states > 2 else c.law.values[1] for c in parts}


def wearing():
    a, b = Component("a", degradation=[2e-3, 1e-3]), Component("b", degradation=[1e-3] * 3)
    return upstate.total(a, b, Component("c", degradation=[1e-3, 5e-3, 1e-3])).named("plant")


def test_a_curve_has_every_level(cli, tmp_path):
    curve = upstate.curve(wearing(), until=1000, points=3)
    expected = upstate.reliability(wearing(), "enumeration", time=500).availabilities
    assert curve.availabilities[:, 1] == close(expected)
    assert len(curve.chart().series) == 8
    upstate.save(wearing(), path := tmp_path / "m.toml")
    _, out, _ = cli(
        "curve", path, "--until", 1000, "--points", 3, "--plot", tmp_path / "c.svg", "--json"
    )
    assert [level[1] for level in out["availabilities"]] == close(expected)
    assert "state 8 or better" in (tmp_path / "c.svg").read_text()


def test_symbolic_levels_in_time():
    pytest.importorskip("sympy")
    found = upstate.symbolic(wearing(), in_time=True)
    expected = upstate.reliability(wearing(), time=700).availabilities
    assert [found.function(level)(700) for level in range(1, 9)] == close(expected)
    with pytest.raises(ModelError, match="from 1 to 8"):
        found.expression(9)


@slow
@given(seeds)
def test_symbolic_levels(seed):
    pytest.importorskip("sympy")
    system = random_multistate(seed)
    found = upstate.symbolic(system)
    values = [p for part in upstate.compile(system).components for p in part.law.values[1:]]
    for level, expected in enumerate(levels(system), 1):
        assert found.function(level)(*values) == pytest.approx(expected, abs=1e-12)


def test_symbolic_common_causes():
    pytest.importorskip("sympy")
    group = upstate.common_cause([Component(n, rate=1e-4) for n in "abc"], "mgl", [0.1, 0.3])
    system = upstate.at_least(2, *group)
    found = upstate.symbolic(system, in_time=True).function()(900)
    assert found == close(upstate.reliability(system, time=900).reliability)


def test_a_derivative_for_any_change_of_the_system(cli):
    model = example("supply")
    name = next(part.name for part in oracle.components(model) if part.states > 2)
    for was, now in product(range(4), repeat=2):
        expected = sum(
            weight
            for states, weight, _ in oracle.worlds(model)
            if [oracle.states_of(model, states | {name: s})[model.block] for s in (2, 0)]
            == [was, now]
        )
        options = ["--component", name, "--before", 2, "--after", 0, "--system", was, now]
        out = cli("derivative", EXAMPLES / "supply.toml", *options, "--json")[1]
        assert out["reliability"] == close(float(expected))
    assert (
        cli("derivative", EXAMPLES / "supply.toml", "--component", name, "--system", 9, 0)[0] == 2
    )


def test_maintainability(cli, tmp_path):
    a, b = Component("a", rate=1e-2, mttr=4), Component("b", rate=2e-2, mttr=10)
    worn = Component("worn", rate=1e-4)
    assert upstate.maintainability(a, time=50, until=8, points=2).restored[1] == close(
        1 - math.exp(-2)
    )
    system, rates = (a | b) & worn, {"a": 1 / 4, "b": 1 / 10, "worn": 0}
    q = {part.name: upstate.reliability(part, time=500).unreliability for part in (a, b, worn)}
    down = restored = 0
    for fates in product(["up", "repaired", "not yet"], repeat=3):
        fate, weight = dict(zip(rates, fates, strict=True)), 1
        for name, rate in rates.items():
            late = math.exp(-rate * 6)
            weight *= {
                "up": 1 - q[name],
                "repaired": q[name] * (1 - late),
                "not yet": q[name] * late,
            }[fate[name]]
        before, after = (
            oracle.states_of(system, {n: f in good for n, f in fate.items()})[system]
            for good in (["up"], ["up", "repaired"])
        )
        down, restored = down + weight * (not before), restored + weight * (after > before)
    upstate.save(system, path := tmp_path / "m.toml")
    out = cli("curve", path, "--maintainability", "--time", 500, "--until", 6, "--json")[1]
    assert out["restored"][-1] == close(restored / down)
    with pytest.raises(ModelError, match="no component is repaired"):
        upstate.maintainability(worn, time=1)
    with pytest.raises(upstate.UnsupportedError, match="non-coherent"):
        upstate.maintainability(a ^ b, time=1)


def test_generators():
    tree = generators.series_parallel(125, ways=5, states=[2, 3, 4])
    assert {len(block.inputs) for block in tree.walk()} == {0, 5}
    assert {part.states for part in oracle.components(tree)} == {2, 3, 4}
    assert {
        part.states for part in oracle.components(generators.min_max(30, 9, 4, states=[2, 5]))
    } == {2, 5}
    lopsided = generators.series_parallel(100, splits=[10])
    assert [len(oracle.components(each)) for each in lopsided.inputs] == [10, 90]
    for size, ways in product(range(1, 12), range(2, 6)):
        assert (
            len(oracle.components(generators.series_parallel(size, ways=ways, splits=[2, 9])))
            == size
        )


@slow
@given(seeds)
def test_pdags_with_more_states(seed):
    system = random_multistate(seed, size=3)
    parts, p = {part.name: part for part in oracle.components(system)}, chances(system)
    for level, expected in list(enumerate(levels(system), 1))[:3]:
        written = upstate.pdag(system, level=level)
        for states, _, found in oracle.worlds(system):
            assert written.condition(states) is PDAG.constant(found[system.block] >= level)
        expanded = make_decomposable(make_deterministic(written))
        for circuit in (upstate.cd_pdag(system, level=level), expanded):
            assert circuit.probability(p) == close(expected)
        assert upstate.reliability(written.system(parts)).reliability == close(expected)


def test_the_leaves_of_one_variable_exclude_each_other():
    low, middle, high = (PDAG.in_state("x", state, 3) for state in range(3))
    assert (low | high).is_deterministic()
    assert not (~low | high).is_deterministic()
    assert (~low & ~middle & ~high | PDAG.variable("y")).is_deterministic()
    assert not (~low & ~high).is_decomposable()
    with pytest.raises(ModelError, match="3 probabilities"):
        low.probability({"x": 0.5})


@pytest.mark.filterwarnings("ignore:no path")
@given(seeds)
def test_semirings(seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(6, 11, seed, directed=True)
    values = {f"{a}->{b}": rng.random() / 6 for a, b in graph.edges}
    network = upstate.network(graph, source=0)
    for semiring in (semirings.SHORTEST, semirings.WIDEST, semirings.MOST_RELIABLE):
        for (a, b), found in upstate.closure(network, semiring, values).items():
            best = semiring.zero
            for path in nx.all_simple_paths(graph, a, b):
                first, *others = (values[f"{i}->{j}"] for i, j in pairwise(path))
                for value in others:
                    first = semiring.multiply(first, value)
                best = semiring.add(best, first)
            assert found == close(best)
    reached = upstate.closure(network, semirings.REACHABLE, dict.fromkeys(values, True))
    assert reached == {(a, b): nx.has_path(graph, a, b) for a, b in reached}
    matrix = np.array([[values.get(f"{a}->{b}", 0) for b in range(6)] for a in range(6)])
    inverse = np.linalg.inv(np.eye(6) - matrix)
    for pair, found in upstate.closure(network, semirings.WALKS, values).items():
        assert found == pytest.approx(inverse[pair], abs=1e-12)


@given(seeds)
def test_observations_one_at_a_time_go_down_one_way(seed):
    rng = random.Random(seed)
    system = generators.series_parallel(
        6, states=[2, 2 + seed % 2], ways=2 + seed % 3, seed=seed, named=True
    )
    worlds, blocks = list(oracle.worlds(system)), list(system.walk())
    truth = rng.choice(worlds)[2]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_analysis.diagnosis.inference._PARTS_FOR_A_WAY", 1e-9)
        diagnosis = upstate.diagnose(system)
        for seen in rng.choices(blocks, k=4):
            allowed = {truth[seen], rng.randrange(seen.states)}
            diagnosis = diagnosis.observe(states={seen.name: allowed})
            worlds = [world for world in worlds if world[2][seen] in allowed]
            total = sum(weight for _, weight, _ in worlds)
            assert diagnosis.evidence_probability == close(float(total))
            for block in blocks:
                down = sum(weight for _, weight, states in worlds if not states[block])
                assert diagnosis.posterior_down[block.name] == close(float(down / total))


def test_a_further_observation_goes_no_higher_than_a_known_module(monkeypatch):
    system = generators.series_parallel(4096, named=True)
    module = next(block for block in system.walk() if len(oracle.components(block)) == 8)
    diagnosis = upstate.diagnose(system, down=[module])
    parts, upward = [], Modular.upward
    monkeypatch.setattr(
        Modular, "upward", lambda *a: parts.append(a[3].outputs.shape[1]) or upward(*a)
    )
    diagnosis.observe(down="x0")
    assert parts == [1, 1, 1]


@given(seeds)
def test_the_likeliest_diagnoses_on_the_tree_and_on_one_diagram(seed):
    system = (random_system if seed % 2 else random_network)(seed).named("top")
    weights = [w for _, w, states in oracle.worlds(system) if w and not states[system]]
    if (total := sum(weights)) < 1e-200:
        return
    expected = [float(weight / total) for weight in sorted(weights, reverse=True)]
    by_down = {
        tuple(sorted(n for n in a if not a[n])): w / total for a, w, _ in oracle.worlds(system)
    }
    for k in (7, 21):
        found = upstate.diagnose(upstate.compile(system), down="top").most_probable(k)
        assert [each.probability for each in found] == close(expected[:k])
        assert [float(by_down[each.down]) for each in found] == close(expected[:k])
        assert len({each.down for each in found}) == len(found)


def balan(links):
    graph = nx.Graph(tuple(link) for link in links.split())
    parts = {frozenset(link): Component(link, reliability=0.9) for link in links.split()}
    paths = nx.all_simple_paths(graph, "0", "1")
    return upstate.from_paths([parts[frozenset(link)] for link in pairwise(path)] for path in paths)


@pytest.mark.parametrize(
    ("row", "paths", "cuts", "bt03", "kdh88"),
    [(1, 4, 4, 3, 4), (2, 7, 9, 6, 7), (3, 9, 8, 8, 11), (4, 13, 9, 13, 16), (11, 25, 20, 32, 51)],
)
def test_balans_table(row, paths, cuts, bt03, kdh88):
    for system in map(balan, BALAN[str(row)]):
        assert (upstate.path_sets(system).count, upstate.cut_sets(system).count) == (paths, cuts)
        terms = {}
        for name in ("mvi", "gsdp:algorithm=paper", "gsdp:algorithm=single-pass"):
            terms[name] = upstate.formula(system, f"{name}:source=paths").to_dict()["terms"]
            found = upstate.reliability(system, f"{name}:source=paths").unreliability
            assert found == close(upstate.reliability(system, "enumeration").unreliability)
        assert terms["mvi"] <= kdh88
        assert row > 4 or terms["gsdp:algorithm=paper"] <= bt03


def test_a_closed_form_does_not_cancel():
    pytest.importorskip("sympy")
    alike = upstate.symbolic(Component("x", degradation=[3e-4, 3 * 1e-4]), in_time=True)
    assert alike.function(1)(1000.0) == close(1.3 * math.exp(-0.3))
    near = Component("x", degradation=[1e-4, 1.0001e-4, 1.0002e-4, 1.0003e-4])
    with pytest.raises(upstate.UnsupportedError, match="would cancel"):
        upstate.symbolic(near, in_time=True)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: PDAG.variable("p").condition({"p": "down"}),
        lambda: PDAG.in_state("t", 2, 3).condition({"t": 7}),
        lambda: PDAG.in_state("t", 2, 3).substitute({"t": PDAG.variable("z")}),
        lambda: from_system(example("supply"), level=9),
        lambda: upstate.closure(
            upstate.network([("a", "b")]), semirings.SHORTEST, {"a-b": 1, "b": 2}
        ),
        lambda: upstate.maintainability(Component("x", rate=1, test_interval=3), time=1),
    ],
)
def test_what_does_not_exist_is_no_zero(ask):
    with pytest.raises(ModelError):
        ask()


def test_a_derivative_needs_a_level_that_exists(cli):
    asked = ["--component", "station", "--change", "III", "--level", 4]
    assert "no level 4" in cli("derivative", EXAMPLES / "supply.toml", *asked)[2]
