import math
import random
from itertools import accumulate, product

import numpy as np
import pytest
from hypothesis import given
from scipy.linalg import expm

import oracle
import upstate
from models import random_system, seeds
from support import EXAMPLES, close, example
from upstate import Component, MissionPhase, ModelError, UnsupportedError, phased_mission
from upstate.plugin import replaced


def test_two_pumps_and_one_crew(cli):
    out = cli("curve", EXAMPLES / "crew.toml", "--json")[1]
    assert out["long_run_unavailability"] == close(2e-6 / 0.010202)
    assert out["mean_time_to_first_failure"] == close(51_500)
    assert upstate.mttf(example("crew")) == close(51_500)
    assert upstate.failure_frequency(example("crew"), 1e5) == close(0.1 * 2e-6 / 0.010202)
    with pytest.raises(UnsupportedError, match="up again"):
        upstate.mttf(example("crew") | Component("other", rate=1e-3))


def test_a_switch_that_can_fail():
    pumps = Component("p", standby={"n": 2, "rate": 1e-3, "switch_failure": 0.1})
    assert upstate.reliability(pumps, time=500).reliability == close(
        math.exp(-0.5) * (1 + 0.9 * 0.5)
    )
    assert upstate.mttf(pumps) == close(1900)


def test_k_out_of_n_without_repair_is_a_vote():
    group = Component("g", standby={"n": 5, "k": 3, "rate": 1e-3, "dormancy": 1})
    vote = upstate.at_least(3, *(Component(name, rate=1e-3) for name in "abcde"))
    times = [1e-3, 100, 1e5]
    assert upstate.reliability(group, time=times).unreliability == close(
        upstate.reliability(vote, time=times).unreliability
    )


def test_a_tiny_unavailability_with_stiff_rates():
    group = Component("g", standby={"n": 6, "rate": 1e-7, "mttr": 0.5})
    ratio = 5e-8
    assert upstate.reliability(group, time=1e7).unreliability == close(ratio**6 * (1 - ratio))
    assert upstate.mttf(group) == close(sum((6 - i) * ratio**-i for i in range(6)) / 1e-7)


@given(seeds)
def test_against_the_matrix_exponential(tmp_path_factory, seed):
    rng = random.Random(seed)
    generator = np.array(
        [
            [rng.choice([0, rng.random(), 30 * rng.random()]) * (i != j) for j in range(5)]
            for i in range(5)
        ]
    )
    rates = [[str(i), str(j), float(rate)] for (i, j), rate in np.ndenumerate(generator) if rate]
    block = Component(
        "m", markov={"start": "4", "levels": [["0"], ["1", "2"], ["3", "4"]], "rates": rates}
    )
    upstate.save(block, path := tmp_path_factory.getbasetemp() / "m.toml")
    for time in (0.01, 1.0, 300.0):
        row = expm((generator - np.diag(generator.sum(axis=1))) * time)[4]
        found = upstate.reliability(upstate.load(path), time=time).states
        assert found == pytest.approx([row[0], row[1:3].sum(), row[3:].sum()], rel=1e-9, abs=1e-11)


def test_uncertain_rates_in_a_block(write):
    text = """mission_time = 1
    top = "m"
    parameters.r = { uniform = { low = 0, high = 2 } }
    components.m.markov = { start = "ok", up = ["ok"], down = ["no"], rates = [["ok", "no", "r"]] }"""
    found = upstate.uncertainty(upstate.load(write("m.toml", text)), samples=3000)
    assert found.mean == pytest.approx(1 - (1 - math.exp(-2)) / 2, abs=5 * found.standard_error)


@pytest.mark.parametrize(
    "data",
    [
        {"markov": {"start": "a", "up": ["a"], "down": ["b"], "rates": [["a", "c", 1]]}},
        {"markov": {"start": "a", "up": ["a"], "down": ["a"], "rates": []}},
        {"markov": {"start": "a", "up": ["a"], "down": ["b"], "rates": [["a", "b", -1]]}},
        {"markov": {"up": ["a"], "down": ["b"], "rates": []}},
        {"markov": {"start": "a", "up": ["a"], "down": ["b"], "rates": [1, 2, 3]}},
        {"standby": {"n": 2, "k": 3, "rate": 1}},
        {"standby": {"n": 2.5, "rate": 1}},
        {"standby": {"n": 2, "rate": 1}, "dormancy": 1, "copies": 2, "cost": 1},
        {"standby": {"n": 2, "rate": 1, "crew": 1}},
        {"standby": {"n": 2, "rate": 1, "dormancy": 2}},
    ],
)
def test_bad_blocks(data):
    with pytest.raises(ModelError):
        Component("m", **data)


def test_the_order_of_phases(cli, tmp_path):
    a, b = Component("a", rate=1e-3), Component("b", rate=1e-3)
    either, both = MissionPhase(a | b, 100), MissionPhase(a & b, 50)
    assert upstate.reliability(phased_mission(either, both)).reliability == close(math.exp(-0.3))
    expected = math.exp(-0.1) * (1 - (1 - math.exp(-0.1)) ** 2)
    assert cli("convert", EXAMPLES / "mission.toml", "-o", tmp_path / "m.toml")[0] == 0
    assert cli("analyze", tmp_path / "m.toml", "--json")[1]["results"][0]["reliability"] == close(
        expected
    )
    later = 1500 * math.exp(-0.1)
    assert upstate.mttf(example("mission")) == close((1 - math.exp(-0.1)) / 2e-3 + later)
    assert upstate.diagnose(example("mission"), down="flight").posterior_down["left"] > 0.5
    assert upstate.importance(example("mission")).components["left in climb"].birnbaum > 0.8
    assert cli("report", EXAMPLES / "mission.toml", "-o", tmp_path / "m.html", "--json")[1]["agree"]
    with pytest.raises(UnsupportedError, match="no repair"):
        upstate.reliability(phased_mission(MissionPhase(Component("r", rate=1, mttr=1), 1)))


@given(seeds)
def test_missions_against_each_phase_in_which_each_could_fail(seed):
    rng, parts = random.Random(seed), {}

    def aging(part):
        law = rng.choice(
            [
                {"rate": rng.random()},
                {"weibull": {"shape": 2, "scale": 1 + rng.random()}},
                {"reliability": 0.9},
            ]
        )
        return parts.setdefault(part.name, Component(part.name, **law))

    shapes = [random_system(seed + i, coherent=True, size=4) for i in range(3)]
    needs = [replaced([shape], aging, names=False)[shape] for shape in shapes]
    needs = [block for block in needs if oracle.components(block)]
    if not needs:
        return
    parts = {part.name: part for block in needs for part in oracle.components(block)}
    phases = [
        MissionPhase(block, rng.random() + 0.1, {rng.choice([*parts]): 0.7} if i else None)
        for i, block in enumerate(needs)
    ]
    starts = [0, *accumulate(phase.duration for phase in phases)]
    time = rng.uniform(0.01, starts[-1])
    begun = [phase for phase, start in zip(phases, starts, strict=False) if start < time]

    def survives(part, i):
        start, end = starts[i], min(time, starts[i + 1])
        if part.name in (begun[i].rates or ()):
            return math.exp(-0.7 * (end - start))
        before, after = (upstate.reliability(part, time=t).reliability for t in (start, end))
        return after / before if i else after

    chances = [[survives(part, i) for i in range(len(begun))] + [0] for part in parts.values()]
    expected = 0
    for fates in product(range(len(begun) + 1), repeat=len(parts)):
        ups = (
            {name: fate > i for name, fate in zip(parts, fates, strict=True)}
            for i in range(len(begun))
        )
        if all(
            oracle.states_of(phase.needs, up)[phase.needs]
            for phase, up in zip(begun, ups, strict=True)
        ):
            expected += math.prod(
                math.prod(own[:fate]) * (1 - own[fate])
                for own, fate in zip(chances, fates, strict=True)
            )
    assert upstate.reliability(phased_mission(*phases), time=time).reliability == pytest.approx(
        expected, abs=1e-12
    )


def test_a_what_if_changes_a_field_of_a_standby_group():
    def pair(**data):
        return Component("s", standby={"n": 2, "dormancy": 1, **data})

    changed = upstate.what_if(pair(rate=1e-3, repair_rate=0.5), {"s.rate": 2e-3, "s.mttr": 10})
    assert upstate.mttf(changed) == close((3 * 2e-3 + 0.1) / (2 * 2e-3**2))
    with pytest.raises(ModelError, match="inside the table standby"):
        upstate.what_if(pair(rate=1), {"s.dormancy": 0})
    chain = Component("m", markov={"start": "a", "up": "a", "down": "b", "rates": [["a", "b", 1]]})
    with pytest.raises(ModelError, match="given by markov"):
        upstate.what_if(chain, {"m.rate": 2})


def test_the_rate_of_a_phase_replaces_only_a_rate():
    a, b = Component("a", rate=1e-3), Component("b", rate=2e-3)
    mission = phased_mission(MissionPhase(a | b, 300, {"a": 3e-3}), MissionPhase(a & b, 400))
    assert upstate.reliability(upstate.what_if(mission, {"a": "down"})).reliability == 0
    held = upstate.what_if(mission, {"a": "up"})
    assert upstate.reliability(held).reliability == close(math.exp(-1.4))
    demand = MissionPhase(Component("x", unreliability=0.1), 100, {"x": 1e-3})
    assert upstate.reliability(phased_mission(demand)).reliability == close(0.9 * math.exp(-0.1))
    group = MissionPhase(Component("s", standby={"n": 2, "rate": 1}), 1, {"s": 1})
    with pytest.raises(UnsupportedError, match="a single unit"):
        upstate.reliability(phased_mission(group))


@pytest.mark.parametrize("backend", [None, "monte-carlo"])
@pytest.mark.parametrize("gate", [upstate.dependency, upstate.spare, upstate.sequence])
def test_no_dynamic_gate_acts_on_a_mission(gate, backend):
    a, c = Component("a", rate=1e-3), Component("c", rate=1e-3)
    with pytest.raises(UnsupportedError, match="both in a phased mission"):
        upstate.reliability(phased_mission(MissionPhase(a, 1000)) & gate(c, a), backend)
