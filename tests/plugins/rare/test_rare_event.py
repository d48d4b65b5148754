import networkx as nx
import pytest
from hypothesis import given

import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds
from upstate import Component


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
