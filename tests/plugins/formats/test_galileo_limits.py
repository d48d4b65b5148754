"""What a Galileo file cannot hold, and trees in Storm's JSON that are broken."""

import json
from math import log
from statistics import NormalDist

import pytest
from scipy import stats

import upstate
from support import close
from upstate import Component, Lifetime, UpstateWarning

B = Component("b", unreliability=0.5)


def test_a_lognormal_lifetime_comes_back(tmp_path):
    part = Component("a", law=Lifetime(stats.lognorm(0.5, scale=3)))
    upstate.save(part | B, tmp_path / "m.dft")
    found = upstate.reliability(upstate.load(tmp_path / "m.dft"), time=2).unreliability
    assert found == close(0.5 * NormalDist(log(3), 0.5).cdf(log(2)))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Component("a", rate=1, label="Pump"), "no labels"),
        (Component("a pump", rate=1), 'Storm cannot read 1 of the names.*"a pump"'),
    ],
)
def test_what_is_lost_is_told(tmp_path, part, message):
    with pytest.warns(UpstateWarning, match=message):
        upstate.save(part | B, tmp_path / "m.dft")


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Component('a "pump"', rate=1), "the name"),
        (Component("a", law=Lifetime(stats.gamma(1.5, scale=2))), 'the law of "a"'),
        (Component("a", rate=1, test_interval=10), 'the law of "a"'),
    ],
)
def test_what_would_change_is_refused(tmp_path, part, message):
    with pytest.raises(upstate.UpstateError, match=message):
        upstate.save(part | B, tmp_path / "m.dft")
    assert not (tmp_path / "m.dft").exists()


def tree(gate=(), event=(), **others):
    nodes = [
        {"id": "0", "name": "top", "type": "and", "children": ["1", "2"], **dict(gate)},
        {"id": "1", "name": "a", "type": "be", "distribution": "probability", "prob": "0.5"},
        {"id": "2", "name": "b", "type": "be", "distribution": "probability", "prob": "0.25"},
    ]
    nodes[2].update(event)
    return json.dumps({"toplevel": "0", "nodes": [{"data": node} for node in nodes], **others})


def test_the_tree_that_is_broken_below(write):
    assert upstate.reliability(upstate.load(write("m.json", tree()))).unreliability == 0.125


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tree(nodes={}), 'expected a tree with "nodes"'),
        (tree(nodes=[{"data": {"id": "0"}}]), r"nodes\[0\].*an id, a name and a type"),
        (tree(parameters=3), '"parameters" must list names'),
        (tree(gate={"children": ["1", "7"]}), 'no gate or event has the id "7"'),
        (tree(gate={"children": "1"}), 'needs a list of "children"'),
        (tree(gate={"type": "pdep"}), 'needs one "probability"'),
        (tree(event={"id": "1"}), 'the id "1" is used twice'),
        (tree(event={"distribution": "gumbel"}), '"gumbel" is not known'),
        (tree(event={"transient": "no"}), '"transient" must be true or false'),
    ],
    ids=lambda value: value[:24] if len(value) < 60 else "",
)
def test_a_broken_tree(write, text, message):
    with pytest.raises(upstate.ModelError, match=message):
        upstate.load(write("m.json", text))
