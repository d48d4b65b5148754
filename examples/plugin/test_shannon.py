from pathlib import Path

import pytest

import upstate
from upstate.testing import Conformance

MODEL = upstate.load(Path(__file__).parent.parent / "alp-transit.toml")


class TestShannon(Conformance):
    backend = "shannon"


def test_it_is_listed_and_joins_compare():
    assert ("shannon", "upstate-shannon") in [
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
