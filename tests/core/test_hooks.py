"""The core is open on every side."""

import math

import attrs
import networkx as nx
import pytest

import upstate
from support import EXAMPLES, close, example
from upstate import Component, UpstateWarning
from upstate.plugin import (
    BlockKind,
    Chart,
    Command,
    LawKind,
    Message,
    Reader,
    Result,
    Section,
    Table,
    hookimpl,
    using,
)


def plugin(**hooks):
    members = {name: hookimpl(lambda self, items=items: items) for name, items in hooks.items()}
    return type("Mine", (), members)()


def test_a_command_has_the_shared_options_and_its_own_status(cli):
    def run(model, args, budget):
        return Message("", {"top": model.tops[0], "word": args.word, "jobs": budget.jobs}, 3)

    with using(
        plugin(upstate_commands=[Command("say", "100%.", run, lambda p: p.add_argument("--word"))])
    ):
        found = cli(
            "say", EXAMPLES / "bridge.toml", "--top", "x1", "--word", "hi", "--jobs", 1, "--json"
        )
    assert found[:2] == (3, {"top": "x1", "word": "hi", "jobs": 1})
    assert 'no installed plugin has the command "say"' in cli("say")[2]


def test_a_law_has_its_key_everywhere(write):
    kind = LawKind(
        "half_life",
        lambda t, wear=1: upstate.Exponential(wear * math.log(2) / t),
        further=("wear",),
    )
    path = write(
        "m.toml",
        "top = 'a'\n[parameters]\nt = 4\n[components]\na = { half_life = 't', wear = 2.0 }",
    )
    with using(plugin(upstate_laws=[kind])):
        graph = nx.Graph([(0, 1, {"half_life": 2})])
        for system in (upstate.load(path), Component("a", half_life=2), graph):
            assert upstate.reliability(system, time=2).reliability == close(0.5)


def test_a_block_has_its_section(write):
    def define(definitions, name, entry):
        inputs = [each.of(str) for each in entry.items()]
        definitions.define(
            name,
            "majority",
            entry,
            lambda blocks: upstate.at_least(2, *map(blocks.get, inputs)).named(name),
            dict.fromkeys(inputs, entry),
        )

    parts = "".join(f"{name} = {{ reliability = 0.9 }}\n" for name in "abc")
    path = write("m.toml", f"[majorities]\nm = ['a', 'b', 'c']\n[components]\n{parts}")
    with using(plugin(upstate_blocks=[BlockKind("majorities", define)])):
        assert upstate.reliability(upstate.load(path)).reliability == close(0.972)


def test_a_result_has_its_chart_and_its_section():
    @attrs.frozen
    class Verdict(Result):
        def tables(self):
            return [Table(("verdict",), [("<fine>",)])]

        def chart(self):
            return self

    chart = Chart("verdicts", Verdict, lambda _: "<svg>mine</svg>")
    sections = [Section("Verdict", lambda *_: Verdict(), 1), Section("Nothing", lambda *_: None)]
    with using(plugin(upstate_charts=[chart], upstate_sections=sections)):
        html = upstate.report(example("crossing")).html
    assert html.index("<svg>mine</svg>") < html.index("&lt;fine&gt;") < html.index("Importance")
    assert "Nothing" not in html


def test_a_hook_that_would_never_be_called():
    misspelt = r'Mine implements "upstate_backend".*"upstate_backends"'
    with pytest.warns(UpstateWarning, match=misspelt), using(plugin(upstate_backend=[])):
        pass
    unmarked = type("Bare", (), {"upstate_laws": lambda self: []})()
    with pytest.warns(UpstateWarning, match="without @hookimpl"), using(unmarked):
        pass


def test_two_readers_for_one_suffix():
    rival = Reader("Rival", (".toml",), lambda sources: None)
    with (
        using(plugin(upstate_readers=[rival])),
        pytest.warns(UpstateWarning, match='"TOML".*"Rival".*Mine'),
    ):
        example("bridge")


@pytest.mark.parametrize(
    "query",
    [
        upstate.all_pairs,
        upstate.coherence,
        upstate.cut_sets,
        upstate.design,
        upstate.formula,
        lambda system: upstate.connectivity(system).all_pairs(),
        lambda system: upstate.reliability(upstate.derivative(system, "x1")),
        lambda system: upstate.reliability(upstate.cofactor(system, "x1", 0)),
        lambda system: upstate.reliability(~upstate.choose(system, {})),
        lambda system: upstate.compare_batch({"m": system}, ["obdd", "dd"]).agree,
        lambda system: upstate.report(system).agree,
        lambda system: upstate.draw(system, "network").svg,
    ],
)
def test_a_compiled_model_stands_for_a_model(query):
    assert str(query(upstate.compile(example("bridge")))) == str(query(example("bridge")))


def test_a_compiled_model_is_saved_whole(tmp_path):
    upstate.save(upstate.compile(example("cooling")), tmp_path / "a.toml")
    upstate.save(example("cooling"), tmp_path / "b.toml")
    assert (tmp_path / "a.toml").read_text() == (tmp_path / "b.toml").read_text()
