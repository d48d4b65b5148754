"""The steps, their declarations and their record; and meetings that the matrix does not make."""

import math
from itertools import permutations

import numpy as np
import pytest

import upstate
from support import close
from upstate import Component, ModelError, UnsupportedError
from upstate.plugin import (
    Lowered,
    LoweringStep,
    Need,
    Origin,
    Question,
    Role,
    flatten,
    hookimpl,
    replaced,
    using,
)


def parts(names, **data):
    return [Component(name, **data or {"rate": 1}) for name in names]


def halving(**declared):
    """A plugin whose step replaces "a" by a variable that is half as likely to be down."""

    def lower(draft):
        half = Component("half of a", unreliability=0.1)
        made = replaced([draft.top], lambda part: half if part.name == "a" else part)
        return Lowered(made[draft.top], origins={half.name: Origin(Role.OWN_FAILURE, ("a",))})

    class Plugin:
        @hookimpl
        def upstate_lowerings(self):
            return [LoweringStep("halving", lambda draft: True, lower, **declared)]

    return using(Plugin())


@pytest.mark.parametrize(
    "query", ["cut_sets", "importance", "diagnose", "coherence", "formula", "design"]
)
def test_a_step_that_declares_nothing_keeps_only_the_probability(query):
    a, b = parts("ab", unreliability=0.2)
    with halving():
        assert upstate.reliability(a | b).unreliability == close(0.02)
        with pytest.raises(UnsupportedError, match="cannot be computed for a model with halving"):
            getattr(upstate, query)(a | b)


def test_an_optional_step_is_skipped_where_it_would_lose_a_need():
    a, b = parts("ab", unreliability=0.2)
    with halving(optional=True):
        for system in (a | b, upstate.compile(a | b)):
            assert upstate.reliability(system).unreliability == close(0.02)
            assert list(upstate.cut_sets(system)) == [("a", "b")]


def test_the_record_traces_each_variable_through_all_steps():
    a, b = upstate.common_cause(parts("ab"), "beta", [0.1])
    phases = upstate.MissionPhase(a | b, 1), upstate.MissionPhase(a, 1)
    flat = flatten(upstate.phased_mission(*phases))
    origins = {flat.record.origin(variable.name) for variable in flat.components}
    pieces = {Origin(Role.PIECE, names) for names in [("a",), ("b",), ("a", "b")]}
    assert origins == pieces | {Origin(Role.CLOCK)}
    assert flat.record.preserves(Need.LOGIC)
    assert not flat.record.preserves(Need.COMPONENTS)


def test_a_compiled_model_refuses_what_it_has_folded():
    a, b = parts("ab", unreliability=0.2)
    compiled = Question.about(a | b, None, None, None).compiled({0: 0})
    p = np.array([[[1.0], [0.0]], [[0.2], [0.8]]])
    assert compiled.probabilities(p)[0, 0] == close(0.2)
    with pytest.raises(ModelError, match="as constants"):
        compiled.probabilities(p[::-1])
    assert upstate.reliability(compiled).unreliability == close(0.04)
    assert upstate.importance(compiled).components["a"].birnbaum == close(0.2)


def test_a_shared_cause_follows_the_worst_member():
    a, b = upstate.common_cause(parts("ab", unreliability=0.1), "beta", [0.2])
    with pytest.warns(upstate.UpstateWarning, match="least reliable of the members"):
        changed = upstate.what_if(a | b, {"a.unreliability": 0.5})
    assert upstate.reliability(changed).unreliability == close(1 - 0.9 * (1 - 0.4 * 0.08))


def test_cut_sets_of_shared_spares_are_those_of_some_order():
    a, b, s = parts("abs")
    lines = upstate.spare(a, s), upstate.spare(b, s)
    found = upstate.cut_sets(lines[0] & lines[1], time=1)
    assert {*map(frozenset, found)} == {*map(frozenset, permutations("abs", 2))}
    assert "Order is left out" in found.to_dict()["notes"][0]
    assert list(map(sorted, upstate.cut_sets(lines[0] | lines[1], time=1))) == [["a", "b", "s"]]


def test_a_compiled_design_with_spares_is_saved_whole(tmp_path):
    a, b = parts("ab", rate=1, cost=1, copies=2)
    system, path = upstate.spare(a, b), tmp_path / "designs.npz"
    frontier = upstate.design(system, time=1).frontier
    assert frontier[0].reliability == close(2 * math.exp(-1))
    upstate.compile_design(system, time=1).save(path)
    best = upstate.load_design(path).feasible(min_reliability=frontier[-1].reliability - 1e-9)
    assert best.feasible_options == {"a": ["2"], "b": ["2"]}


def test_flags_on_a_trigger_last_through_a_transfer(write):
    text = """
    [components]
    power = { unreliability = 0.5 }
    pump = { unreliability = 0.25 }
    valve = { unreliability = 0.125 }
    [dynamic]
    outage = { trigger = "power", dependents = ["pump"], probability = 0.5 }
    [plant.initiators]
    blackout = { frequency = 2 }
    [plant.event_trees.first]
    initiator = "blackout"
    flags = { power = "down" }
    sequences.on = { path = { valve = "down" }, transfer = "second" }
    [plant.event_trees.second]
    sequences.lost = { path = { pump = "down" }, end_state = "damage" }
    """
    model = upstate.load(write("plant.toml", text))
    upstate.save(model, path := write("again.toml", ""))
    for each in (model, upstate.load(path)):
        assert upstate.risk(each).frequency == close(2 * 0.125 * (1 - 0.75 * 0.5))


@pytest.mark.parametrize("suffix", ["toml", "xml"])
def test_holds_on_parts_and_modules_are_read_back(tmp_path, suffix):
    a, b, c, d = parts("abcd", unreliability=0.25)
    system = ((a & b).named("m") | c | d).named("top")
    upstate.save(upstate.what_if(system, {"m": "down", "c": "down"}), tmp_path / f"m.{suffix}")
    again = upstate.load(tmp_path / f"m.{suffix}")
    assert list(upstate.cut_sets(again)) == [("d",)]
    assert (again.blocks["m"].held, again.blocks["c"].held) == (0, 0)


def test_a_module_that_is_a_dependent_fails_as_a_whole():
    a, b, c, trigger = parts("abct")
    pair = upstate.spare(a, b).named("pair")
    system = (pair | c) & upstate.dependency(trigger, pair)
    up, down = math.exp(-1), -math.expm1(-1)
    assert upstate.reliability(system, time=1).unreliability == close((1 - 2 * up * up) * down)
    estimate = upstate.reliability(system, "monte-carlo", time=1).unreliability
    assert estimate == close((1 - 2 * up * up) * down, rel=0.02)
    assert upstate.diagnose(system, time=1).posterior_down["a"] == close(down)


def test_a_part_ages_in_a_phase_unless_it_is_switched_off():
    motor = Component("motor", weibull={"shape": 2, "scale": 100})

    def up(rate):
        phases = upstate.MissionPhase(motor, 90, {"motor": rate}), upstate.MissionPhase(motor, 10)
        return upstate.reliability(upstate.phased_mission(*phases)).reliability

    assert up(0) == close(math.exp(-0.01))
    with pytest.warns(upstate.UpstateWarning, match="goes on ageing"):
        assert up(1e-3) == close(math.exp(-0.09 - (1 - 0.81)))


def test_a_gate_below_a_hold_still_claims_a_spare_that_is_held_up():
    a, b, shared = parts("abs")
    system = upstate.spare(a, shared) & upstate.spare(b, shared).named("rival")
    held = upstate.what_if(system, {"rival": "up", "s": "up"})
    assert upstate.reliability(held, time=1).unreliability == close(math.expm1(-1) ** 2 / 2)


def test_a_rival_outside_the_top_still_claims_a_spare_that_cannot_fail():
    a, b, c, d = parts("abcd")
    shared = upstate.priority_and(c, d)
    both = upstate.spare(a, shared).named("line") & upstate.spare(b, shared)
    line = upstate.Model.of(both).with_top("line")
    estimate = upstate.reliability(line, "monte-carlo", time=1).unreliability
    assert upstate.reliability(line, time=1).unreliability == close(estimate, rel=0.02)
