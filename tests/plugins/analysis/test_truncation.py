"""Sets under a limit are those of the whole family, without the whole being found."""

import json
from contextlib import contextmanager
from math import prod

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds
from support import DATA, EXAMPLES, close, needs_data
from upstate import Component
from upstate_analysis.sets.finder import Finder
from upstate_obdd.truncation import Truncator


@contextmanager
def truncating(way=None):
    """The whole family is out of reach, and `way` is the only one to truncate."""

    def too_much(*_):
        raise upstate.LimitError("take too long")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Finder, "_all", too_much)
        if way:
            only = getattr(Truncator, way)
            patch.setattr(
                Truncator, "cheap_sets", lambda self, *given: only(self, "largest-first", *given)
            )
        yield


@pytest.mark.parametrize("way", ["_by_families", "_by_diagram"])
@given(seed=seeds)
def test_truncation_matches_brute_force(way, seed):
    system = random_system(seed, coherent=seed % 2)
    laws = {part.name: part.law.values for part in oracle.components(system)}
    for state, query in enumerate([upstate.cut_sets, upstate.path_sets]):
        sets = oracle.minimal_sets(system, state)
        chances = {names: prod(laws[name][state] for name in names) for names in sets}
        best = sorted(filter(None, chances.values()), reverse=True)[:3]
        with truncating(way):
            small = query(system, max_order=seed % 4)
            assert sorted(small) == sorted(names for names in sets if len(names) <= seed % 4)
            likely = query(system, min_probability=0.013)
            assert sorted(likely) == sorted(names for names in sets if chances[names] >= 0.013)
            assert likely.count == len(list(likely))
            if best:
                first = query(system, most_likely=len(best)).most_likely(len(best))
                assert [chance for _, chance in first] == close(best)
                assert all(chances[names] == close(chance) for names, chance in first)


@pytest.mark.parametrize("make", [random_multistate, random_network])
@given(seed=seeds)
def test_truncation_with_more_states_and_networks(make, seed):
    system = make(seed)
    for limits in ({"max_order": 2}, {"min_probability": 0.013}):
        try:
            expected = sorted(upstate.cut_sets(system, "enumeration", **limits))
        except upstate.UnsupportedError:  # it is not monotone
            return
        with truncating():
            assert sorted(upstate.cut_sets(system, **limits)) == expected


def test_sets_that_cannot_occur_come_last():
    a, b = Component("a", unreliability=0), Component("b", unreliability=0.1)
    found = upstate.cut_sets(a & b, most_likely=2).most_likely(2)
    assert found == [(("b",), 0.1), (("a",), 0)]


def test_totals_are_null_when_they_are_not_wanted(cli):
    command = "cutsets", EXAMPLES / "bridge.toml", "--most-likely", 1, "--json"
    assert cli(*command)[1]["rare_event_bound"] > 0
    status, out, _ = cli(*command, "--no-totals")
    assert (status, len(out["sets"])) == (0, 1)
    assert out["rare_event_bound"] is out["complete"] is out["min_cut_upper_bound"] is None


def test_a_person_gets_shares_and_is_told_what_is_missing(cli):
    with truncating():
        status, out, _ = cli("cutsets", EXAMPLES / "bridge.toml", "--most-likely", 1)
    assert status == 0
    assert "share of Q" in out
    assert "there may be more" in out


@needs_data
def test_the_small_sets_of_the_hardest_tree():
    found = upstate.cut_sets(upstate.load(DATA / "aralia/nus9601.xml"), max_order=6)
    assert found.count_by_order == {3: 10, 4: 2, 6: 1160}


@needs_data
def test_the_likeliest_sets_of_a_reactor_file():
    expected = json.loads((DATA / "pwr/union-top-50.json").read_text())
    model = upstate.load(DATA / "pwr" / expected["file"])
    union = upstate.all_of(*(model[name] for name in model.tops if "." not in name))
    found = upstate.cut_sets(union, most_likely=50).most_likely(50)
    assert [chance for _, chance in found] == close(expected["probabilities"])
