"""Queries at the edges: tiny intervals, common causes, late printing, and output files."""

import itertools
import random
import time

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds
from support import EXAMPLES, close, example
from upstate import Budget, Component, ModelError, TimeLimitError
from upstate.plugin import replaced


@given(seed=seeds)
def test_intervals_keep_both_tails(tmp_path, seed):
    rng, system = random.Random(seed), random_system(seed, size=4)
    ends = {
        part.name: (
            rng.choice(["reliability", "unreliability"]),
            sorted(10 ** -rng.uniform(0, 30) for _ in "ab"),
        )
        for part in oracle.components(system)
    }

    def with_data(values):
        made = {n: Component(n, **{ends[n][0]: v}) for n, v in zip(ends, values, strict=True)}
        return replaced([system], lambda part: made[part.name])[system]

    pairs = [pair for _, pair in ends.values()]
    corners = [upstate.reliability(with_data(corner)) for corner in itertools.product(*pairs)]
    upstate.save(with_data(pairs), tmp_path / "m.toml")
    for model in (with_data(pairs), upstate.load(tmp_path / "m.toml")) if ends else ():
        result = upstate.reliability(model)
        for tail in ("reliability", "unreliability"):
            values = [getattr(corner, tail) for corner in corners]
            assert getattr(result, f"{tail}_interval") == close((min(values), max(values)))


def test_a_group_keeps_all_that_its_members_carry(tmp_path):
    data = {"reliability": 0.9, "label": "Pump", "state_names": ["off", "on"]}
    members = [Component(n, cost=c, test_cost=c / 2, **data) for n, c in (("a", 10), ("b", 4))]
    system = upstate.any_of(*upstate.common_cause(members, "beta", [0.1]))
    upstate.save(system, tmp_path / "m.toml")
    for model in (upstate.Model.of(system), upstate.load(tmp_path / "m.toml")):
        assert upstate.design(model).best.cost == 14
        assert [(t.name, t.cost) for t in upstate.diagnose(model).tests] == [("b", 2), ("a", 5)]
        assert upstate.diagnose(model, states={"a": "off"}).posterior_down["a"] == 1
        assert model["a"].label == "Pump"
    with pytest.raises(ModelError, match="cannot have options"):
        upstate.common_cause(
            [Component(n, reliability=0.9, cost=1, copies=2) for n in "ab"], "beta", [0.1]
        )


@pytest.mark.parametrize(
    ("case", "query"),
    [
        ("bridge", lambda model, **k: upstate.cut_sets(model, min_probability=1e-9, **k)),
        ("hybrid", lambda model, **k: upstate.importance(model, modules=True, **k)),
        ("bridge", lambda model, **k: upstate.diagnose(model, down="N", joint_up="x1", **k)),
        ("storage", lambda model, **k: upstate.curve(model, level=0.5, **k)),
        ("cooling", upstate.curve),
        ("bridge-design", lambda model, **k: upstate.design(model, min_reliability=0.9, **k)),
        ("bridge-design", lambda model, **k: upstate.design(model, max_cost=0, **k)),
    ],
)
def test_a_result_can_be_printed_after_its_time_limit(monkeypatch, case, query):
    budget, expected = Budget(timeout=1000), query(example(case))
    text, data = (query(example(case), budget=budget) for _ in range(2))
    now = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: now() + 2000)
    assert (str(text), data.to_dict()) == (str(expected), expected.to_dict())
    with pytest.raises(TimeLimitError):
        budget.spend()


@pytest.mark.parametrize(
    "arguments",
    [
        ("analyze", "--csv", "out.xlsx"),
        ("analyze", "--csv", "out.json"),
        ("report", "-o", "out.pdf"),
        ("draw", "-o", "out.png"),
        ("design", "--save", "out.csv"),
        ("design", "--plot", "out.pdf"),
        ("convert", "-o", "out.yaml"),
    ],
)
def test_a_suffix_that_cannot_be_honoured_is_refused(cli, tmp_path, arguments):
    command, flag, name = arguments
    assert cli(command, EXAMPLES / "bridge.toml", flag, tmp_path / name)[0] == 2
    assert list(tmp_path.iterdir()) == []


def test_tsv_has_tabs(cli, tmp_path):
    cli("analyze", EXAMPLES / "bridge.toml", "--csv", tmp_path / "out.tsv")
    assert '"top"\t"reliability"' in (tmp_path / "out.tsv").read_text()
