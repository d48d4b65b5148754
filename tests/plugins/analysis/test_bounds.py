"""Certain bounds, for when time runs out."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given

import oracle
import upstate
from models import as_toml, random_system, seeds, tangle
from support import EXAMPLES, close
from upstate.plugin import flatten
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
