import pytest

import upstate
from support import close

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
        (mef(f'<atleast min="3">{A}{B}</atleast>'), 2, "3 out of only 2"),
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
