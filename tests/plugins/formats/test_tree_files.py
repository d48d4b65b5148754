"""Fault trees in spreadsheets, in the Aralia shorthand, and in Storm's JSON."""

import json

import pytest

import upstate
from models import tangle
from support import close
from upstate import ModelError

EVENTS = "a,basic,,0.1\nb,basic,,0.2\nc,basic,,0.3\n"
HEADER = "name,type,inputs,failure probability\n"
Q = 1 - 0.9 * (1 - 0.2 * 0.3)  # a or (b and c)


def down(path, **options):
    return upstate.reliability(upstate.load(path, **options)).unreliability


@pytest.mark.parametrize(
    "text",
    [
        HEADER + 'top,OR,"a, g",\ng,AND,b c,\n' + EVENTS,
        "Gate;Type;Input 1;Input 2;Failure probability\ntop;or;a;g;\ng;and;b;c;\na;;;;0,1\nb;;;;0,2\nc;;;;0,3\n",
        "name,type,parent,unreliability\ntop,or,,\ng,and,top,\na,event,top,0.1\nb,event,g,0.2\nc,event,g,0.3\n",
        "parent,type,child,unreliability\ntop,or,a,0.1\ntop,or,g,\ng,and,b,0.2\ng,and,c,0.3\n",
        "A title\n\nname,unreliability,type,inputs\ntop,,or,a,g\ng,,2of2,b,c\na,0.1\nb,0.2\nc,0.3\n",
    ],
)
def test_the_layouts_of_a_table(write, text):
    assert down(write("m.csv", text)) == close(Q)


def test_a_bare_structure_takes_its_data_from_a_table(write):
    data = write("d.csv", "name,unreliability\na,0.1\nb,0.2\nc,0.3\n")
    assert down(write("m.csv", "gate,type,inputs\ntop,or,a g\ng,and,b c\n"), data=data) == close(Q)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("top,or,a d,", '"d"'),
        ("top,maybe,a b,", "not known"),
        ("top,2oo3,a b c,", "what must work"),
        ("top,2of4,a b c,", "has 3 inputs"),
        ("top,atleast,a b c,", "whole number"),
        ("top,2of3,a a b,", "twice"),
        ("top,basic,a b,", "type of a gate"),
        ("top,not,a b,", "2 inputs"),
        (",or,a b,", "no name"),
        ("top,or,a top,", "top"),
    ],
)
def test_an_error_names_the_row(write, row, message):
    with pytest.raises(ModelError, match=rf"m\.csv:5: .*{message}"):
        upstate.load(write("m.csv", HEADER + EVENTS + row + "\n"))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize("seed", range(4))
def test_a_written_table_reads_back(tmp_path, suffix, seed):
    if suffix == "xlsx":
        pytest.importorskip("openpyxl")
    system = tangle(7, 12, seed)
    upstate.save(system, tmp_path / f"m.{suffix}")
    assert down(tmp_path / f"m.{suffix}") == close(upstate.reliability(system).unreliability)


def test_names_labels_and_rates_survive(tmp_path):
    a = upstate.Component("=a, b", rate=1e-3, label="+Pump")
    upstate.save(
        (a & upstate.Component("007", unreliability=1e-20)).named("no flow"), tmp_path / "m.csv"
    )
    model = upstate.load(tmp_path / "m.csv")
    assert model["=a, b"].label == "+Pump"
    assert model["=a, b"].law == a.law
    assert down(tmp_path / "m.csv", time=0) == close(1e-20)


DATA = "p(a) = 0.1\np(b) = 0.2\np(c) = 0.3\n"


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("Title\ntop := (a | g)\ng := (b & c)", Q),
        ("top := a | (b & c); /* a\ncomment */", Q),
        ("top := @(2, [a, b, c])", 0.098),
        ("top := (a ^ b) & ~c", 0.26 * 0.7),
        ("top := (a => b) & c & h\ns(h) = true", 0.92 * 0.3),
    ],
)
def test_the_aralia_shorthand(write, gates, expected):
    assert down(write("m.txt", f"{gates}\n{DATA}")) == close(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("top := a | b & c", "brackets"),
        ("top := (a | b", "expected"),
        ("p(a) = 0.5", "twice|already"),
        ("top = a", "expected"),
    ],
)
def test_aralia_refusals(write, line, message):
    with pytest.raises(ModelError, match=rf"m\.aralia:4: .*({message})"):
        upstate.load(write("m.aralia", f"{DATA}{line}\n"))


def storm(*nodes):
    entries = [{"data": {"id": str(i), **data}, "group": "nodes"} for i, data in enumerate(nodes)]
    return json.dumps({"toplevel": "0", "nodes": entries})


def pump(name, **more):
    return {
        "name": name,
        "type": "be",
        "distribution": "exponential",
        "rate": "0.001",
        "dorm": "0",
        **more,
    }


def test_storms_json(write):
    text = storm({"name": "top", "type": "spare", "children": ["1", "2"]}, pump("a"), pump("b"))
    assert 1 - down(write("m.json", text), time=1000) == close(0.735759, 1e-6)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"transient": True}, "transient"),
        ({"coverage": 0.5}, '"coverage"'),
        ({"distribution": "pareto"}, "pareto"),
    ],
)
def test_storms_json_refusals(write, more, message):
    with pytest.raises(ModelError, match=rf"nodes\[1\].*{message}"):
        upstate.load(
            write(
                "m.json", storm({"name": "top", "type": "or", "children": ["1"]}, pump("a", **more))
            )
        )


EVENTS_BELOW = "\na,basic,,,,0.1\nb,basic,,,,0.2\nc,basic,,,,0.3"


def test_a_heading_over_several_columns_of_inputs(write):
    path = write("t.csv", "name,type,inputs,,,unreliability\ntop,or,a,b,c," + EVENTS_BELOW)
    assert upstate.reliability(upstate.load(path)).unreliability == close(0.496)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,type,input 1,input 2,inptu 3,unreliability\ntop,or,a,b,c,", r':2: is "c"'),
        ("name,type,input,,more,unreliability\ntop,or,a,,b ~c,", r':2: is "b ~c"'),
        ("name,type,parent,parent 2,,unreliability\nx,basic,g,h,,0.1\nh,or,g,,,", r':2: is "h"'),
        ("name,type,inputs,,,unreliability\ng,and,a,b,,\ng,and,c,,,", r":3: .* differ from"),
    ],
)
def test_no_input_is_lost_or_merged(write, text, message):
    with pytest.raises(upstate.ModelError, match=message):
        upstate.load(write("t.csv", text + EVENTS_BELOW))


@pytest.mark.parametrize(
    ("row", "message"),
    [("b,basic,,0.2", '"b" is the input of no gate'), ("# 1 pump,basic,top,0.2", "is not read")],
)
def test_a_row_that_is_left_out_is_pointed_out(write, row, message):
    path = write("t.csv", f"name,type,parent,unreliability\ntop,or,,\na,basic,top,0.1\n{row}")
    with pytest.warns(upstate.UpstateWarning, match=f":4: .*{message}"):
        upstate.load(path)


def test_a_parent_that_is_spelt_in_two_ways(write):
    path = write("t.csv", "parent,child,type,unreliability\ntop,a,or,0.1\nTOP,b,or,0.2")
    with pytest.warns(upstate.UpstateWarning, match="TOP"):
        upstate.load(path)
