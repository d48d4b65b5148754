import random

import pytest
from hypothesis import example as pinned
from hypothesis import given

import oracle
import upstate
from models import random_network, random_system, seeds
from support import EXAMPLES, EXPECTED, close, example
from upstate import Component, ModelError

EXACT = [info.name for info in upstate.backends().backends if upstate.backend(info.name).exact]


@pytest.mark.parametrize(
    ("backend", "route"),
    [(backend, "auto") for backend in EXACT]
    + [("auto", r) for r in ("modules", "join-tree", "circuit")],
)
@pytest.mark.parametrize("case", ["alp-transit", "hybrid", "serial-in-parallel"])
def test_worked_examples(case, backend, route):
    model = example(case)
    found = upstate.diagnose(model, backend, down=model.tops, route=route).posterior_down
    assert dict(found) == close(EXPECTED[case]["posterior_down_given_top_down"])


@pytest.mark.parametrize(
    ("backend", "route"),
    [("auto", "auto"), ("obdd", "auto"), ("auto", "join-tree"), ("cd-pdag", "circuit")],
)
@given(seed=seeds)
@pinned(seed=3035098916)  # a link that cannot fail
def test_random_evidence_matches_brute_force(backend, route, seed):
    rng = random.Random(seed)
    system = (random_network(seed, 6) if seed % 4 == 0 else random_system(seed, size=6)).named(
        "top"
    )
    blocks = {block.name: block for block in system.walk() if block.name}
    seen = {
        name: rng.randrange(2)
        for name in rng.sample(sorted(blocks), min(len(blocks), rng.randint(0, 3)))
    }
    worlds = [
        w for w in oracle.worlds(system) if all(w[2][blocks[n]] == s for n, s in seen.items())
    ]
    total = sum(weight for _, weight, _ in worlds)
    down, up = ([name for name in seen if seen[name] == state] for state in (0, 1))
    subject = upstate.compile(system, backend) if seed % 3 == 0 else system

    def diagnose():
        return upstate.diagnose(subject, backend, down=down, route=route).observe(up=up)

    if not total:
        with pytest.raises(ModelError, match=r"impossible|cannot all hold"):
            diagnose()
        return
    diagnosis = diagnose()
    assert diagnosis.evidence_probability == close(float(total))
    for name, block in blocks.items():
        expected = sum(weight for _, weight, states in worlds if not states[block]) / total
        assert diagnosis.posterior_down[name] == close(float(expected))
    a, b = rng.choices(sorted(blocks), k=2)
    joint = sum(w for _, w, states in worlds if not states[blocks[a]] and states[blocks[b]]) / total
    assert diagnosis.probability(down=a, up=b) == close(float(joint))
    chances = {tuple(sorted(n for n in a if not a[n])): float(w / total) for a, w, _ in worlds if w}
    likely = diagnosis.most_probable(6)
    assert [e.probability for e in likely] == close(sorted(chances.values(), reverse=True)[:6])
    assert {e.down: e.probability for e in likely} == close(
        {e.down: chances[e.down] for e in likely}
    )
    assert len({e.down for e in likely}) == len(likely)


@pytest.mark.parametrize(("case", "more"), [("alp-transit", "R"), ("shared-event", "train_a")])
def test_one_more_observation_compiles_nothing(case, more, monkeypatch):
    model = example(case)
    first = upstate.diagnose(model, down=model.tops)
    before = dict(first.posterior_down)
    monkeypatch.setattr("upstate_toolkit.evaluation.compiled.compile_structure", None)
    monkeypatch.setattr("upstate_jointree.planning.plan", None)
    assert dict(first.observe(up=more).posterior_down)[more] == 0
    assert dict(first.posterior_down) == before


def test_a_conflict_names_only_its_observations():
    with pytest.raises(ModelError, match=r'hold: "A" down, "p1" up, "p2" up$'):
        upstate.diagnose(example("alp-transit"), down=["A", "t1"], up=["p1", "r1", "p2"])


def test_the_next_test():
    model = example("serial-in-parallel")
    assert upstate.diagnose(model, down="system").next_test == "a"
    assert upstate.diagnose(model, down="system", test_costs={"a": 10, "b": 1}).next_test == "b"
    assert upstate.diagnose(model, down=["a", "b", "spare"]).next_test is None


def test_what_was_seen_may_lie_outside_the_top():
    model = example("shared-event").with_top("train_a")
    assert upstate.diagnose(model, down="train_b").posterior_down["train_a"] == close(1e-10)


def test_many_observations_do_not_underflow():
    parts = [Component(f"c{i}", unreliability=1e-9) for i in range(100)]
    diagnosis = upstate.diagnose(upstate.any_of(*parts).named("top"), down=parts[1:])
    assert diagnosis.posterior_down["top"] == close(1e-9)


def test_the_command(cli):
    out = cli("diagnose", EXAMPLES / "serial-in-parallel.toml", "--down", "system", "--json")[1]
    assert out["most_probable"][0] == {
        "states": {},
        "down": ["b", "spare"],
        "probability": close(0.096 / 0.156),
    }
    assert (out["next_test"], out["posterior_down"]["line"]) == ("a", 1)
    assert (
        "Test next" in cli("diagnose", EXAMPLES / "hybrid.toml", "--down", "roads", "--up", "e1")[1]
    )


def test_many_unlikely_observations_do_not_underflow():
    many = [Component(f"c{i}", unreliability=1e-3) for i in range(200)]
    a, b, z = (Component(name, unreliability=0.3) for name in "abz")
    system = upstate.all_of((a | b).named("g"), (a | z).named("h"), upstate.any_of(*many))
    assert upstate.diagnose(system, down=many).posterior_down["a"] == close(0.3)


def test_a_joint_question(write, cli):
    parts = "".join(f"{name} = {{ reliability = 0.5 }}\n" for name in "abc")
    path = write("m.toml", f'[components]\n{parts}[modules]\nall = "a & b & c"')
    command = "diagnose", path, "--down", "all"
    asked = *command, "--joint-down", "a", "--joint-down", "b", "--joint-up", "c"
    assert cli(*asked, "--json")[1]["joint_probability"] == close(1 / 7)
    assert '"a" down, "b" down, "c" up: 0.142857' in cli(*asked)[1]
    assert cli(*command, "--json")[1]["joint_probability"] is None
    assert cli(*command, "--joint-up", "d")[0] == 2
    diagnosis = upstate.diagnose(upstate.load(path), down="all", joint_down=["a", "b"])
    assert diagnosis.observe(up="c").joint_probability == close(1 / 3)
