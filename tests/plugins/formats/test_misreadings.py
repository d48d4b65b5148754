"""Files that invite a wrong reading: each is read rightly, refused, or read with a warning."""

import csv
import re
from math import expm1

import openpyxl
import pytest

from support import EXAMPLES, close

PAIR = '[components]\na = {reliability = 0.9}\nb = {reliability = 0.9}\n[modules]\ns = "a & b"\n'
TRIANGLE = "0,1,0.9\n1,2,0.9\n0,2,0.9\n"
ENDS = ("--terminals", "0,2")


def down(cli, *arguments):
    status, out, err = cli("analyze", *arguments, "--json")
    assert status == 0, err
    return out["results"][0]["unreliability"]


@pytest.mark.parametrize(
    ("name", "text", "options", "expected"),
    [
        (
            "g.gml",
            "graph [ node [ id 0 ] node [ id 2 ] edge [ source 0 target 2 q 1e-05 ] ]",
            ENDS,
            1e-5,
        ),
        ("g.csv", ",u,v,reliability\n0,0,1,0.9\n1,1,2,0.9\n2,0,2,0.9", ENDS, 0.019),
        ("g.csv", "id,bus1,bus2,reliability\n0,0,1,0.9\n1,1,2,0.9\n2,0,2,0.9", ENDS, 0.019),
        (
            "g.csv",
            "Source,Target,Type,r\n0,1,Directed,0.9\n1,2,Directed,0.9\n2,0,Directed,0.9",
            ("--source", "0", "--terminals", "2"),
            0.19,
        ),
        (
            "g.txt",
            "start a\na end\nstart end",
            ("--terminals", "start,end", "--link-reliability", 0.9),
            0.019,
        ),
        ("g.csv", "0,#1,0.9\n#1,2,0.9\n0,2,0.9", ENDS, 0.019),
        ("g.txt", "0 1 {'reliability': 0.9}\n1 2 {'reliability': 0.9, 'x': 1}", ENDS, 0.19),
        ("g.csv", "from,to,shape,scale\n0,2,1,1e20", (*ENDS, "--time", 1), 1e-20),
        ("g.csv", "A b\nC d\nE f\nG h\nfrom,to,r\n0,1,0.9\n1,2,0.9", ENDS, 0.19),
        ("g.csv", TRIANGLE, ("--terminals", "0,1", "--terminals", "2"), 0.028),
    ],
)
def test_graphs(write, cli, name, text, options, expected):
    assert down(cli, write(name, text), *options) == close(expected)


@pytest.mark.parametrize(
    ("name", "text", "status", "message"),
    [
        ("g.csv", "n,x,y,reliability\n0,0,2,0.9", 2, "which columns"),
        (
            "g.json",
            '{"nodes":[{"id":0,"reliabilty":0.5},{"id":2}],"links":[{"source":0,"target":2,"r":1}]}',
            0,
            '"reliabilty" is not used',
        ),
        ("g.json", '{"links":[{"source":0,"target":2,"r":1e9999999}]}', 2, "must be a number"),
        ("g.csv", "from,to\n0,2", 2, "g.csv:2: .0-2. has no probability"),
    ],
)
def test_doubtful_graphs(write, cli, name, text, status, message):
    found, _, err = cli("analyze", write(name, text), *ENDS)
    assert found == status
    assert re.search(message, err)


def test_a_table_supplies_the_links(write, cli):
    graph, data = write("g.csv", "from,to,name\n0,2,L1"), write("d.csv", "name,q\nL1,0.25")
    assert down(cli, graph, *ENDS, "--data", data) == 0.25


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,mttf,unit\na,50,cycles", '"cycles" is not known'),
        ("name,unreliability (\u2030)\na,0.5", "is not converted"),
        ('name,q,source\na,0.1,"Handbook\nb,0.5,Handbook', "never closed"),
        ("name,mttf,source,note\na,25,000", "in two cells"),
        ("name,q,comment\na,0,05,", "in two cells"),
        ("item no;name;mttf\n1.1;a;25.000", "decimal mark or thousands"),
        ("name mttf rate\na      0.001", "a cell is missing"),
    ],
)
def test_tables_are_refused(write, cli, table, message):
    status, _, err = cli("analyze", write("m.toml", PAIR), "--data", write("d.csv", table))
    assert status == 2
    assert message in err


def test_percent_is_applied_once(write, cli, tmp_path):
    book = openpyxl.Workbook()
    for row in [("Name", "Failure probability (%)"), ("a", 0.05), ("b", 5)]:
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "d.xlsx")
    assert down(cli, write("m.toml", PAIR), "--data", tmp_path / "d.xlsx") == close(0.0975)


@pytest.mark.parametrize("table", ["name,mttr\na,24", "name,mttf,mttr,test interval\na,1e4,,"])
def test_a_row_changes_only_what_it_gives(write, cli, table):
    text = PAIR.replace("reliability = 0.9", "rate = 1e-4, mttr = 24, test_interval = 720", 1)
    model = write("m.toml", text), "--time", 8760
    assert down(cli, *model, "--data", write("d.csv", table)) == close(down(cli, *model))


def test_the_mission_time_in_years(write, cli):
    law = '<exponential><float value="0.01"/><system-mission-time unit="years"/></exponential>'
    text = (
        '<opsa-mef><define-gate name="g"><basic-event name="a"/></define-gate>'
        f'<define-basic-event name="a">{law}</define-basic-event></opsa-mef>'
    )
    assert down(cli, write("m.xml", text)) == close(-expm1(-0.01))


def test_nothing_follows_a_sequence(write, cli):
    text = (
        '<opsa-mef><define-event-tree name="t"><define-sequence name="s"/><initial-state>'
        '<sequence name="s"/><collect-expression><float value="0.1"/></collect-expression>'
        "</initial-state></define-event-tree></opsa-mef>"
    )
    assert "nothing can follow" in cli("analyze", write("m.xml", text))[2]


def test_an_input_is_never_overwritten(write, cli):
    model = write("m.toml", PAIR)
    assert cli("analyze", model, "--csv", model)[0] == 2
    assert down(cli, model) == close(0.19)


def test_one_backend_is_no_limit(cli):
    status, out, _ = cli("compare", EXAMPLES / "bridge.toml", "--backends", "obdd", "--json")
    assert (status, out["agree"]) == (0, None)


@pytest.mark.parametrize("text", ["b | a == 0", "a >= 1 & b", "~a == 0"])
def test_a_comparison_beside_an_operator_needs_brackets(write, cli, text):
    assert "Use brackets" in cli("analyze", write("m.toml", PAIR.replace("a & b", text)))[2]


def test_a_formula_says_what_it_is(write, cli):
    out = cli("formula", write("m.toml", PAIR.replace("&", "|")), "--notation", "text")[1]
    assert out.startswith("Q = ")


def test_rounded_fractions_are_announced(cli):
    assert "rounded" in cli("analyze", EXAMPLES / "storage.toml", "--fractions")[2]


def test_compared_intervals_are_shown(cli):
    assert " to 0." in cli("compare", EXAMPLES / "alp-intervals.toml", "--backends", "obdd,gsdp")[1]


@pytest.mark.parametrize("batch", [[], ["--batch"]])
def test_compared_intervals_reach_the_csv(cli, tmp_path, batch):
    path = tmp_path / "a.csv"
    cli(
        "compare", EXAMPLES / "alp-intervals.toml", "--backends", "obdd,gsdp", "--csv", path, *batch
    )
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert [float(row["unreliability to"]) for row in rows] == pytest.approx([0.1312] * 2)


def test_a_formula_in_one_line_still_has_its_table(cli, tmp_path):
    cli("formula", EXAMPLES / "bridge.toml", "--notation", "latex", "--csv", tmp_path / "a.csv")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 2
