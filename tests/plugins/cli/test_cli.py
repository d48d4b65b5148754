import os
import pty
import subprocess
import sys

import pytest

from models import as_toml, tangle
from support import EXAMPLES, close

ALP = EXAMPLES / "alp-transit.toml"


def test_analyze(cli):
    assert "0.0471424" in cli("analyze", ALP)[1]
    assert "why" in cli("analyze", ALP, "--explain")[1]
    [result] = cli("analyze", ALP, "--json", "--top", "P", "--backend", "dd")[1]["results"]
    assert (result["top"], result["backend"], result["exact"]) == ("P", "dd", True)
    assert (result["reliability"], result["unreliability"]) == close((0.42, 0.58))
    assert "21/50" in cli("analyze", ALP, "--top", "P", "--fractions")[1]


def test_every_unused_module_is_a_top(cli, write):
    path = write("m.toml", '[components]\na = { reliability = 0.9 }\n[modules]\nx = "a"\ny = "~a"')
    assert [result["top"] for result in cli("analyze", path, "--json")[1]["results"]] == ["x", "y"]
    assert "2 tops (x, y)" in cli("compare", path)[2]


def test_compare(cli):
    status, out, _ = cli("compare", ALP, "--backends", "obdd,dd", "--no-simplify", "--json")
    assert (status, out["agree"]) == (0, True)
    assert {"backend", "status", "reliability", "seconds", "size", "reason"} <= set(
        out["results"][0]
    )
    assert cli("compare", ALP, "--backends", "obdd")[0] == 0


def test_backends(cli):
    listed = {info["name"]: info for info in cli("backends", "--json")[1]["backends"]}
    assert (listed["obdd"]["representation"], listed["obdd"]["distribution"]) == ("OBDD", "upstate")
    assert "reliability" in listed["auto"]["queries"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.toml"], "missing.toml: cannot read the file"),
        ([__file__], "no known format"),
        ([ALP, "--top", "p11"], 'Did you mean "p1"'),
        ([ALP, "--max-memory", "lots"], "not a memory size"),
        ([ALP, "--timeout", "nan"], "positive"),
        ([ALP, "--jobs", "0"], "at least 1"),
    ],
)
def test_bad_usage(cli, arguments, message):
    status, _, err = cli("analyze", *arguments)
    assert status == 2
    assert message in err


def test_a_small_analysis_imports_nothing_heavy():
    script = "import sys, upstate.cli as c; c.main(); print(*sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", script, "analyze", ALP], text=True)
    assert not {"networkx", "dd", "rich", "scipy", "sympy", "psutil", "matplotlib"} & set(
        out.split()
    )


def test_long_work_shows_progress_on_a_terminal(write):
    path = write("hard.toml", as_toml(tangle(300, 900)))
    screen, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "upstate",
        "analyze",
        path,
        "--timeout",
        "3",
        "--backend",
        "obdd",
    ]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        shown = b""
        while b"limit" not in shown:
            shown += os.read(screen, 4096)
    assert b"racing (" in shown
    assert b"MB" in shown
