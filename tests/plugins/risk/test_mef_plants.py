import pytest

import upstate
from support import close

pytestmark = pytest.mark.filterwarnings("ignore:.*has no frequency of its own")
START = '<define-initiating-event name="Trip" event-tree="ET">{}</define-initiating-event>'
PLAIN = START.format("")
PLANT = """<opsa-mef>{start}
<define-event-tree name="ET">
  <define-functional-event name="F"/><define-sequence name="Safe"/><define-sequence name="Lost"/>
  <initial-state>{first}<fork functional-event="F">
    <path state="works">
      <collect-formula><not><gate name="g"/></not></collect-formula><sequence name="Safe"/>
    </path>
    <path state="fails">
      <collect-formula><gate name="g"/></collect-formula><sequence name="Lost"/>
    </path>
  </fork></initial-state>
</define-event-tree>
<define-fault-tree name="T">
  <define-gate name="g"><and><basic-event name="a"/><gate name="spare"/></and></define-gate>
  <define-gate name="spare"><or><basic-event name="b"/><house-event name="out"/></or></define-gate>
</define-fault-tree>
<model-data>
  <define-basic-event name="a"><float value="0.3"/></define-basic-event>
  <define-basic-event name="b"><float value="0.5"/></define-basic-event>
  <define-house-event name="out"/>
  <define-parameter name="f"><float value="4"/></define-parameter>
</model-data>{more}</opsa-mef>"""
GROUP = """<define-initiating-event name="Trip"><parameter name="f"/></define-initiating-event>
<define-initiating-event name="Leak"><float value="2"/></define-initiating-event>
<define-initiating-event-group name="All" event-tree="ET">
  <initiating-event name="Trip"/><initiating-event name="Leak"/>
</define-initiating-event-group>"""
ALIGNMENT = """<define-alignment name="{}">
  <define-phase name="usual" time-fraction="0.9"/>
  <define-phase name="repair" time-fraction="0.1">
    <set-house-event name="out"><constant value="true"/></set-house-event>
  </define-phase>
</define-alignment>"""


@pytest.fixture
def plant(write):
    return lambda start=PLAIN, first="", more="": write(
        "plant.xml", PLANT.format(start=start, first=first, more=more)
    )


@pytest.mark.parametrize(
    ("start", "lost"),
    [
        (START.format(""), 0.15),
        (START.format('<parameter name="f"/>'), 0.6),
        (START.format('<basic-event name="b"/>'), 0.15),  # and not 0.075: it is in the tree too
        (START.format('<gate name="spare"/>'), 0.15),
        (GROUP, 0.9),
    ],
)
def test_initiators(start, lost, plant, tmp_path):
    model = upstate.load(plant(start))
    assert upstate.risk(model).end_states["Lost"] == close(lost)
    for name in ("again.xml", "again.toml"):
        upstate.save(model, tmp_path / name)
        assert upstate.risk(upstate.load(tmp_path / name)).end_states["Lost"] == close(lost)


def test_formulas_and_expressions_mix(plant, cli):
    path = plant(first='<collect-expression><float value="10"/></collect-expression>')
    assert cli("risk", path, "--json")[1]["end_states"] == close({"Safe": 8.5, "Lost": 1.5})
    status, _, err = cli("analyze", path)
    assert (status, "`risk`" in err) == (2, True)


def test_consequences_are_groups(plant):
    more = """<define-consequence name="Flood"><initiating-event name="Leak"/><sequence name="Lost"/>
    </define-consequence>
    <define-consequence-group name="Wet"><consequence name="Flood"/></define-consequence-group>"""
    model = upstate.load(plant(GROUP, more=more))
    assert upstate.risk(model).end_state_groups == close({"Flood": 0.3, "Wet": 0.3})
    assert upstate.risk(model, end_state="Wet").frequency == close(0.3)


def test_alignments(plant, cli):
    _, out, err = cli("risk", plant(more=ALIGNMENT.format("A")), "--json")
    assert out["end_states"]["Lost"] == close(0.9 * 0.15 + 0.1 * 0.3)
    assert "only `risk` applies the alignment" in err
    both = plant(more=ALIGNMENT.format("A") + ALIGNMENT.format("B").replace("true", "false"))
    assert "--alignment" in cli("risk", both)[2]
    assert cli("risk", both, "--alignment", "B", "--json")[1]["end_states"]["Lost"] == close(0.15)


def test_a_what_if_reaches_a_gate_that_a_flag_has_changed(plant):
    first = '<set-house-event name="out"><constant value="true"/></set-house-event>'
    model = upstate.what_if(upstate.load(plant(first=first)), {"spare": "up"})
    assert upstate.risk(model).end_states["Lost"] == 0
