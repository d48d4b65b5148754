"""A stranger can offer another way to answer a query."""

import json
import pickle
from collections.abc import Mapping

import pytest

import upstate
from support import EXAMPLES, close
from upstate import Component, Reliability
from upstate.hooks.registry import in_force, registry
from upstate.plugin import Route, hookimpl, using

pair = Component("a", reliability=0.9) | Component("b", reliability=0.5)


def plugin_with(*routes):
    return type("Plugin", (), {"upstate_routes": hookimpl(lambda self: routes)})()


def table_look_up(system, backend, budget, **options):
    return None if backend or options else Reliability("pair", 0.75, 0.25, "look-up")


def test_a_route_comes_first_and_may_decline():
    with using(plugin_with(Route("look-up", "reliability", table_look_up))):
        assert upstate.reliability(pair).backend == "look-up"
        assert upstate.reliability(pair, "obdd").reliability == close(0.95)
        assert upstate.reliability(pair, "reference").reliability == close(0.95)
        assert upstate.reliability(pair, reliabilities={"a": 0}).reliability == close(0.5)
        assert upstate.importance(pair).unreliability == close(0.05)


def test_a_command_passes_only_the_options_that_were_given(cli):
    with using(plugin_with(Route("look-up", "reliability", table_look_up))):
        for flags, is_used in ([[], True], [["--no-simplify"], False]):
            _, out, _ = cli("analyze", EXAMPLES / "bridge.toml", *flags, "--json")
            assert (out["results"][0]["backend"] == "look-up") == is_used


def test_a_route_of_low_preference_comes_last():
    with using(plugin_with(Route("look-up", "reliability", table_look_up, preference=-1))):
        assert upstate.reliability(pair).reliability == close(0.95)


def test_a_route_for_a_query_that_does_not_exist_is_named():
    plugin = plugin_with(Route("typo", "cutsets", table_look_up))
    with using(plugin), pytest.warns(upstate.UpstateWarning, match='Did you mean "cut_sets"'):
        assert upstate.cut_sets(pair).count == 1


def test_without_routes_the_plain_answer_is_given_and_no_backend_is_pretended():
    with in_force(registry().copy(without="upstate_analysis")):
        assert upstate.reliability(pair).backend == "reference"
        with pytest.raises(upstate.UnsupportedError, match='by the backend "obdd"'):
            upstate.reliability(pair, "obdd")


@pytest.mark.parametrize("backend", ["reference", "obdd"])
def test_a_row_of_importance_is_an_honest_mapping(backend):
    row = upstate.importance(pair, backend, measures=["birnbaum", "raw"]).components["a"]
    expected = {"birnbaum": 0.5, "raw": 10.0}
    assert row.__class__ is type(row)
    assert isinstance(row, Mapping)
    for plain in (dict(row), {**row}, row | {}, row.copy(), json.loads(json.dumps(row))):
        assert plain == close(expected)
    assert (list(row.values()), row.get("rrw")) == (close([0.5, 10.0]), None)
    assert row == dict(row)
    assert dict(row) == row
    assert (row != dict(row)) is False


@pytest.mark.parametrize("query", ["importance", "cut_sets", "diagnose"])
def test_plain_results_pickle(query):
    result = getattr(upstate, query)(pair, "reference")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
