"""The diagrams' own operations, against arrays."""

import operator
from functools import reduce

import numpy as np
import pytest
from hypothesis import given

from models import seeds
from support import close, example
from upstate import ModelError, changes
from upstate_mdd import from_system
from upstate_mdd.diagrams import Manager


def setting(seed):
    rng = np.random.default_rng(seed)
    states = rng.integers(2, 5, rng.integers(1, 5)).tolist()
    manager = Manager(states, rng.permutation(len(states)).tolist())
    return rng, manager, [rng.integers(0, 3, states) * (rng.random(states) < 0.7) for _ in range(4)]


def of(manager, array):
    return manager.from_vector(np.broadcast_to(array, manager.states).ravel())


def values(diagram):
    return np.reshape(
        [diagram(*at) for at in np.ndindex(*diagram.manager.states)], diagram.manager.states
    )


@given(seeds)
def test_operations(seed):
    _, manager, arrays = setting(seed)
    a, b, c, d = arrays
    f, g, h, k = diagrams = [of(manager, array) for array in arrays]
    assert (values(f) == a).all()
    for operation, expected in [
        (min, np.minimum),
        (max, np.maximum),
        (operator.add, np.add),
        (operator.mul, np.multiply),
    ]:
        assert manager.apply(operation, f, g) == of(manager, expected(a, b))
        folded = of(manager, reduce(expected, arrays))
        assert (
            manager.left_fold(operation, diagrams)
            == manager.tree_fold(operation, diagrams)
            == folded
        )
    assert manager.apply(lambda x, y, z: (x + y * z) % 4, f, g, h) == of(manager, (a + b * c) % 4)
    assert manager.case(f, g, h, k) == of(manager, np.choose(a, [b, c, d]))
    assert manager.ite(f.transform(lambda value: value > 0), g, h) == of(manager, np.where(a, b, c))
    assert f.cofactor(0, 1) == of(manager, a[1:2])


@given(seeds)
def test_direct_creation(seed):
    rng, manager, _ = setting(seed)
    grid = np.indices(manager.states)
    k = int(rng.integers(1, len(grid) + 1))
    assert manager.minimum() == of(manager, grid.min(axis=0))
    assert manager.maximum([0]) == manager.variable(0)
    assert manager.maximum() == of(manager, grid.max(axis=0))
    assert manager.parity() == of(manager, grid.sum(axis=0) % 2)
    assert manager.at_least(k) == of(manager, np.sort(grid, axis=0)[-k])


@given(seeds)
def test_every_derivative(seed):
    rng, manager, (a, *_) = setting(seed)
    index = int(rng.integers(len(manager.states)))
    s, r = rng.permutation(manager.states[index])[:2].tolist()
    was, now = a.take([s], index), a.take([r], index)
    for change, expected in [
        (changes.boolean, was != now),
        (changes.direct, (was == 1) & (now == 0)),
        (changes.inverse, (was == 0) & (now == 1)),
        (changes.exactly(2, 1), (was == 2) & (now == 1)),
        (changes.type_i(1), (was == 1) & (now < 1)),
        (changes.type_i(1, "up to"), (was < 1) & (now == 1)),
        (changes.type_i(1, "down to"), (was > 1) & (now == 1)),
        (changes.type_i(1, "up from"), (was == 1) & (now > 1)),
        (changes.type_ii(), was > now),
        (changes.type_ii(rising=True), was < now),
        (changes.type_iii(2), (was >= 2) & (now < 2)),
        (changes.type_iii(2, rising=True), (was < 2) & (now >= 2)),
    ]:
        assert of(manager, a).derivative(index, s, r, change) == of(manager, expected)


@given(seeds)
def test_counts_lists_and_probabilities(seed):
    rng, manager, (a, *_) = setting(seed)
    f = of(manager, a)
    p = [rng.dirichlet(np.ones(states)) for states in manager.states]
    joint = reduce(np.multiply.outer, p)
    assert f.count(2) == (a == 2).sum()
    assert sorted(f.satisfying(2)) == [tuple(at) for at in np.argwhere(a == 2)]
    assert f.probabilities(p) == close([joint[a == value].sum() for value in range(a.max() + 1)])
    assert f.probability(p, [1, 2]) == close(joint[a > 0].sum())


@given(seeds)
def test_orders(seed):
    rng, manager, (a, *_) = setting(seed)
    order = rng.permutation(len(manager.states)).tolist()
    moved, sifted = of(manager, a).reordered(order), of(manager, a).sifted()
    assert (moved.manager.order, moved.size) == (
        tuple(order),
        of(Manager(manager.states, order), a).size,
    )
    assert (values(moved) == a).all()
    assert (values(sifted) == a).all()


def test_sifting_finds_the_good_order():
    manager = Manager([2] * 12)
    f = manager.tree_fold(max, [manager.minimum([i, i + 6]) for i in range(6)])
    assert (f.inner_nodes, f.sifted().inner_nodes) == (126, 12)


def test_k_out_of_n():
    assert Manager([2] * 30).at_least(7).inner_nodes == 7 * (30 - 7 + 1)
    assert Manager([2] * 200).parity().count(1) == 2**199


def test_a_system_as_a_diagram():
    diagram, names = from_system(example("supply"))
    assert [diagram.count(state) for state in range(4)] == [12, 12, 9, 3]
    assert 'label="station"' in diagram.sketch(names).dot()


@pytest.mark.parametrize(
    "misuse",
    [
        lambda m: m.from_vector([0, 1]),
        lambda m: m.apply(min, m.variable(0), Manager([2, 3]).variable(0)),
        lambda m: m.case(m.variable(1), m.constant(0), m.constant(1)),
        lambda m: m.variable(0).cofactor(0, 2),
        lambda m: m.variable(0).transform(lambda value: -1),
        lambda m: m.variable(0)(0, 3),
        lambda m: m.node(1, [m.variable(0)] * 3),
    ],
)
def test_misuse_is_an_error(misuse):
    with pytest.raises(ModelError):
        misuse(Manager([2, 3]))


@pytest.mark.parametrize(
    "misuse",
    [
        lambda m, x: m.apply(min, x, 1),
        lambda m, x: m.ite(x, 1, 0),
        lambda m, x: m.node(0, [0, 1]),
        lambda m, x: m.left_fold(min, []),
        lambda m, x: m.tree_fold(min, []),
    ],
)
def test_what_is_no_diagram_is_no_operand(misuse):
    manager = Manager([2, 2])
    with pytest.raises(ModelError, match="operand"):
        misuse(manager, manager.variable(1))
