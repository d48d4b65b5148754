"""Every result says what its numbers are, in every output."""

import csv

import pytest

import upstate
from upstate import Component

REPAIRED = """
top = "top"
mission_time = 100
[components]
a = { rate = { uniform = { low = 1e-3, high = 2e-3 } }, mttr = 10 }
b = { rate = 1e-3, mttr = 5 }
[networks.top]
terminals = "all"
links = [["s", "t", "a"], ["s", "t", "b"]]
"""
COMMANDS = {
    "analyze": "availability",
    "analyze --all-pairs": "availability",
    "analyze --backend monte-carlo": "availability",
    "compare --backends obdd,enumeration": "availability",
    "curve": "availability",
    "curve --maintainability": "maintainability",
    "cutsets": "unavailability",
    "cutsets --paths": "availability",
    "derivative --component a": "probability",
    "design": "availability",
    "diagnose": "posterior probability",
    "importance": "unavailability",
    "safety": "PFDavg",
    "uncertainty --samples 10": "unavailability",
    "uncertainty --samples 10 --average": "mean unavailability",
}


@pytest.mark.parametrize(("command", "quantity"), COMMANDS.items())
def test_each_output_has_the_quantity_and_the_time(cli, write, tmp_path, command, quantity):
    name, *options = command.split()
    arguments = name, write("m.toml", REPAIRED), *options
    data = cli(*arguments, "--json")[1]
    data = data["results"][0] if name == "analyze" else data
    assert (data["quantity"], data["time"], data["unit"]) == (quantity, 100, None)
    text = cli(*arguments, "--csv", tmp_path / "out.csv")[1]
    assert "100" in text
    assert "reliability" not in text.replace("most reliable", "")
    rows = [*csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())]
    assert (rows[-1]["quantity"], float(rows[-1]["time"])) == (quantity, 100)
    assert not any("reliability" in heading for heading in rows[0])


@pytest.mark.parametrize("command", ["analyze", "cutsets", "importance", "coherence", "formula"])
def test_the_time_is_null_where_nothing_depends_on_it(cli, write, command):
    model = write("m.toml", 'top = "a"\nmission_time = 5\n[components]\na = { reliability = 0.9 }')
    data = cli(command, model, "--json")[1]
    data = data["results"][0] if command == "analyze" else data
    assert data["time"] is None
    assert data["quantity"] in ("reliability", "unreliability", "structure")


def test_a_frame_shows_its_meaning():
    pytest.importorskip("pandas")
    pump = Component("pump", rate=1e-3, mttr=10)
    frame = upstate.reliability(pump, time=100).to_pandas()
    assert {"availability", "unavailability"} < {*frame.columns}
    frame = upstate.importance(pump, time=100).to_pandas()
    assert "unavailability at time 100" in frame.to_string()
    assert (frame.attrs["quantity"], frame.attrs["time"]) == ("unavailability", 100)


def test_tops_of_two_quantities_get_columns_of_their_own(cli, write, tmp_path):
    text = 'top = ["a", "b"]\n[components]\na = { rate = 1, mttr = 1 }\nb = { rate = 1 }'
    shown = cli("analyze", write("m.toml", text), "--time", 1, "--csv", tmp_path / "out.csv")[1]
    assert [line.split()[1] for line in shown.splitlines() if line.startswith("top ")] == [
        "availability",
        "reliability",
    ]
    a, b = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert (a["reliability"], b["availability"]) == ("", "")
    assert float(a["availability"]) > float(b["reliability"])


def test_a_curve_says_why_a_figure_is_missing():
    data = upstate.curve(Component("pump", rate=1e-3, mttr=10), until=10).to_dict()
    assert data["mttf"] is None
    assert "can be up again" in data["missing"]["mttf"]
