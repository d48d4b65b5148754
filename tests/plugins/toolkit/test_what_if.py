import random

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_multistate, random_system, seeds
from support import EXAMPLES, close
from upstate import Component, ModelError

a = Component("a", reliability=0.9, label="Pump A")
b = Component("b.1", rate=1e-3, mttr=10, label="twin")
c = Component("c", reliability=0.5, label="twin")


@pytest.mark.parametrize("make", [random_system, random_multistate])
@given(seed=seeds)
def test_held_states_match_brute_force(make, seed):
    system, rng = make(seed), random.Random(seed)
    block = rng.choice([block for block in system.walk() if block.name])
    state, expected = rng.randrange(block.states), [0] * system.states
    for world, weight, _ in oracle.worlds(system):
        expected[oracle.states_of(system, world, {block: state})[system]] += weight
    settings = {block.name: ["down", "up"][state] if block.states == 2 else state}
    for subject in (system, upstate.compile(system)):
        found = upstate.reliability(upstate.what_if(subject, settings))
        assert list(found.states or (found.unreliability, found.reliability)) == close(expected)


def test_a_compiled_model_is_not_compiled_again():
    compiled = upstate.compile(a | c)
    changed = upstate.what_if(compiled, {"Pump A": "down", "c.unreliability": 0.25})
    assert changed.compilation is compiled.compilation
    assert upstate.reliability(changed).unreliability == 0.25
    assert list(upstate.cut_sets(changed)) == [("c",)]
    assert upstate.reliability(compiled).unreliability == close(0.05)


def test_what_is_not_set_is_kept():
    changed = upstate.what_if(b, {"b.1.rate": 0.1})
    assert upstate.reliability(changed, time=1e6).unreliability == close(0.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"twin": "down"}, 'label of both "b.1" and "c"'),
        ({"Pump": "down"}, "nothing of that name"),
        ({"a": 0.5}, "set a.unreliability"),
        ({"a": True}, "down or up"),
        ({"a.rat": 1}, 'Did you mean "rate"'),
        ({"a.reliability": 2}, "from 0 to 1"),
        ({"top.rate": 1}, "not a component"),
        ({"a": "up", "a.reliability": 1}, "cannot both"),
    ],
)
def test_mistakes(settings, message):
    with pytest.raises(ModelError, match=message):
        upstate.what_if((a | b | c).named("top"), settings)


def test_the_option_on_every_command(cli):
    bridge = EXAMPLES / "bridge.toml"
    found = cli("analyze", bridge, "--set", "x3=down", "--set", "x1.reliability=1", "--json")[1]
    assert found["results"][0]["unreliability"] == close(0.1 * 0.19)
    assert cli("cutsets", bridge, "--set", "x3=up", "--json")[1]["count"] == 2
    assert "set twice" in cli("analyze", bridge, "--set", "x3=down", "--set", "x3=up")[2]
    assert "--batch" in cli("compare", bridge, "--batch", "--set", "x3=down")[2]


def test_a_setting_without_effect_is_not_passed_over(cli):
    err = cli("analyze", EXAMPLES / "plant.toml", "--top", "power", "--set", "tank=down")[2]
    assert "changes nothing" in err


@given(seeds)
def test_many_tops_are_solved_together(seed):
    from upstate_analysis.reliability.together import together

    system = random_system(seed)
    modules = [block for block in system.walk() if block.inputs]
    tops = {f"top{i}": modules[-1 - i % len(modules)].named(f"top{i}") for i in range(8)}
    for found in together(upstate.Model(tops, tuple(tops)), upstate.Budget()):
        expected = oracle.state_probabilities(tops[found.top])
        assert [found.unreliability, found.reliability] == close(expected)
