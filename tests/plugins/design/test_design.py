import random
from fractions import Fraction
from itertools import product
from math import prod

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_network, random_system, seeds
from support import EXAMPLES, EXPECTED, ROOT, close, example
from upstate import Component, ModelError, generators
from upstate.plugin import replaced

BRIDGE = EXPECTED["bridge-design"]


def random_problem(seed):
    """A system with options, and each design's choices, cost and exact reliability."""
    rng = random.Random(seed)
    shape = random_network(seed, 5) if seed % 3 == 0 else random_system(seed, seed % 3 == 1, size=5)
    menus = {
        part.name: [
            {
                "name": f"o{i}",
                "cost": rng.randint(0, 6) / 10,
                "reliability": rng.choice([0, 0.5, 0.8, 0.9, 0.99, 1]),
            }
            for i in range(rng.randint(1, 3))
        ]
        for part in oracle.components(shape)
    }
    system = replaced([shape], lambda part: Component(part.name, options=menus[part.name]))[shape]
    working = [a for a, _, states in oracle.worlds(shape) if states[shape]]
    designs = []
    for picks in product(*menus.values()):
        chosen = dict(zip(menus, picks, strict=True))
        p = {name: Fraction(str(option["reliability"])) for name, option in chosen.items()}
        reliability = sum(prod(p[n] if a[n] else 1 - p[n] for n in a) for a in working)
        cost = sum(Fraction(str(option["cost"])) for option in picks)
        designs.append(
            ({name: option["name"] for name, option in chosen.items()}, cost, reliability)
        )
    return rng, system, designs


def feasible(designs, floor, limit, choose):
    within = [d for d in designs if d[1] <= Fraction(str(limit)) and d[2] >= Fraction(str(floor))]
    within = [d for d in within if choose.items() <= d[0].items()]
    return within, {name: sorted({d[0][name] for d in within}) for name in designs[0][0]}


@pytest.mark.parametrize("algorithm", ["modules", "search"])
def test_the_papers_bridge(algorithm):
    found = upstate.design(example("bridge-design"), algorithm=algorithm).frontier
    assert [design.cost for design in found] == [point["cost"] for point in BRIDGE["frontier"]]
    assert [design.reliability for design in found] == close(
        [p["reliability"] for p in BRIDGE["frontier"]]
    )
    assert upstate.compile_design(example("bridge-design")).terminals == close(
        BRIDGE["distinct_reliabilities"]
    )


@pytest.mark.parametrize("algorithm", ["auto", "search"])
@given(seed=seeds)
def test_frontiers_match_brute_force(algorithm, seed):
    rng, system, designs = random_problem(seed)
    floor, limit = rng.choice([0, 0, 0.5, 0.8, 0.9]), rng.choice([99, 99, 0.9, 1.5])
    choose = dict(rng.sample(sorted(designs[0][0].items()), rng.randint(0, 1)))
    within, options = feasible(designs, floor, limit, choose)
    points = {d[1:] for d in within}
    best = sorted(
        a for a in points if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in points)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_design.frontier._TABLE_EFFORT", 1e6 if seed % 2 else -1)
        result = upstate.design(
            system, min_reliability=floor, max_cost=limit, choose=choose, algorithm=algorithm
        )
        assert result.feasible_options == options
    assert [design.cost for design in result.frontier] == [float(cost) for cost, _ in best]
    assert [design.unreliability for design in result.frontier] == close(
        [float(1 - r) for _, r in best]
    )
    for design, point in zip(result.frontier, best, strict=True):
        assert (design.choices, *point) in within
    assert bool(result.nearest) == (result.best is None) == (not best)


@pytest.mark.parametrize("terminals", [{}, {"intervals": 10}, {"nines": 3}])
@given(seed=seeds)
def test_feasible_options_match_brute_force(terminals, seed):
    rng, system, designs = random_problem(seed)
    lowest = rng.choice([0, 0.45])
    compiled = upstate.compile_design(system, min_reliability=lowest, **terminals)
    for floor, limit in product([lowest, 0.72, 0.9], [0.8, 99]):
        choose = dict(rng.sample(sorted(designs[-1][0].items()), rng.randint(0, 1)))
        truth, found = (
            feasible(designs, floor, limit, choose)[1],
            compiled.feasible(floor, limit, choose),
        )
        sure, possible = found.feasible_options, found.possibly_feasible_options
        assert all(set(sure[name]) <= set(truth[name]) <= set(possible[name]) for name in truth)
        if not terminals or floor != 0.72:
            assert sure == possible


@given(seeds)
def test_the_two_algorithms_agree_on_larger_diagrams(seed):
    system = generators.block_design(14, seed=seed)
    one, other = (upstate.design(system, algorithm=name).frontier for name in ("modules", "search"))
    assert [design.choices for design in one] == [design.choices for design in other]


def test_many_nines_stay_apart():
    part = Component("disk", unreliability=1e-7, cost=1, copies=4)
    assert [d.unreliability for d in upstate.design(part).frontier] == close(
        [1e-7, 1e-14, 1e-21, 1e-28]
    )


def test_options_with_lifetimes_and_fixed_costs():
    options = [{"name": "plain", "cost": 1, "mttf": 100}, {"name": "good", "cost": 3, "mttf": 1000}]
    system = Component("pump", options=options) & Component("pipe", reliability=0.99, cost=10)
    best = upstate.design(system, min_reliability=0.95, time=10).best
    assert (best.cost, best.choices) == (13, {"pump": "good"})
    assert upstate.reliability(upstate.choose(system, best.choices), time=10).reliability == close(
        best.reliability
    )
    with pytest.raises(ModelError, match="has options"):
        upstate.reliability(system)


def test_algorithm_2_refuses_negation():
    part = Component("a", reliability=0.9, cost=1, copies=2)
    with pytest.raises(upstate.UnsupportedError, match="negation"):
        upstate.design(~part, algorithm="modules")


def test_a_design_saved_in_format_1_still_opens():
    saved = upstate.load_design(ROOT / "tests" / "data" / "bridge-design-format-1.npz")
    assert saved.terminals == close(BRIDGE["distinct_reliabilities"])
    assert saved.feasible(0.6, 60).feasible_options["x2"] == ["built"]


@given(seeds)
def test_a_damaged_file_is_an_error_or_harmless(tmp_path, seed):
    rng = random.Random(seed)
    data = bytearray((ROOT / "tests" / "data" / "bridge-design-format-1.npz").read_bytes())
    data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
    (tmp_path / "damaged.npz").write_bytes(data)
    try:
        terminals = upstate.load_design(tmp_path / "damaged.npz").terminals
    except ModelError:
        return
    assert terminals == close(BRIDGE["distinct_reliabilities"])


def test_the_command(cli, tmp_path):
    path = EXAMPLES / "bridge-design.toml"
    out = cli("design", path, "--min-reliability", 0.6, "--choose", "x3=none", "--json")[1]
    assert (out["best"]["cost"], out["best"]["choices"]["x2"]) == (60, "built")
    assert out["feasible_options"]["x3"] == ["none"]
    assert cli("design", path, "--max-cost", 59, "--json")[1]["best"]["reliability"] == close(0.48)
    status, out, _ = cli("design", path, "--min-reliability", 0.8, "--max-cost", 70, "--json")
    assert (status, out["best"], [design["cost"] for design in out["nearest"]]) == (
        0,
        None,
        [60, 100],
    )
    cli("design", path, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")
    assert "105.0,0.85504" in (tmp_path / "a.csv").read_text()
    assert (tmp_path / "a.svg").read_text().count("<circle") >= 7
    cli("design", path, "--save", tmp_path / "a.npz", "--intervals", 10)
    out = cli("design", tmp_path / "a.npz", "--min-reliability", 0.85, "--json")[1]
    assert (out["feasible_options"]["x1"], out["possibly_feasible_options"]["x1"]) == (
        [],
        ["built"],
    )
