"""Lifetimes, curves, intervals, uncertain parameters and common causes."""

import random
from decimal import Decimal
from itertools import product
from math import exp, gamma, inf, log

import numpy as np
import pytest
import scipy.linalg
import scipy.stats
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds
from support import EXAMPLES, EXPECTED, close, example
from upstate import Component, ModelError, UnsupportedError

EXACT = [info.name for info in upstate.backends().backends if upstate.backend(info.name).exact]


@pytest.mark.parametrize("backend", EXACT)
def test_worked_examples(backend):
    storage = example("storage")
    assert upstate.reliability(storage, backend).reliability == close(
        EXPECTED["storage"]["reliability"]
    )
    assert upstate.mttf(storage, backend) == close(EXPECTED["storage"]["mttf"])
    result = upstate.reliability(example("alp-intervals"), backend)
    assert result.exact
    assert list(result.reliability_interval) == close(
        EXPECTED["alp-intervals"]["reliability_interval"]
    )


@pytest.mark.parametrize(
    ("data", "time", "expected"),
    [
        ({"rate": 1e-20}, 2, 2e-20),
        ({"weibull": {"shape": 2, "scale": 1e10}}, 3, 9e-20),
        ({"rate": 1e-15, "mttr": 10}, 1e6, 1e-14),
        ({"rate": 0.1, "repair_rate": 0.3}, 2, 0.25 * (1 - exp(-0.8))),
        ({"rate": 1e-3, "test_interval": 100}, 250, 1 - exp(-0.05)),
        ({"rate": 1e-3, "test_interval": 100, "first_test": 30}, 130, 1 - exp(-0.1)),
        ({"lifetime": scipy.stats.lognorm(1)}, 1e-3, scipy.stats.norm.cdf(log(1e-3))),
    ],
)
def test_laws(data, time, expected):
    assert upstate.reliability(Component("a", **data), time=time).unreliability == close(expected)


@pytest.mark.parametrize(("rate", "mends"), [(1e-3, 0.05), (0.02, 0.02), (0.05, 1e-3)])
@pytest.mark.parametrize("time", [20, 35, 777])
def test_periodic_tests_with_repair_match_their_markov_chain(rate, mends, time):
    rates = np.array([[-rate, rate, 0], [0, 0, 0], [mends, 0, -mends]])  # up, hidden, in repair
    state, now = np.array([1.0, 0, 0]), 0
    for test in range(30, time, 100):
        up, hidden, repair = state @ scipy.linalg.expm(rates * (test - now))
        state, now = np.array([up, 0, hidden + repair]), test
    up, *down = state @ scipy.linalg.expm(rates * (time - now))
    part = Component("a", rate=rate, repair_rate=mends, test_interval=100, first_test=30)
    result = upstate.reliability(part, time=time)
    assert (result.reliability, result.unreliability) == close((up, sum(down)))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({"rate": 1e-12}, 1e12),
        ({"rate": 1e6}, 1e-6),
        ({"weibull": {"shape": 0.3, "scale": 50}}, 50 * gamma(1 + 1 / 0.3)),
        ({"weibull": {"shape": 40, "scale": 50, "shift": 1000}}, 1000 + 50 * gamma(1.025)),
        ({"lifetime": scipy.stats.uniform(10, 1)}, 10.5),
        ({"lifetime": scipy.stats.pareto(0.9)}, inf),
        ({"reliability": 0.5}, inf),
        ({"reliability": 0}, 0),
    ],
)
def test_mttf(data, expected):
    assert upstate.mttf(Component("a", **data)) == close(expected)


def test_the_time_to_a_level():
    part = Component("a", rate=1e-3)
    assert upstate.time_to_reliability(part, 0.5) == close(1000 * log(2))
    assert upstate.time_to_reliability(part, 0.999999999999) == close(1e-9)
    assert upstate.time_to_reliability(part | Component("b", reliability=0.6), 0.5) == inf
    assert upstate.time_to_reliability(part & Component("b", reliability=0.4), 0.5) == 0


def test_availability_is_not_passed_off_as_reliability():
    a, b = Component("a", rate=0.01, mttr=10), Component("b", rate=0.02)
    for system in (a | b, b ^ Component("c", rate=0.1)):
        curve = upstate.curve(system, until=100)
        assert (curve.quantity, curve.mttf) == ("availability", None)
        with pytest.raises(UnsupportedError, match="availability"):
            upstate.mttf(system)
    assert upstate.long_run_availability(a | b) == close(1 / 1.1)


def test_tests_at_the_same_moments_are_averaged_together():
    a, b = (Component(name, rate=1e-3, test_interval=100) for name in "ab")
    staggered = Component("c", rate=1e-3, test_interval=100, first_test=50)
    assert upstate.long_run_availability(a & b) == close((1 - exp(-0.2)) / 0.2)
    assert upstate.long_run_availability(a & staggered) == close(exp(-0.05) * (1 - exp(-0.1)) / 0.1)


def test_failure_frequency():
    a, b = (Component(name, rate=0.01, mttr=10) for name in "ab")
    assert upstate.failure_frequency(a | b, 1e5) == close(2 * 0.01 * (1 / 1.1) * (0.1 / 1.1))
    before, after = upstate.reliability(example("storage"), time=[999.9, 1000.1]).unreliability
    assert upstate.failure_frequency(example("storage"), 1000) == close(
        (after - before) / 0.2, 1e-7
    )


def test_symbolic_results():
    result = upstate.symbolic(example("storage"), in_time=True)
    assert result.function()(8760) == close(EXPECTED["storage"]["reliability"])
    assert float(result.expression().subs(result.symbols[0], 8760)) == close(0.8085030912270049)
    vote = upstate.symbolic(
        upstate.at_least(20, *(Component(f"c {i}", reliability=0.5) for i in range(40)))
    )
    assert len(vote.steps) <= 20 * 21
    assert vote.function()(*[0.5] * 40) == close(scipy.stats.binom.sf(19, 40, 0.5))


def test_the_curve_command(cli):
    out = cli("curve", EXAMPLES / "storage.toml", "--until", 8760, "--points", 3, "--json")[1]
    assert (out["times"], out["reliability"][0]) == ([0, 4380, 8760], 1)
    assert out["mttf"] == close(EXPECTED["storage"]["mttf"])
    assert "long run availability" in cli("curve", EXAMPLES / "cooling.toml")[1]
    assert "exp(" in cli("curve", EXAMPLES / "storage.toml", "--symbolic")[1]
    assert (
        cli("analyze", EXAMPLES / "storage.toml", "--time", 0, "--json")[1]["results"][0][
            "reliability"
        ]
        == 1
    )


def test_a_missing_time_is_asked_for():
    with pytest.raises(ModelError, match='"a": it depends on time'):
        upstate.reliability(Component("a", rate=1))
    assert upstate.cut_sets(Component("a", rate=1)).to_dict()["probabilities"] == [None]


@pytest.mark.parametrize("enumerated", [12, 1])
@given(seed=seeds)
def test_intervals_enclose_every_corner(enumerated, seed):
    rng, template = random.Random(seed), random_system(seed, coherent=seed % 2, size=5)
    ends = {part.name: sorted([rng.random(), rng.random()]) for part in oracle.components(template)}
    pdag = upstate.pdag(template)
    corners = [
        oracle.state_probabilities(
            pdag.system({n: Component(n, reliability=r) for n, r in zip(ends, corner, strict=True)})
        )[1]
        for corner in product(*ends.values())
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_analysis.reliability.intervals._MAX_ENUMERATED", enumerated)
        result = upstate.reliability(
            pdag.system({n: Component(n, reliability=ends[n]) for n in ends})
        )
    low, high = result.reliability_interval or [result.reliability] * 2
    if result.exact:
        assert (low, high) == close((min(corners), max(corners)))
    else:
        assert enumerated == 1
        assert low - 1e-12 <= min(corners) <= max(corners) <= high + 1e-12


@pytest.mark.parametrize(
    ("value", "reference"),
    [
        (
            upstate.lognormal(1e-3, 3),
            scipy.stats.lognorm(0.667909, scale=1e-3 * exp(-(0.667909**2) / 2)),
        ),
        (upstate.beta(2, 30), scipy.stats.beta(2, 30)),
        (upstate.gamma(3, 0.001), scipy.stats.gamma(3, scale=0.001)),
        (upstate.uniform(0.1, 0.3), scipy.stats.uniform(0.1, 0.2)),
        (upstate.normal(0.5, 0.01), scipy.stats.norm(0.5, 0.01)),
    ],
)
def test_distributions(value, reference):
    result = upstate.uncertainty(Component("a", unreliability=value), samples=50_000)
    assert result.point_value == close(reference.mean(), 1e-5)
    assert result.mean == close(reference.mean(), 0.02)
    assert list(result.quantiles.values()) == close(reference.ppf([0.05, 0.5, 0.95]).tolist(), 0.03)


def test_a_shared_parameter_is_drawn_once():
    shared = upstate.uniform(0, 1)
    for other, expected in [(shared, 1 / 3), (upstate.uniform(0, 1), 1 / 4)]:
        system = Component("a", unreliability=shared) | Component("b", unreliability=other)
        assert upstate.uncertainty(system, samples=50_000).mean == close(expected, 0.02)


def test_draws_out_of_range_are_reported():
    with pytest.warns(upstate.UpstateWarning, match="outside their valid range"):
        upstate.uncertainty(Component("a", unreliability=upstate.normal(0.1, 0.1)))


def test_the_uncertainty_command(cli):
    runs = [
        cli("uncertainty", EXAMPLES / "cooling.toml", "--json", "--seed", seed, "--jobs", jobs)[1]
        for seed, jobs in [(1, 1), (1, 2), (2, 2)]
    ]
    assert runs[0] == runs[1] != runs[2]
    assert list(runs[0]["quantiles"]) == ["0.05", "0.5", "0.95"]


@pytest.mark.parametrize(
    ("model", "factors", "expected"),
    [
        ("beta", [0.1], {"[a]": 0.9, "[a b c]": 0.1}),
        ("mgl", [0.1, 0.3], {"[a]": 0.9, "[a b]": 0.035, "[a b c]": 0.03}),
        (
            "alpha",
            [0.9, 0.07, 0.03],
            {"[a]": 0.9 / 1.13, "[a b]": 0.07 / 1.13, "[a b c]": 0.09 / 1.13},
        ),
    ],
)
def test_common_causes(model, factors, expected):
    members = [Component(name, unreliability=Decimal("0.01")) for name in "abc"]
    first, *_ = upstate.common_cause(members, model, factors)
    found = {names[0]: chance / 0.01 for names, chance in upstate.cut_sets(first).most_likely(9)}
    assert {name: found[name] for name in expected} == close(expected)
    assert sum(found.values()) == close(1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"rate": -1}, "rate must be 0 or more"),
        ({"mttf": 0}, "positive"),
        ({"rate": 1, "mttf": 1}, "not rate and mttf"),
        ({"reliability": 0.9, "mttr": 1}, "needs a rate"),
        ({"reliability": [0.9, 0.8]}, r"\[low, high\]"),
        ({"weibull": {"shape": 1}}, "a shape, a scale"),
        ({"unreliability": upstate.uniform(1, 3)}, "from 0 to 1, not 2"),
        ({"mtbf": 3}, 'Did you mean "mttf"'),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(ModelError, match=message):
        Component("a", **data)


def test_a_common_cause_group_has_no_mttf():
    a, b = upstate.common_cause([Component(name, rate=1e-3) for name in "ab"], "beta", [0.1])
    assert upstate.curve(a | b, until=10).mttf is None
    with pytest.raises(upstate.UnsupportedError, match="common-cause group"):
        upstate.mttf(a | b)


def test_a_test_inside_another_law_is_averaged():
    valve = Component("v", law=upstate.PeriodicTest(1e-4, 8760), cost=1, copies=2)
    expected = -np.expm1(-0.876) / 0.876
    assert upstate.long_run_availability(upstate.choose(valve, {"v": "1"})) == close(expected)


def test_rounding_does_not_move_a_time_past_its_test():
    valve = Component("v", law=upstate.PeriodicTest(1e-4, 730.1))
    found = upstate.reliability(valve, time=[round(730.1 * k, 1) for k in range(1, 40)])
    assert found.unreliability == close([-np.expm1(-0.07301)] * 39)


def test_a_short_repair_counts_in_the_long_run():
    valve = Component("v", law=upstate.PeriodicTest(1e-5, 8760, repair_rate=1))
    assert 1 - upstate.long_run_availability(valve) == close(0.04255734, rel=2e-7)


def test_lifetimes_with_long_tails_and_with_ends():
    def lasting(distribution):
        return Component("a", law=upstate.Lifetime(distribution))

    assert upstate.mttf(lasting(scipy.stats.pareto(1.2))) == close(6)
    assert upstate.mttf(lasting(scipy.stats.invgauss(0.5, scale=1000))) == close(500)
    assert upstate.time_to_reliability(lasting(scipy.stats.uniform(0, 10)), 0) == close(10)
