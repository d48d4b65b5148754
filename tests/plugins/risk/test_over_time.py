"""Averages, initiators that are repaired, and trees that do not cover each outcome once."""

import math
import warnings

import pytest

import upstate
from support import close
from upstate import Branch, Component, EventTree, UnsupportedError, UpstateWarning


def one_barrier(barrier, frequency=0.5):
    ways = {"held": Branch({barrier: "up"}, "safe"), "lost": Branch({barrier: "down"}, "release")}
    return upstate.plant({"upset": frequency}, {"t": EventTree(ways, "upset")})


def sawtooth(exposure):
    return 1 + math.expm1(-exposure) / exposure


def test_each_sample_is_averaged_over_the_mission():
    rate = upstate.Quantity("discrete", (1e-4, 1, 3e-4, 1))
    valve = Component("valve", rate=rate, test_interval=1000)
    options = {"time": 3000, "average": True, "samples": 50, "quantiles": [0, 1]}
    found = upstate.risk(one_barrier(valve), end_state="release", **options)
    assert found.frequency == close(0.5 * sawtooth(0.2))
    assert [*found.quantiles.values()] == close([0.5 * sawtooth(0.1), 0.5 * sawtooth(0.3)])
    alone = upstate.uncertainty(valve, **options)
    assert [*alone.quantiles.values()] == close([sawtooth(0.1), sawtooth(0.3)])


def test_what_an_average_cannot_give_is_refused():
    valve = Component("valve", rate=1e-4, test_interval=upstate.uniform(500, 1500))
    for options in ({"importance": True}, {"cut_sets": 1}, {"samples": 5}):
        with pytest.raises(UnsupportedError, match="average"):
            upstate.risk(one_barrier(valve), time=3000, average=True, **options)


PLANT = """
mission_time = 5000
[components]
p = { rate = 1e-3, mttr = 10 }
q = { rate = 2e-3, mttr = 10 }
backup = { unreliability = 0.25 }
[modules]
feed = "p & q"
barrier = "%s"
[plant.units]
frequency = "per year"
[plant.initiators]
loss = { event = "feed" }
[plant.event_trees.t]
initiator = "loss"
sequences.held = { path = { barrier = "up" }, end_state = "safe" }
sequences.lost = { path = { barrier = "down" }, end_state = "release" }
"""


@pytest.mark.parametrize("barrier", ["backup", "feed | backup"])
def test_an_initiator_that_is_repaired_has_its_failure_frequency(write, barrier):
    model = upstate.load(write("m.toml", PLANT % barrier))
    upstate.save(model, path := write("again.toml", ""))
    found = upstate.risk(upstate.load(path))
    assert found.initiators["loss"] == close(8760 * 3e-3 / 1.01 / 1.02)
    assert found.end_states["release"] == close(0.25 * found.initiators["loss"])
    assert [each.conditional_probability for each in found.sequences] == close([0.75, 0.25])
    assert found.to_dict()["unit"] == "per year"
    assert "frequency per year of release" in upstate.report(model).html


def test_such_an_initiator_may_share_no_part_with_its_sequences(write):
    with pytest.raises(UnsupportedError, match='shares "p"'):
        upstate.risk(upstate.load(write("m.toml", PLANT % "p | backup")))


def complaints(*paths, flags=None):
    ways = {f"s{i}": Branch(path, "end") for i, path in enumerate(paths)}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UpstateWarning)
        upstate.plant({"i": 1}, {"t": EventTree(ways, "i", flags or {})})
    return [word for w in caught for word in ("overlap", "uncovered") if word in str(w.message)]


def test_sequences_that_overlap_or_leave_a_gap_are_pointed_out():
    a, b = (Component(name, unreliability=0.1) for name in "ab")
    both = (a & b).named("both")
    assert complaints({a: "up"}, {a: "down", b: "up"}, {a: "down", b: "down"}) == []
    assert complaints({a: "up"}, {a: "down"}, {b: "down"}) == ["overlap"]
    assert complaints({a: "up"}, {a: "down", b: "down"}) == ["uncovered"]
    assert complaints({a: "up"}, {a: "down", "wind": 0.3}, {a: "down", "wind": 0.7}) == []
    assert complaints({"wind": 0.3}, {"wind": 0.8}) == ["overlap"]
    assert complaints({"wind": 0.3}, {"wind": 0.6}) == ["uncovered"]
    assert complaints({both: "up"}, {a: "down"}, {a: "up", b: "down"}) == []  # by their logic
    assert complaints({a: "down"}, flags={a: "down"}) == []


def test_the_probability_of_an_initiator_gets_no_unit(write):
    model = upstate.load(write("m.toml", PLANT.replace(", mttr = 10", "") % "backup"))
    with pytest.warns(UpstateWarning, match="no frequency per year"):
        assert upstate.risk(model).meaning.unit is None


def test_an_initiator_of_mef_keeps_the_unit_of_its_parameter(write):
    text = """<opsa-mef>
    <define-initiating-event name="I" event-tree="T"><parameter name="f"/></define-initiating-event>
    <define-event-tree name="T"><define-sequence name="S"/>
    <initial-state><sequence name="S"/></initial-state></define-event-tree>
    <model-data><define-parameter name="f" unit="hours-1"><float value="1e-4"/></define-parameter>
    </model-data></opsa-mef>"""
    model = upstate.load(write("m.xml", text))
    assert upstate.risk(model).meaning.unit == "per hour"
    with pytest.raises(upstate.ModelError, match="are per hour"):
        upstate.risk(model, unit="per year")


def test_an_initiator_is_solved_within_the_budget_of_the_query(write):
    plant, stages = upstate.compile_plant(upstate.load(write("m.toml", PLANT % "backup"))), []
    upstate.risk(plant, budget=upstate.Budget(progress=stages.append))
    assert "simplifying" in stages  # the plant is compiled, so only the initiator is left
