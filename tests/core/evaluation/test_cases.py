"""Probabilities and times that must be refused before anything is computed with them."""

import pytest

import upstate
from upstate import Component, Law, ModelError

PAIR = Component("a", rate=1) & Component("b", rate=2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"reliabilities": {"a": 0.9}, "unreliabilities": {"a": 0.1}}, "given only once"),
        ({"reliabilities": {"a": [0.9, 0.8, 0.7]}, "time": [1, 2]}, "different lengths"),
        ({"reliabilities": {"a": ["high", "low"]}}, 'component "a"'),
        ({"time": float("nan")}, "finite, and not negative"),
        ({"time": [1, -1]}, "finite, and not negative"),
    ],
)
def test_what_is_given_to_a_query(given, message):
    with pytest.raises(ModelError, match=message):
        upstate.reliability(PAIR, **{"time": 1} | given)


def test_several_times_where_one_is_needed():
    with pytest.raises(ModelError, match="one time, not several"):
        upstate.importance(PAIR, time=[1, 2])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ((-0.1, 1.1), "no valid probability"),
        ((float("nan"), 0.5), "no valid probability"),
        ((0.1, 0.8), "do not add up to 1"),
        ((0.1, 0.4, 0.5), "has 2 states, but gives 3"),
    ],
)
def test_what_a_law_gives(rows, message):
    class Wrong(Law):
        def at(self, scenario):
            return rows

    with pytest.raises(ModelError, match=f'component "a".*{message}'):
        upstate.reliability(Component("a", law=Wrong()), time=1)
