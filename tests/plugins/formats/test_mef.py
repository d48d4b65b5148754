import json
import re
from math import exp
from pathlib import Path

import pytest

import upstate
from peers import needs_scram, scram
from support import DATA, EXAMPLES, close, needs_data

EVENTS = "".join(
    f'<define-basic-event name="{name}"><float value="{q}"/></define-basic-event>\n'
    for name, q in [("a", 0.1), ("b", 0.2), ("c", 0.3)]
)
A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")


def mef(formula, more=""):
    """The formula is on line 3, and `more` on line 4."""
    return (
        f'<opsa-mef>\n<define-fault-tree name="FT"><define-gate name="top">\n{formula}\n'
        f"</define-gate>{more}</define-fault-tree>\n<model-data>{EVENTS}</model-data></opsa-mef>"
    )


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (A, 0.1),
        (f"<and>{A}{B}</and>", 0.02),
        (f"<or>{A}<and>{B}<not>{C}</not></and></or>", 1 - 0.9 * 0.86),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<iff>{A}{B}</iff>", 0.74),
        (f"<imply>{A}{B}</imply>", 0.92),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', 1 - 0.504 - 0.006),
        (f"<or>{A}{A}</or>", 0.1),
        (f"<and>{A}</and>", 0.1),
        (f'<atleast min="2">{A}{B}{C}</atleast>', 0.098),
        (f'<and>{A}<constant value="true"/></and>', 0.1),
    ],
)
def test_connectives(write, formula, expected):
    model = upstate.load(write("m.xml", mef(formula)))
    assert upstate.reliability(model).unreliability == close(expected)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (mef('<gate name="topp"/>'), 3, '"topp", which is not defined'),
        (mef('<gate name="top"/>'), 3, "top -> top"),
        (mef(A, f'<define-gate name="top">{B}</define-gate>'), 4, "defined twice"),
        (mef(f'<atleast min="3">{A}{B}</atleast>'), 3, "3 out of only 2"),
        (mef(A).replace("0.1", "1.1"), 5, "from 0 to 1"),
        (mef(A).replace("0.1", "NaN"), 5, "NaN"),
        (mef(A, '<define-substitution name="s"/>'), 4, "define-substitution"),
        (mef("<and>"), 4, "not valid XML"),
        ('<!DOCTYPE x [<!ENTITY e "a">]>' + mef(A), 1, 'entity "e"'),
        ('<!DOCTYPE x SYSTEM "x.dtd">' + mef(A).replace("0.1", "0.&zero;1"), 1, 'entity "zero"'),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_input_gets_one_message_with_its_place(write, cli, text, line, message):
    status, _, err = cli("analyze", write("bad.xml", text))
    assert status == 2
    assert f"bad.xml:{line}: " in err
    assert message in err


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def event(expression, more=""):
    return mef(
        '<event name="x"/>', f'<define-basic-event name="x">{expression}</define-basic-event>{more}'
    )


TIME = "<system-mission-time/>"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (f"<exponential>{floats(1e-25)}{TIME}</exponential>", 8.76e-22),
        (f"<exponential>{floats(1e-3, 24)}</exponential>", 1 - exp(-0.024)),
        (f"<GLM>{floats(0.5, 1e-3, 0.1)}{TIME}</GLM>", 1e-3 / 0.101),
        (f"<Weibull>{floats(1e4, 2, 760)}{TIME}</Weibull>", 1 - exp(-0.64)),
        (f"<periodic-test>{floats(1e-4, 1000, 500)}{TIME}</periodic-test>", 1 - exp(-0.026)),
        (
            f"<mul>{floats(0.5)}<exponential>{floats(1e-3, 24)}</exponential></mul>",
            (1 - exp(-0.024)) / 2,
        ),
        (f"<div><sub>{floats(5, 1, 1)}</sub><pow>{floats(2, 3)}</pow></div>", 0.375),
        (f"<ite><gt>{TIME}{floats(10)}</gt>{floats(0.1, 0.2)}</ite>", 0.1),
        (f'<switch><case><bool value="false"/>{floats(0.1)}</case>{floats(0.3)}</switch>', 0.3),
        (f"<lognormal-deviate>{floats(1e-3, 3, 0.95)}</lognormal-deviate>", 1e-3),
        (f"<lognormal-deviate>{floats(-5, 0.5)}</lognormal-deviate>", exp(-4.875)),
        (f"<beta-deviate>{floats(1, 3)}</beta-deviate>", 0.25),
        (
            f"<histogram>{floats(0)}<bin>{floats(0.2, 3)}</bin><bin>{floats(0.4, 1)}</bin></histogram>",
            0.15,
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_expressions(write, tmp_path, expression, expected):
    model = upstate.load(write("m.xml", event(expression)))
    assert upstate.reliability(model).unreliability == close(expected)
    for copy in (tmp_path / "copy.xml", tmp_path / "copy.toml"):
        upstate.save(model, copy)
        assert upstate.reliability(upstate.load(copy)).unreliability == close(expected)


def test_units_are_converted_in_a_law_and_that_is_said(write):
    rate = f'<define-parameter name="r" unit="years-1">{floats(0.5)}</define-parameter>'
    with pytest.warns(upstate.UpstateWarning, match="years-1, and is converted"):
        model = upstate.load(
            write("m.xml", event(f'<exponential><parameter name="r"/>{TIME}</exponential>', rate))
        )
    assert upstate.reliability(model).reliability == close(exp(-0.5))


def test_private_names_hide_public_ones(write):
    inner = (
        '<define-component name="C" role="private">'
        f'<define-gate name="g">{A}</define-gate><define-basic-event name="a">{floats(0.5)}</define-basic-event>'
        "</define-component>"
    )
    model = upstate.load(write("m.xml", mef(f'<and>{A}<gate name="C.g"/></and>', inner)))
    assert list(upstate.cut_sets(model)) == [("FT.C.a", "a")]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("opsa-mef", "open-psa"),
        lambda text: f"<!DOCTYPE opsa-mef>{text}",
        lambda text: text.replace("<opsa-mef", '<opsa-mef xmlns="urn:mef"'),
        lambda text: re.sub(r"<(/?)", r"<\1m:", text).replace(
            "<m:opsa-mef", '<m:opsa-mef xmlns:m="urn:mef"'
        ),
        lambda text: re.sub("</?define-fault-tree.*?>", "", text),
        lambda text: f'<?xml version="1.0" encoding="UTF-16"?>{text}'.encode("utf-16"),
    ],
)
def test_what_other_tools_write(write, change):
    model = upstate.load(write("m.xml", change(mef(f"<and>{A}{B}</and>"))))
    assert upstate.reliability(model).unreliability == close(0.02)


def test_success_branches_are_exact(cli):
    results = cli("analyze", EXAMPLES / "sprinkler.xml", "--json")[1]["results"]
    found = {result["top"]: result["unreliability"] for result in results}
    assert list(found) == ["Alarm.Fails", "Water.Fails", "PutOut", "Evacuated", "Unnoticed"]
    assert found["Evacuated"] == close(0.99 * 0.98 * (1 - exp(-0.0876)))
    assert found["PutOut"] + found["Evacuated"] + found["Unnoticed"] == close(1)


def test_an_event_without_data_has_cut_sets_but_no_probability(write, cli):
    path = write("m.xml", event(""))
    assert cli("cutsets", path, "--json")[1]["sets"] == [["x"]]
    assert 'm.xml:4: "x" has no probability' in cli("analyze", path)[2]


@pytest.mark.parametrize(
    "text",
    [
        mef("<not>" * 300 + A + "</not>" * 300),
        mef(
            A,
            '<define-CCF-group name="g" model="MGL"><members>'
            + "".join(f'<basic-event name="m{i}"/>' for i in range(40))
            + f"</members><distribution>{floats(0.1)}</distribution><factors>"
            + f"<factor>{floats(0.1)}</factor>" * 20
            + "</factors></define-CCF-group>",
        ),
    ],
    ids=["nesting", "common causes"],
)
def test_limits(write, cli, text):
    status, _, err = cli("analyze", write("m.xml", text))
    assert status == 3
    assert "m.xml:" in err


SAMPLES = Path("/usr/share/scram/input")


@needs_scram
@pytest.mark.parametrize(
    "files",
    [
        *("BSCU/*", "HIPPS/*", "Lift/*", "SmallTree/*", "Theatre/*", "ThreeMotor/*", "ne574/*"),
        *(
            "Baobab/baobab1*",
            "EventTrees/gas_leak/*",
            "EventTrees/attack.xml",
            "EventTrees/bcd.xml",
        ),
        *("TwoTrain/common_cause.xml", "TwoTrain/[et][vw]*[ne].xml"),
    ],
)
def test_scrams_samples(files, tmp_path):
    if not (paths := sorted(SAMPLES.glob(files))):
        pytest.skip("SCRAM's sample models are not installed")
    model = upstate.load(paths)
    ours = sorted(upstate.reliability(model.with_top(top)).unreliability for top in model.tops)
    assert ours == close(sorted(scram(*paths)), 1e-5)
    upstate.save(model, tmp_path / "copy.toml")
    copy = upstate.load(tmp_path / "copy.toml")
    assert sorted(
        upstate.reliability(copy.with_top(top)).unreliability for top in copy.tops
    ) == close(ours)


@needs_data
def test_the_reactor_models():
    for name, expected in json.loads((DATA / "pwr" / "expected.json").read_text()).items():
        model = upstate.load(DATA / "pwr" / name)
        for top, value in (expected["gates"] | expected["sequences"]).items():
            assert top in model.tops
            assert upstate.reliability(model.with_top(top)).unreliability == close(value)
