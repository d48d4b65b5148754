import json
import math
from pathlib import Path

import pytest

import upstate
from upstate.cli import main
from upstate.testing import Conformance

MODEL = upstate.load(Path(__file__).parent.parent / "alp-transit.toml")


class TestShannon(Conformance):
    backend = "shannon"


def test_it_is_listed_and_joins_compare():
    assert ("shannon", "upstate-example") in [
        (b.name, b.distribution) for b in upstate.backends().backends
    ]
    comparison = upstate.compare(MODEL)
    [run] = (run for run in comparison.results if run.backend == "shannon")
    assert (comparison.agree, run.checked) == (True, ("importance", "posteriors"))


def test_it_answers_importance_and_diagnosis():
    assert upstate.importance(MODEL, "shannon").components["p1"].birnbaum == pytest.approx(0.056896)
    assert upstate.diagnose(MODEL, "shannon", down="A").posterior_down["p1"] == pytest.approx(
        0.4 / 0.58
    )


def test_the_command_reads_the_format(tmp_path, capsys):
    (path := tmp_path / "m.cuts").write_text("a b\na c\n")
    assert main(["nines", str(path), "--event-probability", "0.1", "--wanted", "2", "--json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert found["nines"] == pytest.approx(-math.log10(0.019))
    assert found["if_perfect"] == {"a": "inf", "b": pytest.approx(2), "c": pytest.approx(2)}


def test_the_law_has_a_key_in_the_model_file(tmp_path):
    text = "top = 'a'\n[components]\na = { gompertz = { rate = 0.1, ageing = 0.5 } }"
    (path := tmp_path / "m.toml").write_text(text)
    upstate.save(upstate.load(path), tmp_path / "copy.toml")
    found = upstate.reliability(upstate.load(tmp_path / "copy.toml"), time=2).reliability
    assert found == pytest.approx(math.exp(-0.2 * (math.e - 1)))


def test_the_report_has_its_section():
    assert "<h2>Nines</h2><figure>" in upstate.report(MODEL).html
