"""Preparation keeps the function, and finds what it should."""

import numpy as np
import pytest
from hypothesis import given, settings

from models import random_system, seeds
from upstate import Budget, Component, all_of, any_of
from upstate_toolkit.lowering.flatten import flatten
from upstate_toolkit.structures import modules
from upstate_toolkit.structures.orders import ORDERS
from upstate_toolkit.structures.simplify import simplify

a, b, c, d, e = (Component(name, reliability=0.9) for name in "abcde")


def truth(structure):
    grid = np.indices(structure.states, np.uint8)
    return np.broadcast_to(structure.evaluate(grid), structure.states)


def prepared(system):
    return modules.split(simplify(flatten(system).structure, Budget(), {}, ())[0])


@settings(max_examples=10 * settings().max_examples)
@given(seeds)
def test_simplifying_and_splitting_keep_the_function(seed):
    structure = flatten(random_system(seed, coherent=seed % 2, size=14)).structure
    for candidate in (structure, simplify(structure, Budget(), {}, ())[0]):
        values = dict(enumerate(np.indices(structure.states, np.uint8)))
        for part in modules.split(candidate):
            values[part.output] = part.structure.evaluate(values.pop(i) for i in part.inputs)
        assert (values[part.output] == truth(structure)).all()


@pytest.mark.parametrize(
    "system",
    [a & b | a & c | a & d, (a | b) & (a | c | d & a), (a & b & c | a & b & d) & e],
)
def test_removable_sharing_is_removed(system):
    assert all(len(part.structure.gates) == 1 for part in prepared(system))


def test_unnamed_modules_are_found():
    twins = d & e
    parts = prepared(twins & a | a & b | b & c | c & twins)
    assert max(part.structure.variables for part in parts) <= 4


def test_a_wide_gate_becomes_small_parts():
    parts = prepared(all_of(*(Component(f"c{i}", reliability=0.9) for i in range(1000))))
    assert max(part.structure.variables for part in parts) <= 12


@pytest.mark.parametrize("order", ORDERS.values())
def test_orders_are_permutations(order):
    structure = flatten(any_of(a & b, b & c, d & e & a)).structure
    assert sorted(order(structure)) == [0, 1, 2, 3, 4]


def test_the_kernels_number_the_operators_as_python_does():
    from upstate.plugin import BOOLEAN, Gate, Op, Structure
    from upstate_obdd._kernel import OPERATORS

    ops = [*sorted(BOOLEAN), Op.NETWORK]
    codes = Structure((2,), tuple(Gate(op, (0,)) for op in ops)).arrays()[0].tolist()
    assert dict(zip(OPERATORS[::2], OPERATORS[1::2], strict=True)) == dict(
        zip(ops, codes, strict=True)
    )
