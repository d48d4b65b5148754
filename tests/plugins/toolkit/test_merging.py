"""New data for a component that has options."""

import pytest

import upstate
from support import close
from upstate import Component

PUMP = Component(
    "pump",
    options=[
        {"name": "cheap", "cost": 1, "reliability": 0.8},
        {"name": "good", "cost": 3, "reliability": 0.9},
    ],
)


def test_they_go_to_the_option_that_is_chosen():
    changed = upstate.what_if(upstate.choose(PUMP, {"pump": "good"}), {"pump.reliability": 0.95})
    assert upstate.reliability(changed).reliability == close(0.95)
    other = upstate.choose(changed, {"pump": "cheap"})
    assert upstate.reliability(other).reliability == close(0.8)


def test_with_none_chosen_they_replace_all():
    with pytest.warns(upstate.UpstateWarning, match='replace all the options of "pump"'):
        changed = upstate.what_if(PUMP, {"pump.reliability": 0.5})
    assert upstate.reliability(changed).reliability == 0.5


def test_a_cost_alone_needs_a_choice():
    with pytest.raises(upstate.ModelError, match="it has options, so a cost needs"):
        upstate.what_if(PUMP, {"pump.cost": 2})
