"""Options whose values or messages need care: `--set`, `--test-cost` and those of networks."""

import re
import subprocess
import sys

import pytest

import upstate
from support import EXAMPLES
from upstate_cli.run import main

BACKBONE = str(EXAMPLES / "backbone.csv")


@pytest.fixture
def line(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text(
        "[components]\nx = { states = [0.2, 0.3, 0.5] }\ny = { reliability = 0.5 }\n"
        '[modules]\nfull = "x >= 2"\nalone = "y"\n'
    )
    return path


def test_set_takes_a_list(cli, line):
    found = cli("analyze", line, "--top", "full", "--set", "x.states=[0.01,0.09,0.9]", "--json")[1]
    assert found["results"][0]["reliability"] == pytest.approx(0.9)


def test_set_takes_an_interval(line, capsys):
    assert not main(["analyze", str(line), "--top", "alone", "--set", "y.reliability=[0.7, 0.8]"])
    assert {"0.7", "0.8"} <= set(re.findall(r"[\d.]+", capsys.readouterr().out))


def test_set_refuses_a_broken_list(line, capsys):
    assert main(["analyze", str(line), "--set", "x.states=[0.5,"])
    assert "Write a list such as" in capsys.readouterr().err


def test_a_test_cost_reaches_a_module_outside_the_top():
    press = upstate.load(EXAMPLES / "press.toml")
    expected = upstate.diagnose(press, down="press").tests[0]
    found = upstate.diagnose(press.with_top("press"), down="press", test_costs={"lamp": 1}).tests[0]
    assert (found.name, found.information) == ("lamp", pytest.approx(expected.information))


def test_a_misspelt_terminal_raises_no_doubt_about_the_format():
    with pytest.raises(upstate.ModelError, match=r'Did you mean "Chur"\?$'):
        upstate.load(BACKBONE, terminals=["Basel", "Chru"])


@pytest.mark.parametrize(("options", "warns"), [(["--all-pairs"], False), ([], True)])
def test_all_pairs_need_no_terminals(options, warns, capsys):
    assert not main(["analyze", BACKBONE, *options])
    assert ("terminal" in capsys.readouterr().err) == warns


def test_the_public_submodules_need_no_import_of_their_own():
    code = "import upstate as u; u.changes.direct, u.semirings, u.generators, u.testing, u.plugin"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_maintainability_names_what_is_in_its_way():
    with pytest.raises(upstate.UnsupportedError, match=r'"pumps".*standby group'):
        upstate.maintainability(upstate.load(EXAMPLES / "crew.toml"))
