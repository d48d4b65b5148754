"""Questions that have no answer, or none that floats can hold."""

import pytest

import upstate
from upstate import Component, ModelError, UpstateWarning, semirings

RING = upstate.network([("a", "b"), ("b", "c"), ("c", "a")])
LENGTHS = {"a-b": 1, "b-c": 2, "c-a": 7}


def test_importance_warns_of_a_probability_that_underflows():
    system = upstate.any_of(*(Component(name, unreliability=1e-120) for name in "abc"))
    with pytest.warns(UpstateWarning, match="underflows, and the measures"):
        upstate.importance(system)


@pytest.mark.filterwarnings("error::upstate.UpstateWarning")
def test_a_probability_of_exactly_0_is_no_underflow():
    system = Component("a", unreliability=0) | Component("b", unreliability=0.5)
    assert upstate.importance(system).components["a"]["birnbaum"] == 0.5


@pytest.mark.parametrize(
    ("system", "values", "message"),
    [
        (RING, {"a-b": 1, "b-c": 2}, 'the link "c-a" has no value'),
        (RING, LENGTHS | {"a-d": 1}, 'no link or node has a block named "a-d"'),
        (Component("a", reliability=0.9), {}, '"a" is not a network'),
    ],
)
def test_a_closure_needs_a_network_and_just_its_values(system, values, message):
    with pytest.raises(ModelError, match=message):
        upstate.closure(system, semirings.SHORTEST, values)


def test_no_maintainability_of_what_cannot_be_down():
    with pytest.raises(ModelError, match="cannot be down at time 0"):
        upstate.maintainability(Component("a", rate=1, mttr=1), time=0)
