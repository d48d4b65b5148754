"""The report, as a reviewer reads it."""

import base64
import hashlib
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import attrs
import pytest

import upstate
from models import tangle
from support import EXAMPLES, example
from upstate import Budget, Component
from upstate_report import confirmation, markup, sheets
from upstate_report.fault_tree import extent
from upstate_report.outline import inputs_of

NASTY = '<b>&"x'
CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


def headings(html):
    return re.findall("<h2>(.*?)</h2>", html)


def in_browser(path):
    quiet = "gpu quic background-networking component-update sync"
    command = [CHROMIUM, "--headless", "--no-first-run", "--dump-dom"]
    command += [f"--user-data-dir={path.parent / 'profile'}"]
    command += [f"--disable-{feature}" for feature in quiet.split()]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    return subprocess.check_output([*command, path.as_uri()], text=True, timeout=120)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "cooling.toml",
            [
                "Over time",
                "unavailability",
                "[pump_a pump_b]",
                "cooling.toml:12",
                "rate = 2e-06, test_interval = 720",
            ],
        ),
        ("bridge-design.toml", ["Cost and reliability", "0.855"]),
        ("supply.toml", ["243.065"]),
        ("alp-intervals.toml", ["0.8688 to 0.9376", "Not computed"]),
        ("sprinkler.xml", ["All tops", "Unnoticed", "sprinkler.xml:"]),
        ("bridge.toml", ['aria-label="Network']),
        ("standby.toml", ["ESTIMATE", "dynamic gate"]),
    ],
)
def test_it_has_what_applies(cli, tmp_path, name, expected):
    assert cli("report", EXAMPLES / name, "-o", tmp_path / "a.html", "--json")[1]["agree"]
    page = (tmp_path / "a.html").read_text()
    digest = hashlib.sha256((EXAMPLES / name).read_bytes()).hexdigest()
    assert [part for part in [*expected, digest, upstate.__version__] if part not in page] == []
    assert not re.search(r'<link|<img|src=|href="[^#]|url\(', page)
    assert str(EXAMPLES) not in page


def test_its_order_and_the_warnings_of_reading(write):
    path = write(
        "m.csv",
        "name,type,inputs,probability,label\ntop,or,a b,,No flow\na,,,0.1,Pump stops\nb,,,0.2,\n",
    )
    with pytest.warns(upstate.UpstateWarning):
        html = upstate.report(upstate.load(path)).html
    assert headings(html) == [
        "Result for top", "Most likely cut sets", "Importance", "Structure", "Inputs",
        "Assumptions and warnings", "Provenance", "Confirmation",
    ]  # fmt: skip
    sections = dict(zip(headings(html), html.split("<h2>")[1:], strict=True))
    assert "is taken as the probability of failure" in sections["Assumptions and warnings"]
    for title in ("Most likely cut sets", "Importance", "Structure", "Inputs"):
        assert "Pump stops" in sections[title]
    assert "m.csv:3" in sections["Inputs"]


def test_several_tops_have_an_overview_and_no_headline(write):
    rows = "name,type,inputs,unreliability\nrare,and,a b,\noften,or,a b,\na,,,0.1\nb,,,0.2\n"
    html = upstate.report(upstate.load(write("m.csv", rows))).html
    assert headings(html)[:2] == ["All tops", "Most likely cut sets: often"]
    assert 'class="card"' not in html


def wide():
    parts = [Component(f"c{i}", reliability=0.999) for i in range(40)]
    return upstate.at_least(38, *parts).named("wide")


@pytest.mark.parametrize("system", [tangle(30, 60), tangle(8, 200, 3), wide()], ids=range(3))
def test_sheets_show_every_gate_once_with_all_its_inputs(system):
    drawn, pages = {}, sheets.sheets([system], Budget())
    for page in pages:
        width, height = extent(page.root)
        assert width <= 760
        assert height <= 940
        for item in page.root.walk():
            if item.children:
                drawn.setdefault(item.block, []).extend(
                    c.block for c in item.children if c.block is not None
                )
            elif item.block is not None and item.block.inputs:
                assert any(
                    e.block is item.block and e.children for e in pages[item.sheet - 1].root.walk()
                )
    assert len(pages) > 1
    assert system in drawn
    assert all(inputs == inputs_of(gate) for gate, inputs in drawn.items())


def test_every_triangle_leads_to_a_sheet():
    html = upstate.report(tangle(12, 40)).html
    assert set() < {*re.findall('href="#(.*?)"', html)} <= {*re.findall('id="(.*?)"', html)}
    for picture in re.findall("<svg.*?</svg>", html):
        assert int(ElementTree.fromstring(picture).get("width")) <= 760


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.000101708, "0.0001017"),
        (0.999898292, "0.999898"),
        (1 - 1.234e-13, "0.999999999999877"),
        (1.0, "1"),
        (26984.79, "26985"),
    ],
)
def test_digits(value, shown):
    assert float(markup.rounded(value)) == pytest.approx(float(shown), rel=2e-16, abs=0)


def test_an_interval_is_rounded_outwards():
    assert markup.enclosed((0.123499, 0.123501)) == "0.1234 to 0.1236"


@pytest.mark.parametrize(
    ("factor", "agree", "words"), [(1, True, "by an estimate only"), (3, None, "OUTSIDE")]
)
def test_an_estimate_confirms_where_no_second_method_does(monkeypatch, factor, agree, words):

    monkeypatch.setattr(confirmation, "_EXACT", ("obdd",))
    model = example("crossing")
    result = upstate.reliability(model)
    result = attrs.evolve(result, unreliability=factor * result.unreliability)
    found = confirmation.confirm(model, result, Budget(20))
    assert (found.agree, found.is_estimate) == (agree, True)
    assert words in found.verdict
    assert "ESTIMATE" in found.verdict


@needs_browser
def test_text_stays_text_in_a_browser(tmp_path):
    a, b, c = (
        Component(name, mttf=mttf, label=NASTY)
        for name, mttf in [(NASTY, 100), ("b", 300), ("c", 200)]
    )
    top = (upstate.network([(NASTY, 1, a), (1, 2, b), (NASTY, 2, c)]) & (a | b)).named("top")
    upstate.report(upstate.Model({"top": top}, ("top",), NASTY, 10.0), tmp_path / "a.html")
    dom = in_browser(tmp_path / "a.html")
    assert '<h1>&lt;b&gt;&amp;"x</h1>' in dom
    assert "<b>" not in re.sub(r'="[^"]*"', "", dom)
    assert dom.count("<svg") >= 4


@needs_browser
def test_a_table_sorts_by_its_numbers(tmp_path):
    """The policy stays in force, with one more script allowed: the click."""

    parts = [Component(n, unreliability=q) for n, q in [("x", 2e-5), ("y", 0.3), ("z", 1e-3)]]
    html = upstate.report(upstate.all_of(*parts)).html
    click = (
        '[...document.querySelectorAll("th")].find((th) => th.textContent == "probability").click()'
    )
    allowed = (
        f"script-src 'sha256-{base64.b64encode(hashlib.sha256(click.encode()).digest()).decode()}'"
    )
    html = html.replace("script-src", allowed).replace(
        "</body>", f"<script>{click}</script></body>"
    )
    (tmp_path / "a.html").write_text(html)
    assert re.findall("<td>([xyz])</td>", html)[:3] == ["y", "z", "x"]
    assert re.findall("<td>([xyz])</td>", in_browser(tmp_path / "a.html"))[:3] == ["x", "z", "y"]


def test_what_was_set_apart_from_the_files_is_told_first(cli, write, tmp_path):
    links = write("n.csv", "source,target,reliability,label\na,b,0.9,Main line\nb,c,,\nc,a,0.8,")
    options = ["--terminals", "a,c", "--link-reliability", 0.5, "--set", "c-a=down"]
    assert cli("report", links, *options, "-o", tmp_path / "n.html")[0] == 0
    head, _, rest = (tmp_path / "n.html").read_text().partition("<h2>")
    assert "What if: c-a is down." in head
    assert "terminals=a,c; link_reliability=0.5." in head
    assert all(text in rest for text in ("n.csv:2", "as the link_reliability", "Main line"))


def test_a_plant_has_its_damage_confirmed():
    plant = example("plant")
    confirmed = re.findall(r'"verdict good">(\S+): ', upstate.report(plant).html)
    assert len(confirmed) == 3
    assert set(confirmed) <= {name for names in plant.plant.groups.values() for name in names}
