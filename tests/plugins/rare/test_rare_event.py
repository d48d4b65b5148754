import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds
from upstate import Component
from upstate.plugin import Gate, Op, Structure
from upstate_rare.balance import Balance
from upstate_rare.tempering import Tempering


def events(count, q):
    return [Component(f"e{i}", unreliability=q * (1 + i % 3)) for i in range(count)]


def shared_tree():
    e = events(12, 1e-5)
    return upstate.all_of(*(e[i] | e[(i + 1) % 12] | e[(i + 5) % 12] for i in range(12)))


def negated_tree():
    e = events(8, 1e-4)
    return upstate.all_of(*(e[i] | e[(i + 1) % 8] | e[(i + 2) % 8] | ~e[i - 3] for i in range(8)))


def grid():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    nx.set_edge_attributes(graph, 1e-6, "unreliability")
    return upstate.network(graph, [1, 10])


@pytest.mark.slow
@pytest.mark.parametrize("make", [shared_tree, negated_tree, grid])
def test_intervals_cover_as_often_as_they_claim(make):
    """With a true coverage of 95%, more than 7 misses in 40 have a chance below 0.001."""
    system = make()
    truth, misses = upstate.reliability(system).unreliability, 0
    assert truth < 1e-9
    for seed in range(40):
        low, high = upstate.reliability(
            system, f"rare-event:seed={seed}"
        ).unreliability_confidence_interval
        assert high - low < 0.2 * truth
        misses += not low <= truth <= high
    assert misses <= 7


def beside_a_vote():
    """Down if 20 of 60 components are, or by one event that carries a fifth of the probability."""
    family = sum(math.comb(60, n) * 0.01**n * 0.99 ** (60 - n) for n in range(20, 61))
    parts = [Component(f"c{i}", unreliability=0.01) for i in range(60)]
    return upstate.at_least(41, *parts) & Component("lone", unreliability=family / 4), 1.25 * family


def shared_by_trains():
    """Ten trains in parallel. The supply that they share carries half of the probability."""
    family = (1 - 0.999**8) ** 10
    supply = Component("supply", unreliability=family)
    trains = [[Component(f"c{t}_{i}", unreliability=1e-3) for i in range(8)] for t in range(10)]
    return upstate.any_of(*(upstate.all_of(supply, *train) for train in trains)), 2 * family


@pytest.mark.parametrize("make", [beside_a_vote, shared_by_trains])
def test_one_event_is_not_lost_among_many_cut_sets(make):
    system, truth = make()
    found = upstate.reliability(system, "rare-event:confidence=0.999:precision=0.9")
    low, high = found.unreliability_confidence_interval
    assert low <= truth <= high
    assert found.unreliability == pytest.approx(truth, rel=0.12, abs=0)


@pytest.mark.parametrize("blind", [0, 1])
@pytest.mark.parametrize("share", [0, 0.5, 0.9])
def test_a_tilt_that_misses_a_share_does_not_pull_the_interval_down(monkeypatch, blind, share):
    """The blind tilt's runs agree closely, so a mean weighted by precision would follow them."""

    def run(self, number, budget):
        if not number:
            self._steps.append((1.0, 1))
            return 1e-9
        if bool(self._balance) == blind:
            return 1e-9 * share * (1 + 0.001 * (-1) ** number)
        return 1e-9 * (1 + 0.4 * (-1) ** number)

    monkeypatch.setattr(Tempering, "run", run)
    low, high = upstate.reliability(shared_tree(), "rare-event").unreliability_confidence_interval
    assert 0.8e-9 < low < 1e-9 < high < 1.2e-9


@pytest.mark.parametrize("state", [0, 1])
@pytest.mark.parametrize("power", [0.1, 0.5, 0.9])
def test_the_balanced_tilt_raises_a_tree_to_the_power(state, power):
    gates = [
        Gate(Op.ATLEAST, (0, 1, 2), 2),
        Gate(Op.XOR, (3, 4)),
        Gate(Op.NOT, (8,)),
        Gate(Op.AND, (7, 5)),
        Gate(Op.OR, (9, 10, 6)),
    ]
    structure = Structure((2,) * 7, (*gates, Gate(Op.NOT, (11,))) if state else tuple(gates))
    q = np.array([1e-3, 2e-3, 1e-2, 1e-6, 1e-7, 1e-5, 1e-4])
    p = np.column_stack([q, 1 - q])
    vectors = np.indices([2] * 7, np.uint8).reshape(7, -1)
    vectors = vectors[:, structure.evaluate(vectors) == state]
    true, tilted = (
        np.take_along_axis(each, vectors, axis=1).prod(axis=0).sum()
        for each in (p, Balance(structure, p, state, upstate.Budget()).tilted(power))
    )
    assert math.log(tilted) == pytest.approx(power * math.log(true), rel=0.15)


@given(seeds)
def test_random_models_are_within_wide_intervals(seed):
    system = random_network(seed) if seed % 3 == 2 else random_system(seed, coherent=seed % 3)
    truth = float(oracle.state_probabilities(system)[0])
    found = upstate.reliability(system, "rare-event:confidence=0.9999999")
    low, high = found.unreliability_confidence_interval
    assert not found.exact
    assert low * (1 - 1e-9) <= truth <= high * (1 + 1e-9)


def test_a_rare_success_keeps_its_digits():
    parts = [Component(f"c{i}", reliability=1e-3) for i in range(10)]
    found = upstate.reliability(upstate.all_of(*parts), "rare-event")
    assert found.reliability == pytest.approx(1e-30, rel=0.2, abs=0)


def test_a_seed_repeats_itself_on_any_number_of_cores():
    found = {
        upstate.reliability(grid(), "rare-event", budget=upstate.Budget(jobs=jobs)).unreliability
        for jobs in (1, 2)
    }
    assert len(found) == 1


def test_more_states_are_refused_by_name():
    with pytest.raises(upstate.UnsupportedError, match=r"rare-event.*multi-state"):
        upstate.reliability(random_multistate(1), "rare-event")
