"""Programs that look inside the blocks of 4c9e6cc, or extend them. Each passes under that release."""

import numpy as np
import pytest

import oracle
import upstate
from support import close
from upstate import Component, Module
from upstate.plugin import (
    Behaviour,
    Copies,
    Fixed,
    Flagging,
    Held,
    Op,
    Options,
    Question,
    Resolution,
    Share,
    flatten,
    replaced,
)

a, b, c = (Component(name, unreliability=0.1) for name in "abc")


def test_a_member_of_a_group_is_a_module_of_its_causes():
    first, second = upstate.common_cause([a.changed(cost=3), b], "beta", [0.25])
    assert (type(first), first.op, first.name) == (Module, Op.AND, "a")
    assert [(each.name, each.cost) for each in first.inputs] == [("[a]", 3), ("[a b]", 0)]
    assert first.inputs[1] is second.inputs[1]
    assert first.inputs[1].law == Share(a.law, 0.25)
    pair = first | second
    assert [part.name for part in upstate.compile(pair).components] == ["[a]", "[a b]", "[b]"]
    for changed in (
        upstate.what_if(pair, {"[a b]": "up"}),
        upstate.what_if(pair, {"[a b].unreliability": 0}),
        upstate.cofactor(pair, "[a b]", 1),
    ):
        assert upstate.reliability(changed).unreliability == close(0.075**2)


@pytest.mark.parametrize("name", ["a", "m"])
def test_a_walk_over_a_what_if_finds_the_right_function(name):
    held = upstate.what_if((a & b).named("m") | c, {name: "down"})
    assert oracle.state_probabilities(held) == close([0.1, 0.9])


def test_the_laws_of_what_is_held_and_chosen():
    assert upstate.what_if(a, {"a": "down"}).law == Held((1.0, 0.0))
    assert list(upstate.cut_sets(a.changed(law=Held((1.0, 0.0))) | b)) == [("b",)]
    pump = Component("pump", unreliability=0.1, cost=2, copies=3, measures={"weight": 5})
    assert isinstance(pump.law, Options)
    assert pump.changed(label="Pump").law == pump.law
    chosen = upstate.choose(pump, {"pump": 2})
    assert (chosen.law, chosen.cost, chosen.measures) == (Copies(a.law, 2), 4, (("weight", 10),))
    assert chosen.changed(law=a.law).cost == chosen.changed(label="Pump").cost == 4
    assert chosen.changed(cost=1).cost == 1


def test_flags_make_variants():
    pair = (a | b).named("pair")
    flagging = Flagging({"a": a, "b": b, "pair": pair})
    made = flagging.under({a: upstate.ALWAYS_DOWN}, [pair])
    assert (made[pair].name, flagging.variants) == ("pair_2", {"pair_2": "pair"})


def test_a_query_varies_each_component():
    question = Question.about(upstate.what_if(a | b, {"a": "down"}), None, None, None)
    p = np.repeat(question.one_case(None), 2, axis=2)
    p[0, :, 1] = [0.5, 0.5]
    assert question.static("it").compiled().probabilities(p)[0] == close([0.1, 0.05])


class Halved(Behaviour):
    """A stranger's gate: it follows its input in half of all histories, and else stays up."""

    symbol = "HALF"

    def describe(self, inputs):
        return {}

    def resolve(self, top, wanted, budget):
        coin = Component("coin", law=Fixed((0.5, 0.5)))
        gates = {each: each.inputs[0] | coin for each in top.walk() if getattr(each, "arg", 0) is self}  # fmt: skip
        made = replaced([top], lambda part: part, given=gates)
        return Resolution(made[top], (), frozenset(["coin"]), False, True)

    def simulate(self, top, times, how, budget):
        raise NotImplementedError


def test_a_dynamic_gate_of_a_stranger():
    system = Module(Op.DYNAMIC, (a,), Halved()) | b
    assert upstate.reliability(system).unreliability == close(0.005)
    assert upstate.cut_sets(system).count == 1
    assert upstate.importance(system).components.keys() == {"a", "b"}
    flat = flatten(system)
    assert (flat.resolution.hidden, flat.has_chains, set(flat.written)) == (
        {"coin"},
        False,
        {*"ab"},
    )


def test_our_gates_resolve_on_request():
    pumps = upstate.spare(*(Component(name, rate=1) for name in "ab")).named("pumps")
    found = pumps.arg.resolve(pumps, ["a"], upstate.Budget())
    assert (found.has_chains, [block.name for block in found.wanted]) == (True, ["a"])
    assert upstate.reliability(found.top, time=1).reliability == close(2 / np.e)
    assert flatten(pumps).has_chains
