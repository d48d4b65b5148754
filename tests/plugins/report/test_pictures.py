"""Drawings, notebooks and the report."""

import re
import shutil
import subprocess
import xml.etree.ElementTree as ET
from itertools import pairwise

import pytest

import upstate
from support import EXAMPLES, example
from upstate import Component, generators
from upstate.plugin import DNF, convert

NASTY = '<b>&"x'
CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)


def words(drawing):
    """All text of a picture, which must be well-formed; and its DOT must pass Graphviz."""
    if drawing.dot and shutil.which("dot"):
        laid_out = subprocess.run(
            ["dot", "-Tsvg"], input=drawing.dot, capture_output=True, text=True, check=True
        )
        assert (NASTY in drawing.svg.replace("&lt;", "<")) <= (
            NASTY in "".join(ET.fromstring(laid_out.stdout).itertext())
        )
    return [each.text for each in ET.fromstring(drawing.svg).iter() if each.tag.endswith("text")]


def nasty_system():
    a, b, c = (Component(name, mttf=mttf) for name, mttf in [(NASTY, 100), ("b", 300), ("c", 200)])
    links = [(NASTY, 1, a), (1, 2, b), (NASTY, 2, c)]
    return upstate.Model(
        {"top": (upstate.network(links) & (a | b)).named("top")}, ("top",), NASTY, 10.0
    )


def test_every_gate_of_a_fault_tree_has_its_probability():
    shown = words(upstate.draw(upstate.load(EXAMPLES / "brakes.dft")))
    assert {"No braking", "0.000308", "sensors", "0.000298", "2/3", "circuits", "1e-05"} <= set(
        shown
    )


def test_a_block_diagram():
    assert {"r1", "0.9", "2/3", "A  0.9529"} <= set(words(upstate.draw(example("alp-transit"))))


@pytest.mark.parametrize("view", ["fault-tree", "blocks"])
def test_a_large_model_is_folded(view):
    assert (
        len(words(upstate.draw(generators.series_parallel(3000, named=True), view, max_nodes=30)))
        < 120
    )


def test_links_are_coloured():
    model = example("bridge")
    drawing = upstate.draw(model, colour=upstate.importance(model, measures=["birnbaum"]))
    assert {"x1 0.106", "x3 0.0162"} <= set(words(drawing))
    assert len(set(re.findall(r'color="(#\w+)"', drawing.dot))) == 2
    assert "x3 0.168" in words(upstate.draw(model, colour=upstate.diagnose(model, down="N")))


@pytest.mark.parametrize(
    "backend", ["obdd", "dd", "cd-pdag", "join-tree", "mdd", "gsdp", "svi", "frontier"]
)
def test_each_representation(backend):
    assert "x3" in " ".join(filter(None, words(upstate.draw(example("bridge"), backend=backend))))


@pytest.mark.parametrize("backend", ["obdd", "cd-pdag", "mdd", "gsdp"])
def test_no_arc_runs_through_a_node(backend):
    picture = ET.fromstring(upstate.draw(example("bridge"), backend=backend).svg)
    boxes = [
        [float(box.get(key)) for key in ("x", "y", "width", "height")]
        for box in picture.iterfind("{*}g/{*}rect")
    ]
    lines = [line.get("points").split() for line in picture.iterfind("{*}polyline")]
    assert boxes
    assert lines
    for line in lines:
        for (a, b), (c, d) in pairwise([*map(float, point.split(","))] for point in line):
            for share in range(1, 20):
                x, y = a + (c - a) * share / 20, b + (d - b) * share / 20
                assert not any(0 < x - left < w and 0 < y - top < h for left, top, w, h in boxes)


def test_a_formula_has_a_box_for_each_use_of_a_variable():
    drawing = upstate.draw(example("two-of-three"), backend="gsdp:source=paths")
    assert sorted(word for word in words(drawing) if word.isalpha()) == [*"aabbcc"]
    assert words(upstate.draw(upstate.PDAG.variable("alone"))) == ["alone"]


def test_a_join_tree_shows_its_maximal_cliques_with_the_names_of_modules():
    drawing = upstate.draw(example("two-of-three"), backend="join-tree")
    labels = re.findall(r'label="([^"]*)", shape=box', drawing.dot)
    cliques = [set(label.split(", ")) for label in labels]
    assert set().union(*cliques) == {"a", "b", "c", "either", "main", "reserve", "feed"}
    assert not any(one < other for one in cliques for other in cliques)
    assert drawing.dot.count("->") == len(set(labels)) - 1


def test_bare_representations_and_results():
    [diagram] = upstate.compile(example("crossing"), "obdd").representations[-1:]
    for thing in (diagram, convert(diagram, DNF), upstate.pdag(example("crossing"))):
        assert {"x0", "a"} & set(words(upstate.draw(thing)))
    assert "time" in words(upstate.draw(upstate.curve(example("storage"))))


@pytest.mark.parametrize("view", ["fault-tree", "blocks", "network", "representation"])
def test_a_name_stays_text(view):
    assert NASTY in words(upstate.draw(nasty_system(), view))


def test_notebooks():
    assert nasty_system()._repr_svg_().startswith("<svg")
    assert upstate.load(EXAMPLES / "sprinkler.xml")._repr_svg_() is None  # it has five tops
    page = upstate.importance(nasty_system())._repr_html_()
    assert "<table>" in page
    assert NASTY not in page


def test_the_draw_command(cli, tmp_path):
    assert (
        cli("draw", EXAMPLES / "hybrid.toml", "--colour", "posterior", "-o", tmp_path / "a.dot")[0]
        == 0
    )
    assert "transit 0.0681" in (tmp_path / "a.dot").read_text()
    assert "can be saved as" in cli("draw", EXAMPLES / "hybrid.toml", "-o", tmp_path / "a.png")[2]


def test_a_negated_block_keeps_its_name():
    a, b = (upstate.Component(name, reliability=0.9) for name in "ab")
    assert "not b" in upstate.draw(a & ~b, "blocks").svg


def test_a_multi_state_representation_is_drawn():
    assert "line_a" in upstate.draw(example("supply"), "representation").svg
