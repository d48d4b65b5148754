"""Certain bounds, for when time runs out."""

import random
from contextlib import contextmanager
from itertools import islice

import numpy as np
import pytest
from hypothesis import given

import oracle
import upstate
from models import as_toml, random_system, seeds, tangle
from support import DATA, EXAMPLES, close, needs_data
from upstate.plugin import flatten
from upstate_analysis.reliability import racing
from upstate_obdd import enclosure


@given(seeds)
def test_every_enclosure_holds_the_truth(seed):
    system = random_system(seed, coherent=seed % 2)
    flat, truth = flatten(system), np.array(oracle.state_probabilities(system), float)
    p = np.array([part.law.values for part in flat.components], float)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enclosure, "_FIRST_WIDTH", 1)
        source = enclosure.Encloser(flat.structure, upstate.Budget())
        found = list(islice(source.enclosures(p, upstate.Budget()), 100))
    for bounds in found:
        assert (bounds[:, 0] <= truth * (1 + 1e-12)).all()
        assert (bounds[:, 1] >= truth * (1 - 1e-12)).all()
    assert found[-1].ravel().tolist() == close(truth.repeat(2).tolist())


def test_bounds_when_time_runs_out(cli, write):
    model = write("hard.toml", as_toml(tangle(400, 600)))
    status, _, err = cli("analyze", model, "--timeout", 0.5)
    assert status != 0
    assert "--bounds" in err
    assert "rare-event" in err
    status, out, _ = cli("analyze", model, "--timeout", 3, "--bounds", "--json")
    [result] = out["results"]
    assert (status, result["exact"]) == (0, False)
    (low, high), (least, most) = result["unreliability_interval"], result["reliability_interval"]
    assert (low + most, high + least) == pytest.approx((1, 1))
    estimate = upstate.reliability(upstate.load(model), "monte-carlo:confidence=0.999999")
    assert estimate.unreliability_confidence_interval[0] <= high
    assert low <= estimate.unreliability_confidence_interval[1]


def test_bounds_change_nothing_where_there_is_time(cli):
    command = "analyze", EXAMPLES / "bridge.toml", "--json"
    [result] = cli(*command, "--bounds")[1]["results"]
    assert result["exact"]
    assert result["unreliability"] == cli(*command)[1]["results"][0]["unreliability"]


def rare_tangle(variables, gates, seed, q):
    rng = random.Random(seed)
    parts = [upstate.Component(f"c{i}", unreliability=q * rng.random()) for i in range(variables)]
    cuts = [rng.sample(parts, rng.choice([2, 4, 5, 6])) for _ in range(gates)]
    return upstate.from_cuts(cuts)


@contextmanager
def bounds_going_first():
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_LARGE", "_DELAY", "_AT_FIRST", "_WHEN_CLOSING", "_WHEN_STALLED"):
            patch.setattr(racing, name, 0)
        patch.setattr("upstate_auto.portfolio.head_start", lambda _: 0)
        yield


@given(seeds)
def test_bounds_that_win_the_race_match_brute_force(seed):
    system = random_system(seed, coherent=seed % 2)
    with bounds_going_first():
        found = upstate.reliability(system)
    truth = oracle.state_probabilities(system)
    assert [found.unreliability, found.reliability] == close([float(each) for each in truth])


@given(seeds)
def test_bounds_that_win_the_race_keep_ten_digits(seed):
    system = rare_tangle(24, 30, seed, 10.0 ** -(seed % 7))
    with bounds_going_first():
        found = upstate.reliability(system)
    assert "certain bounds finished" in found.explanation[0].reason
    exact = upstate.reliability(system, "obdd")
    assert found.unreliability == pytest.approx(exact.unreliability, rel=1e-10, abs=0)
    assert found.reliability == pytest.approx(exact.reliability, rel=1e-10, abs=0)


@needs_data
def test_bounds_answer_where_nothing_compiles():
    found = upstate.reliability(upstate.load(DATA / "hard/BE_750_2.xml"))
    assert "certain bounds finished" in found.explanation[0].reason
    assert found.unreliability == pytest.approx(1.44998021155e-48, rel=1e-10, abs=0)


@pytest.mark.parametrize("query", [upstate.importance, upstate.compile])
def test_a_question_that_bounds_cannot_answer_says_so(query):
    with pytest.raises(upstate.LimitError, match="needs the whole system compiled"):
        query(tangle(300, 900), budget=upstate.Budget(timeout=0.3))
