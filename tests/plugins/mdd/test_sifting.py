import math
from itertools import product

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_multistate, seeds
from support import close
from upstate import Component
from upstate_mdd import from_system
from upstate_mdd.diagrams import Manager


@given(seeds)
def test_sifting_keeps_the_function(seed):
    system = random_multistate(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_mdd.backend._FIRST_SIFTING", 2)
        for form in ("single", "thresholds"):
            found = upstate.reliability(system, f"mdd:sifting=true:form={form}", simplify=False)
            states = found.states or (found.unreliability, found.reliability)
            assert list(states) == close(oracle.state_probabilities(system))
    diagram, _ = from_system(system)
    sifted = diagram.sifted()
    assert sifted.size <= diagram.size
    assert all(sifted(*x) == diagram(*x) for x in product(*map(range, diagram.manager.states)))


def test_sifting_rescues_a_hopeless_order():
    """As written, every a comes before every b: 3^24 nodes."""
    a, b = ([Component(f"{x}{i}", states=[0.2, 0.3, 0.5]) for i in range(24)] for x in "ab")
    chain = upstate.minimum(*a)
    for pair in map(upstate.minimum, a, b):
        chain = upstate.maximum(chain, pair)
    budget = upstate.Budget(max_memory="200MB")
    made = upstate.compile(
        chain, "mdd:sifting=true:order=as-written", simplify=False, budget=budget
    )
    assert made.size < 500
    assert upstate.reliability(made).states == close(upstate.reliability(chain).states)


@given(seeds)
def test_logarithmic_counts(seed):
    diagram, _ = from_system(random_multistate(seed))
    for value in range(diagram.bound + 2):
        count = diagram.count(value)
        assert 2 ** diagram.log_count(value) == close(count)
        assert diagram.state_frequency(value) == close(count / math.prod(diagram.manager.states))


def test_a_count_beyond_floats():
    assert Manager([3] * 2000).minimum().log_count(1) == close(2000)
