import pickle
from itertools import product

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds
from support import close
from upstate import Component, ModelError, at_least, between, fault

a, b, c = (Component(name, reliability=0.9) for name in "abc")


@pytest.mark.parametrize("value", [-0.1, 1.0001, float("nan"), float("inf"), "0.5", True, 10**400])
def test_a_bad_probability_names_the_component(value):
    with pytest.raises(
        ModelError, match='component "pump": reliability must be a number from 0 to 1'
    ):
        Component("pump", reliability=value)


def test_nines_leave_their_exact_complement():
    result = upstate.reliability(Component("a", reliability=0.999999999999))
    assert result.unreliability == close(1e-12, 1e-15)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: at_least(3, a, b), "3 out of only 2"),
        (lambda: at_least(1.5, a, b), "whole number"),
        (lambda: between(2, 1, a, b), "lower count"),
        (lambda: a & 1, "expected a component"),
        (lambda: a and b, "no truth value"),
        (lambda: Component("x"), "give"),
        (lambda: Component("x", reliability=0.5, unreliability=0.5), "give"),
        (
            lambda: upstate.reliability(a & Component("a", reliability=0.5)),
            'components are named "a"',
        ),
        (lambda: upstate.reliability((a & b).named("m") | (b & c).named("m")), 'named "m"'),
        (lambda: upstate.reliability((b & c).named("a") | a), 'named "a"'),
        (lambda: upstate.reliability(a, "obd"), 'Did you mean "obdd"'),
        (lambda: upstate.reliability(a, "obdd:ordre=race"), 'Did you mean "order"'),
        (lambda: upstate.reliability(a, "obdd:order=best"), "must be in"),
        (lambda: upstate.reliability(a, reliabilities={"a": [0.5, 2]}), "from 0 to 1"),
        (lambda: upstate.reliability(a, reliabilities={"z": 0.5}), 'no component or module "z"'),
    ],
)
def test_mistakes_are_explained(build, message):
    with pytest.raises(ModelError, match=message):
        build()


def test_equal_components_of_one_name_are_one():
    assert upstate.reliability(a & Component("a", reliability=0.9)).reliability == 0.9


@pytest.mark.parametrize(
    "expression",
    [a & b | c, a ^ b, upstate.odd_of(a, b, c), ~a & b, upstate.ALWAYS_UP | a & b & c]
    + [at_least(k, a, b, c) for k in range(4)]
    + [between(0, 1, a, b, c), between(1, 2, a, b, c)],
)
def test_a_fault_is_down_when_its_expression_holds_of_what_is_down(expression):
    system = fault(expression)
    for states in product((0, 1), repeat=3):
        down = {name: 1 - state for name, state in zip("abc", states, strict=True)}
        up = dict(zip("abc", states, strict=True))
        assert (
            oracle.states_of(system, up)[system] != oracle.states_of(expression, down)[expression]
        )


def test_faults_nest():
    nested = upstate.reliability(fault(fault(a | b) & c)).unreliability
    assert nested == close(0.19 * 0.1)


@given(seeds)
def test_models_pickle(seed):
    system = random_system(seed)
    copy = pickle.loads(pickle.dumps(system))
    assert upstate.reliability(copy).to_dict() == upstate.reliability(system).to_dict()


def test_a_deep_model_pickles():
    system = a
    for _ in range(5000):
        system = ~system
    assert upstate.reliability(pickle.loads(pickle.dumps(system))).reliability == 0.9
