import numpy as np
import pytest
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds, tangle
from support import close
from upstate import Budget, Component
from upstate.evaluation.cases import one_case
from upstate_jointree import potential
from upstate_jointree.potential import Potential, combine


def whole(system):
    compiled = upstate.compile(system, "join-tree", simplify=False)
    return compiled, compiled.representations[0]


@given(seeds)
def test_cliques_have_the_running_intersection_property(seed):
    cliques = whole(random_system(seed))[1].cliques
    tops = [v for clique in cliques for v in clique.variables - clique.separator]
    assert len(tops) == len(set(tops))
    for clique in cliques:
        assert all(cliques[child].separator <= clique.variables for child in clique.children)


@given(seeds)
def test_propagation_with_evidence(seed):
    system = random_system(seed)
    compiled, tree = whole(system)
    order = compiled.compilation.tree.parts[0].inputs
    p = one_case(compiled.flat, None)[list(order)]
    found = tree.marginals(p, {compiled.compilation.tree.parts[0].structure.root: [0]}, Budget())
    for variable, marginal in zip(order, found, strict=False):
        name = compiled.components[variable].name
        expected = sum(
            w for a, w, states in oracle.worlds(system) if a[name] and not states[system]
        )
        assert marginal[1, 0] == close(float(expected))


@given(seeds)
def test_products_by_blocks_match_einsum(seed):
    rng = np.random.default_rng(seed)
    states = rng.integers(1, 4, 9)
    a, b = (
        Potential(tuple(axes.tolist()), rng.random(states[axes]))
        for axes in (rng.permutation(9)[: rng.integers(9)] for _ in range(2))
    )
    keep = set(rng.choice(9, 3).tolist())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(potential, "_BLOCK", 8)
        patch.setattr(potential, "_LONGEST_SUM", 4)
        found = combine(a, b, keep, Budget())
    assert set(found.variables) == (set(a[0]) ^ set(b[0])) | (set(a[0]) & keep)
    assert found.table == close(np.einsum(a.table, a[0], b.table, b[0], found.variables))


def test_slicing_keeps_the_answer_and_the_gradient():
    system = tangle(40, 60)
    compiled, tree = whole(system)
    small = Budget(max_memory=8 * 2 ** (tree.width - 1))
    expected = upstate.reliability(system, "obdd").unreliability
    assert upstate.reliability(compiled, budget=small).unreliability == close(expected)
    p, seed = np.full((len(compiled.components), 2, 1), 0.5), np.array([[1.0], [0.0]])
    small = Budget(max_memory=6 * tree.size)
    assert tree.gradient(p, seed, small) == close(tree.gradient(p, seed, Budget()))


@pytest.mark.parametrize(("worth", "sliced"), [(1e9, True), (0.0, False)])
def test_large_tables_are_sliced_unasked_where_that_is_cheap(monkeypatch, worth, sliced):
    system = tangle(40, 60)
    monkeypatch.setattr("upstate_jointree.tree._COMFORTABLE", 4 * 2 ** whole(system)[1].width)
    monkeypatch.setattr("upstate_jointree.tree._WORTH", worth)
    compiled, tree = whole(system)
    expected = upstate.reliability(system, "obdd").unreliability
    assert upstate.reliability(compiled).unreliability == close(expected)
    assert bool(tree._slicing(Budget().max_memory, False)) == sliced


@pytest.mark.parametrize(
    "gate", [upstate.any_of, upstate.odd_of, lambda *p: upstate.at_least(998, *p)]
)
def test_a_wide_gate_is_linear(gate):
    system = gate(*(Component(f"c{i}", reliability=0.5) for i in range(1000)))
    compiled, tree = whole(system)
    assert tree.size < 100_000
    found, expected = upstate.reliability(compiled), upstate.reliability(system, "obdd")
    assert (found.reliability, found.unreliability) == close(
        (expected.reliability, expected.unreliability)
    )


def test_a_model_beyond_it_is_refused_with_the_width():
    with pytest.raises(upstate.LimitError, match=r"width \d+"):
        upstate.reliability(tangle(300, 900), "join-tree")
