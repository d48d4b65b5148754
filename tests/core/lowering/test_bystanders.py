"""What else a file holds changes no answer, and new data reach what they name."""

import math

import pytest
from scipy import stats

import upstate
from support import close
from upstate import Component

pytestmark = pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")

SPARES = """
top = "t"
mission_time = 1
[components]
p = { rate = 1, cost = 1, copies = 1 }
s = { rate = 1, cost = 5 }
twin = { rate = 1, cost = 100 }
trigger = { rate = 1, cost = 20 }
x = { cost = 1000, %s }
[common_cause.g]
members = ["s", "twin"]
model = "beta"
factors = [0.1]
[dynamic]
t = { spare = ["p", "s"] }
strike = { trigger = "trigger", dependents = ["p"] }
[modules]
other = "min(x, p, twin)"
"""


@pytest.mark.parametrize("data", ["rate = 1", "rate = 1, mttr = 1", "states = [0.1, 0.2, 0.7]"])
def test_parts_of_another_top_cost_nothing_and_are_not_diagnosed(write, data):
    model = upstate.load(write("m.toml", SPARES % data))
    assert upstate.design(model).best.cost == 26
    model = upstate.choose(model, {"p": 1})
    assert "x" not in upstate.diagnose(model, down=["t"]).to_dict()["posterior_down"]
    assert "x" not in upstate.importance(model).to_dict()["components"]


MISSIONS = """
[components]
a = { rate = 1e-3 }
b = { rate = 1e-3 }
[dynamic]
short = { phases = [{ duration = 10, needs = "a" }] }
long = { phases = [{ duration = 1000, needs = "b", rates = { b = 2e-3 } }] }
[modules]
both = "short & long"
either = "a | b"
[plant.initiators]
i = { frequency = 1 }
[plant.event_trees]
A = { initiator = "i", sequences.S = { path = { short = "down" }, end_state = "x" } }
B = { initiator = "i", sequences.L = { path = { long = "down" }, end_state = "y" } }
"""


def test_each_sequence_is_judged_at_the_end_of_its_own_mission(write):
    model = upstate.load(write("m.toml", MISSIONS))
    assert upstate.risk(model).end_states == close({"x": -math.expm1(-0.01), "y": -math.expm1(-2)})
    with pytest.raises(upstate.UnsupportedError, match="missions end at different times"):
        upstate.risk(model, importance=True)


def test_a_mission_that_is_held_sets_no_time(write):
    model = upstate.what_if(upstate.load(write("m.toml", MISSIONS), top="both"), {"long": "up"})
    assert upstate.reliability(model).reliability == close(math.exp(-0.01))


def test_a_phase_rate_holds_for_every_module_over_its_part(write):
    model = upstate.load(write("m.toml", MISSIONS), top="either")
    expected = math.expm1(-0.1) * math.expm1(-0.2)
    assert upstate.reliability(model, time=100).unreliability == close(expected)


def test_a_dependent_has_the_measures_of_the_module_that_it_is():
    a, b, c = (Component(n, unreliability=q) for n, q in zip("abc", (0.1, 0.2, 0.3), strict=True))
    found = upstate.importance((b | c) & upstate.dependency(a, b)).components["b"]
    assert dict(found) == close(dict(upstate.importance((b & a).named("m") | c).modules["m"]))


def test_new_data_reach_the_keys_of_a_lifetime(write):
    text = 'top = "a"\n[components]\na = { lifetime = { gamma = { shape = 2, scale = 1000 } } }'
    model = upstate.load(write("m.toml", text), data=write("d.csv", "name,shape,scale\na,3,2000"))
    assert upstate.reliability(model, time=700).unreliability == close(stats.gamma(3).cdf(0.35))
    part = upstate.what_if(Component("a", lifetime=stats.gamma(2, scale=5)), {"a.scale": 10})
    assert upstate.mttf(part) == close(20)


def test_a_shared_cause_can_be_set_by_its_name():
    pair = upstate.common_cause(
        [Component(name, unreliability=0.1) for name in "ab"], "beta", [0.1]
    )
    changed = upstate.what_if(pair[0] | pair[1], {"[a b].unreliability": 0.5})
    assert upstate.reliability(changed).reliability == close(0.5 * (1 - 0.09**2))


def test_members_and_spares_take_all_their_data_from_a_table(write):
    text = """
    [components]
    a = {}
    b = { dormancy = 1 }
    [common_cause]
    g = { members = ["a", "b"], model = "beta", factors = [0.1] }
    [dynamic]
    t = { spare = ["a", "b"] }
    """
    model = upstate.load(write("m.toml", text), data=write("d.csv", "name,rate\na,1\nb,1"))
    q = -math.expm1(-1)
    assert upstate.reliability(model, time=1).reliability == close(
        (1 - q / 10) * (1 - (0.9 * q) ** 2)
    )
