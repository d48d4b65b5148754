import pickle

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds
from support import EXPECTED, close, example
from upstate import PDAG, Component
from upstate_cdpdag.paper import make_decomposable, make_deterministic

a, b, c = map(PDAG.variable, "abc")


@pytest.mark.parametrize("backend", ["cd-pdag", "cd-pdag:algorithm=paper", "obdd"])
@given(seed=seeds)
def test_what_is_compiled_is_a_cd_pdag_of_the_system(backend, seed):
    system = random_system(seed)
    pdag = upstate.cd_pdag(system, backend)
    assert pdag.is_decomposable()
    assert pdag.is_deterministic()
    for assignment, _, states in oracle.worlds(system):
        if hash((seed, *assignment.values())) % 8 == 0:
            assert pdag.condition(assignment) is PDAG.constant(states[system])


@given(seeds)
def test_algorithms_4_and_5(seed):
    system = random_system(seed)
    parts = {part.name: part for part in oracle.components(system)}
    deterministic = make_deterministic(upstate.pdag(system))
    assert all(node.kind != "or" or not node.children for node in deterministic.nodes())
    pdag = make_decomposable(deterministic)
    assert pdag.is_decomposable()
    assert pdag.is_deterministic()
    assert oracle.state_probabilities(pdag.system(parts)) == oracle.state_probabilities(system)


def test_the_tests_can_fail():
    assert not PDAG.all_of(a, b, b | c).is_decomposable()  # only two of three children overlap
    assert not (a & b | a & c).is_deterministic()
    wide = [PDAG.variable(i) for i in range(20)]
    assert not (PDAG.all_of(*wide[:12]) | PDAG.all_of(*wide[8:])).is_deterministic()
    assert (PDAG.all_of(*wide) | ~PDAG.all_of(*wide[3:])).is_deterministic()
    with pytest.raises(upstate.ModelError, match="equation 13"):
        (a | b).probability({"a": 0.5, "b": 0.5})


def test_equation_13_on_the_papers_example():
    model = example("alp-transit")
    p = {part.name: part.law.values[1] for part in oracle.components(model)}
    assert upstate.cd_pdag(model).probability(p) == close(EXPECTED["alp-transit"]["reliability"])


def test_negation_loses_no_digits():
    assert (~(~a & ~b)).probability({"a": 1e-20, "b": 2e-20}) == close(3e-20)


def test_a_pdag_is_a_value():
    formula = (a & ~b | c).substitute({"c": ~a & b})
    assert pickle.loads(pickle.dumps(formula)) is a & ~b | ~a & b
    with pytest.raises(AttributeError):
        formula.kind = "and"


@pytest.mark.slow
def test_a_deep_circuit_can_be_inspected():
    parts = [Component(f"c{i}", reliability=0.99) for i in range(1500)]
    pdag = upstate.cd_pdag(upstate.at_least(1499, *parts))
    expected = 0.99**1500 + 15 * 0.99**1499
    assert pdag.probability({part.name: 0.99 for part in parts}) == close(expected)
