import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given

import oracle
import upstate
from models import random_network, random_system, seeds
from upstate import Component, ModelError
from upstate.plugin import replaced

MODEL = """
[components]
pump = { reliability = 0.9, cost = 4, measures = { weight = 2.5 }, copies = 3 }
frame = { reliability = 0.999, measures = { weight = 1 } }
valve.options = [
  { name = "steel", cost = 1, reliability = 0.99, measures = { weight = 6 } },
  { name = "titanium", cost = 9, reliability = 0.99, measures = { weight = 2 } },
]
[modules]
top = "pump & valve & frame"
"""


@pytest.mark.filterwarnings("ignore:no path")
@given(seeds)
def test_against_every_design(seed):
    rng = random.Random(seed)
    shape = random_network(seed, 5) if seed % 2 else random_system(seed, coherent=True, size=5)
    menus = {
        part.name: [
            {
                "name": str(i),
                "cost": rng.randint(0, 4),
                "reliability": rng.choice([0, 0.5, 0.75, 0.875]),
                "measures": {"weight": rng.randint(0, 4) / 10, "lead": rng.randint(0, 3)},
            }
            for i in range(rng.randint(1, 3))
        ]
        for part in oracle.components(shape)
    }
    system = replaced([shape], lambda part: Component(part.name, options=menus[part.name]))[shape]
    if not menus or not upstate.compile(system).flat.structure.monotone:
        return
    compiled, points = upstate.compile(shape), {}
    for chosen in product(*menus.values()):
        given = {name: option["reliability"] for name, option in zip(menus, chosen, strict=True)}
        points[tuple(option["name"] for option in chosen)] = (
            sum(option["cost"] for option in chosen),
            round(sum(option["measures"]["weight"] for option in chosen), 9),
            max(option["measures"]["lead"] for option in chosen),
            upstate.reliability(compiled, reliabilities=given).unreliability,
        )
    allowed = {point for point in points.values() if point[1] <= 1.2}
    best = [a for a in allowed if not any(a != b and all(np.less_equal(b, a)) for b in allowed)]
    rules = {"weight": np.add, "lead": np.maximum}
    found = upstate.trade_offs(system, rules, limits={"weight": 1.2}).frontier
    assert [(*each.measures.values(), each.unreliability) for each in found] == sorted(best)
    assert [points[tuple(each.choices[name] for name in menus)] for each in found] == sorted(best)


def test_the_command_and_the_file(cli, write, tmp_path):
    copy = tmp_path / "copy.toml"
    assert cli("convert", write("m.toml", MODEL), "-o", copy)[0] == 0
    out = cli("design", copy, "--max", "weight=8", "--min-reliability", 0.95, "--json")[1]
    [design] = out["frontier"]
    assert design["measures"] == {"cost": 17, "weight": 8}
    assert design["choices"] == {"pump": "2", "valve": "titanium"}
    chosen = upstate.choose(upstate.load(copy), design["choices"])
    assert upstate.trade_offs(chosen, ["weight"]).frontier[0].measures == design["measures"]
    assert 'Did you mean "weight"' in cli("design", copy, "--measure", "wieght")[2]
    assert "NO design" in cli("design", copy, "--max", "weight=1")[1]


def test_bad_measures():
    for measures in ({"weight": -1}, {"cost": 1}, {"weight": "heavy"}, 3):
        with pytest.raises(ModelError):
            Component("a", reliability=0.5, measures=measures)


def weighing(name, weight, **more):
    return Component(name, reliability=0.9, cost=1, measures={"weight": weight}, **more)


def weights(system, rule=np.add):
    return [
        each.measures["weight"] for each in upstate.trade_offs(system, {"weight": rule}).frontier
    ]


def test_members_of_a_common_cause_group_keep_their_weight():
    a, b = upstate.common_cause([weighing("a", 10), weighing("b", 10)], "beta", [0.1])
    assert weights((a | b) & weighing("c", 1, copies=2)) == [21, 22]


def test_a_rule_combines_copies_too():
    assert weights(weighing("a", 5, copies=3), np.maximum) == [5, 5, 5]
    for rule in (np.minimum, max):
        with pytest.raises(ModelError, match="at least as large as both"):
            weights(weighing("a", 5, copies=3), rule)


def test_what_lies_below_a_hold_is_still_built():
    system = (weighing("a", 10) | weighing("b", 10)).named("m") & weighing("c", 1, copies=2)
    assert weights(upstate.what_if(system, {"m": "up"})) == [21, 22]


def test_no_option_of_the_command_is_passed_over(cli, tmp_path):
    upstate.save(weighing("a", 5, copies=3), path := tmp_path / "m.toml")
    assert (
        len(cli("design", path, "--max", "cost=1", "--max-cost", 3, "--json")[1]["frontier"]) == 1
    )
    assert cli("design", path, "--save", tmp_path / "m.npz")[0] == 0
    assert "takes no --set" in cli("design", tmp_path / "m.npz", "--set", "a=down")[2]
