"""A stranger can offer another way to answer a query."""

import json
import pickle
from collections.abc import Mapping

import pytest

import upstate
from support import EXAMPLES, close
from upstate import Component, Reliability
from upstate.hooks.registry import in_force, registry
from upstate.plugin import FoundSets, Member, Question, Route, SetFamily, SetSource, hookimpl, using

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


@pytest.mark.parametrize(
    ("query", "answer", "message"),
    [
        ("reliability", 0.0, 'the route "odd" gave no Reliability'),
        ("reliability", Reliability("pair", 0.9, 0.9, "odd"), "do not add up to 1"),
        ("cut_sets", [("a", "b")], 'the route "odd" gave no SetSource'),
    ],
)
def test_an_impossible_answer_is_the_plugins_error(query, answer, message):
    plugin = plugin_with(Route("odd", query, lambda *_, **__: answer))
    with using(plugin), pytest.raises(upstate.PluginError, match=message):
        getattr(upstate, query)(pair)


def test_a_route_is_asked_however_many_tops_there_are(cli, write):
    modules = "\n".join(f'top{number} = "a | b"' for number in range(9))
    parts = "a = { reliability = 0.9 }\nb = { reliability = 0.5 }"
    path = write("many.toml", f"[components]\n{parts}\n[modules]\n{modules}\n")
    with using(plugin_with(Route("look-up", "reliability", table_look_up))):
        _, out, _ = cli("analyze", path, "--json")
    assert [row["backend"] for row in out["results"]] == ["look-up"] * 9


class OneCut(SetSource):
    """A stranger's route for parallel systems, from public names alone."""

    def __init__(self, system, backend, budget, state, level):
        question = Question.about(system, backend, None, budget)
        self.top, self.variables, self.meaning = question.top, question.flat, question.meaning()
        self.members = tuple(Member(p.name, state, p.name) for p in question.flat.components)
        self.chances = question.one_case(None)[:, state, 0]
        self.monotone, self.has_states = True, False

    def whole(self, budget):
        return FoundSets(SetFamily.of([range(len(self.members))]), "one cut", True)

    kept = whole

    def probability(self, budget):
        return self.chances.prod()


def test_a_route_for_sets():
    with using(plugin_with(Route("one cut", "cut_sets", OneCut))):
        found = upstate.cut_sets(pair)
        with pytest.raises(upstate.ModelError, match="level must be from 1 to 1"):
            upstate.cut_sets(pair, level=7)
    assert found.to_dict() == upstate.cut_sets(pair).to_dict() | {"backend": "one cut"}
    assert str(found) == str(upstate.cut_sets(pair))


def test_a_warning_points_at_the_line_that_called_upstate():
    with pytest.warns(upstate.UpstateWarning, match="no path leads") as heard:
        upstate.network([("a", "b"), ("c", "d")], link_reliability=0.9)
    assert [each.filename for each in heard] == [__file__]
