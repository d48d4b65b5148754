import pytest

import upstate
from support import close

PARTS = """[components]
a = { reliability = 0.9 }
b = { reliability = 0.8 }
c = { unreliability = 0.3 }
"pump A" = { reliability = 0.6 }
"""


@pytest.mark.parametrize(
    ("definition", "expected"),
    [
        ('"a | b & c"', 1 - 0.1 * (1 - 0.56)),
        ('"(a | b) & c"', 0.98 * 0.7),
        ('"~a & b"', 0.08),
        ('"~(a & b)"', 0.28),
        ('"a ^ b & c"', 0.9 * 0.44 + 0.1 * 0.56),
        ('"a | b ^ c"', 1 - 0.1 * (1 - 0.38)),
        ('"atleast(2, a, b, c)"', 0.902),
        ('"between(1, 2, a, b, c)"', 1 - 0.504 - 0.006),
        ('"`pump A` & true | false"', 0.6),
        ('"' + "(" * 5000 + "~" * 5000 + "a" + ")" * 5000 + '"', 0.9),
        ('{ paths = [["a", "b"], ["c"]] }', 1 - 0.28 * 0.3),
        ('{ cuts = [["a", "b"], ["c"]] }', 0.98 * 0.7),
    ],
    ids=lambda value: str(value)[:30],
)
def test_modules(write, definition, expected):
    model = upstate.load(write("m.toml", f"{PARTS}[modules]\nm = {definition}"))
    assert upstate.reliability(model).reliability == close(expected)


def test_success_and_fault_logic_mix_across_files(write):
    logic = write("logic.toml", '[modules]\npair = "a | b"\n[faults]\nloss = "pair | c & a"')
    model = upstate.load(logic, write("parts.toml", PARTS))
    assert upstate.reliability(model).unreliability == close(0.1 * (1 - 0.8 * 0.7))


def test_more_nines_than_a_float_holds(write):
    path = write("m.toml", 'top = "a"\n[components]\na = { reliability = 0.99999999999999999997 }')
    assert upstate.reliability(upstate.load(path)).unreliability == close(3e-20)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (
            '[modules]\nm = "a & `pump a`"',
            7,
            'uses "pump a", which is not defined. Did you mean "pump A"',
        ),
        ('[modules]\nm = "n"\nn = "a | o"\no = "m"', 9, "m -> n -> o -> m"),
        ('[modules]\nm = "b"\na = "b"', 8, '"a" is defined twice'),
        ("a = { reliability = 0.5 }", 6, "a is defined twice"),
        ("d = { reliability = 1.5 }", 6, "from 0 to 1, not 1.5"),
        ("d = { reliability = nan }", 6, "from 0 to 1"),
        ("d = { reliabilty = 0.5 }", 6, 'Did you mean "reliability"'),
        ("d = 0.5", 6, "expected a table"),
        ("[module]", 6, 'Did you mean "modules"'),
        ('[modules]\nm = "atleast(3, a, b)"', 7, "3 out of only 2"),
        ('[modules]\nm = "atleast(a, b)"', 7, "whole number"),
        ('[modules]\nm = "a and b"', 7, "expected an operator"),
        ('[modules]\nm = "(a | b"', 7, "not closed"),
        ('[modules]\nm = "a | b)"', 7, "character 6"),
        ('[modules]\nm = "a &"', 7, "ends where"),
        ('[modules]\nm = "__import__(a)"', 7, "no function"),
        ('[modules]\nm = { paths = ["a"] }', 7, "expected a list"),
        ('true = { reliability = 0.5 }\n[modules]\nm = "true"', 8, "write `true`"),
        ("[modules\n", 6, "not valid TOML"),
    ],
)
def test_bad_input_gets_one_message_with_its_place(write, cli, text, line, message):
    status, out, err = cli("analyze", write("bad.toml", PARTS + text))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert f"bad.toml:{line}: " in err
    assert message in err


def test_a_later_format_is_refused(write):
    with pytest.raises(upstate.ModelError, match="reads format 1, not 2"):
        upstate.load(write("m.toml", "format = 2\nnovelty = 1"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(write, encoding):
    text = 'top = "Kühler"\r\n[components]\r\n"Kühler" = { reliability = 0.5 }\r\n'
    assert upstate.load(write("m.toml", text.encode(encoding))).tops == ("Kühler",)
