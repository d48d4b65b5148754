"""Links, settings and tests in the event trees of MEF; files that include others; units."""

from math import expm1

import pytest

import upstate
from support import close
from upstate import ModelError, UpstateWarning

DATA = (
    '<define-basic-event name="a"><parameter name="p"/></define-basic-event>'
    '<define-parameter name="p"><mul><float value="2"/><parameter name="q"/></mul></define-parameter>'
    '<define-parameter name="q"><float value="0.05"/></define-parameter>'
    '<define-basic-event name="b"><float value="0.2"/></define-basic-event>'
    '<define-gate name="g"><basic-event name="a"/></define-gate>'
)
TRIP = '<define-initiating-event name="Trip" event-tree="First"/>'
LINK = '<event-tree name="Second"/>'
SET = '<set-parameter name="q"><float value="0.25"/></set-parameter>'


def tree(name, event, *, before="", failure="", ends=("Safe", "Damage")):
    collect = f'<event name="{event}"/>'
    return (
        f'<define-event-tree name="{name}"><define-functional-event name="F{name}"/>'
        f'<define-sequence name="{ends[0]}"/><define-sequence name="{ends[1]}">{failure}</define-sequence>'
        f'<initial-state>{before}<fork functional-event="F{name}">'
        f'<path state="ok"><collect-formula><not>{collect}</not></collect-formula><sequence name="{ends[0]}"/></path>'
        f'<path state="lost"><collect-formula>{collect}</collect-formula><sequence name="{ends[1]}"/></path>'
        "</fork></initial-state></define-event-tree>"
    )


SECOND = tree("Second", "b", ends=("Saved", "Lost"))


@pytest.fixture
def tops(write):
    def tops(*parts, **options):
        model = upstate.load(write("m.xml", f"<opsa-mef>{''.join(parts)}</opsa-mef>"), **options)
        return {top: upstate.reliability(model.with_top(top)).unreliability for top in model.tops}

    return tops


@pytest.mark.parametrize(
    "link",
    [LINK, f"<block>{LINK}</block>", f'<if><bool value="true"/>{LINK}</if>', '<rule name="R"/>'],
)
@pytest.mark.parametrize("initiator", [TRIP, ""])
def test_a_link_in_any_form(tops, link, initiator):
    rule = f'<define-rule name="R">{LINK}</define-rule>' if "rule" in link else ""
    found = tops(DATA, initiator, rule, tree("First", "g", failure=link), SECOND)
    assert found == close({"g": 0.1, "Safe": 0.9, "Saved": 0.08, "Lost": 0.02})


def test_nothing_vanishes_in_silence(tops):
    never = f'<if><bool value="false"/>{LINK}</if>'
    with pytest.warns(UpstateWarning, match='no path leads to the event tree "Second"'):
        tops(DATA, tree("First", "a", failure=never), SECOND)
    more = LINK + '<collect-formula><event name="b"/></collect-formula>'
    with pytest.raises(ModelError, match="nothing can follow a link"):
        tops(DATA, tree("First", "a", failure=more), SECOND)
    misspelt = f'<if><test-initiating-event name="Tripp"/>{LINK}</if>'
    with pytest.warns(UpstateWarning) as caught:
        tops(DATA, TRIP, tree("First", "a", failure=misspelt), SECOND)
    assert '"Tripp" is not defined' in str(caught[0].message)


@pytest.mark.parametrize(
    ("setting", "damage"),
    [
        (SET, 0.5),
        (
            SET
            + '<set-parameter name="q"><div><parameter name="q"/><int value="5"/></div></set-parameter>',
            0.1,
        ),
        ('<set-basic-event name="a"><float value="0.3"/></set-basic-event>', 0.3),
        ('<set-gate name="g"><event name="b"/></set-gate>', 0.2),
    ],
)
def test_a_setting_holds_in_its_tree_alone(tops, setting, damage):
    found = tops(
        DATA, tree("First", "g", before=setting), tree("Second", "g", ends=("Saved", "Lost"))
    )
    assert (found["Damage"], found["Lost"], found["g"]) == close((damage, 0.1, 0.1))


def test_an_event_cannot_have_two_sets_of_data_on_one_path(tops):
    with pytest.raises(ModelError, match='uses "a" both before and after'):
        tops(DATA, tree("First", "a", failure=SET + LINK), tree("Second", "a", ends="XY"))


def test_a_test_inside_a_parameter(tops):
    choice = (
        '<ite><test-initiating-event name="Trip"/><float value="0.15"/><float value="0.05"/></ite>'
    )
    calm = '<define-initiating-event name="Calm" event-tree="First"/>'
    found = tops(DATA.replace('<float value="0.05"/>', choice), TRIP, calm, tree("First", "g"))
    assert (found["Trip.Damage"], found["Calm.Damage"]) == close((0.3, 0.1))


XINCLUDE = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="parts/data.xml" {}/>'


@pytest.mark.parametrize(
    ("include", "root"),
    [
        ('<include file="parts/data.xml"/>' * 2, "opsa-mef"),
        (XINCLUDE.format('xpointer="xpointer(/opsa-mef/*)"'), "opsa-mef"),
        (XINCLUDE.format(""), "model-data"),
    ],
)
def test_an_included_file_is_an_input(tmp_path, write, cli, include, root):
    (tmp_path / "parts").mkdir()
    data = write("parts/data.xml", f"<{root}>{DATA}</{root}>")
    model = upstate.load(write("m.xml", f"<opsa-mef>{include}</opsa-mef>"))
    assert upstate.reliability(model).unreliability == close(0.1)
    assert data in model.files
    assert "is an input" in cli("convert", tmp_path / "m.xml", "-o", data)[2]


@pytest.mark.parametrize(
    ("include", "message"),
    [
        ('<include file="m.xml"/>', "includes itself"),
        ('<include file="absent.xml"/>', "there is no file"),
        ('<include file="."/>', "there is no file"),
        ('<include href="urn:example:model"/>', "only local files"),
        ('<include href="m.xml" parse="text"/>', "not text"),
        ('<include href="m.xml" xpointer="element(/1)"/>', "of XPointer"),
    ],
)
def test_other_inclusions_are_refused(tops, include, message):
    with pytest.raises(ModelError, match=rf"m\.xml:1: .*{message}"):
        tops(include)


def exponential(rate):
    return (
        f'<define-basic-event name="a"><exponential>{rate}<mission-time/></exponential></define-basic-event>'
        '<define-gate name="g"><or><basic-event name="a"/><false/></or></define-gate>'
    )


def test_both_readings_of_a_histogram(tmp_path, tops):
    bins = '<bin><float value="3e-6"/><float value="1e-6"/></bin><bin><float value="4e-6"/><float value="5e-6"/></bin>'
    text = exponential(f'<histogram><float value="0"/>{bins}</histogram>')
    with pytest.warns(UpstateWarning, match="as SCRAM reads it.*--histogram specification"):
        assert tops(text)["g"] == close(-expm1(-8760 * (1.5e-6 + 5 * 3.5e-6) / 6))
    assert tops(text, histogram="specification")["g"] == close(-expm1(-8760 * 2e-6))
    upstate.save(upstate.load(tmp_path / "m.xml", histogram="specification"), tmp_path / "m.toml")
    spread = upstate.uncertainty(upstate.load(tmp_path / "m.toml"), quantiles=[0.7, 0.8])
    assert [*spread.quantiles.values()] == close([-expm1(-8760e-6), -expm1(-5 * 8760e-6)])


@pytest.mark.parametrize("unit", ["years", "demands"])
def test_a_rate_in_another_kind_of_unit_is_not_converted(tops, unit):
    rate = f'<define-parameter name="r" unit="{unit}"><float value="1e-5"/></define-parameter>'
    with pytest.warns(UpstateWarning) as caught:
        assert tops(rate, exponential('<parameter name="r"/>'))["g"] == close(-expm1(-0.0876))
    assert f"the rate of a law is in {unit}" in str(caught[0].message)


def test_an_undeclared_house_event_is_false_and_a_gate_is_an_error(tops):
    gate = '<define-gate name="top"><or><gate name="g"/><{} name="h"/></or></define-gate>'
    with pytest.warns(UpstateWarning, match='"h" is not defined.*house event that is false'):
        assert tops(DATA, gate.format("house-event")) == close({"top": 0.1})
    with pytest.raises(ModelError, match='"h", which is not defined'):
        tops(DATA, gate.format("gate"))
