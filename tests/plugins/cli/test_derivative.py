"""The derivatives of systems with two states, and with more."""

import pytest

import upstate
from support import close

MODEL = """
[components]
a = { states = [0.2, 0.3, 0.5] }
b = { states = [0.1, 0.3, 0.6] }
[modules]
top = "min(a, b)"
"""


@pytest.mark.parametrize(
    ("change", "before", "after", "taken", "expected"),
    [
        ("direct", 2, 1, "from 2 to 1", 0.6),  # b is in state 2
        ("direct", 1, 0, "from 1 to 0", 0.9),  # b is in state 1 or 2
        ("inverse", 2, 1, "from 1 to 2", 0),  # a minimum never rises when an input falls
    ],
)
def test_the_system_is_taken_to_change_as_the_component(
    write, cli, change, before, after, taken, expected
):
    options = "--component", "a", "--before", before, "--after", after, "--change", change
    _, out, err = cli("derivative", write("m.toml", MODEL), *options, "--json")
    assert out["reliability"] == close(expected)
    assert taken in err


def test_the_derivative_of_a_binary_system_is_binary():
    a, b, c = (upstate.Component(name, reliability=0.99) for name in "abc")
    decides = upstate.derivative(upstate.at_least(2, a, b, c), "a", 1, 0, upstate.changes.direct)
    assert upstate.reliability(decides).reliability == pytest.approx(2 * 0.99 * 0.01)
    assert set(upstate.prime_implicants(decides)) == {("b", "c"), ("~b", "~c")}
    assert upstate.formula(decides)
    assert "over 100%" in str(upstate.path_sets(decides))
    never = upstate.derivative(a | b, "a", 1, 0, upstate.changes.exactly(2, 1))
    assert upstate.reliability(never).reliability == 0
