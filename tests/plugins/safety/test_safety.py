import math
import random
import re
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import hypothesis
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import oracle
import upstate
from models import random_system, seeds
from support import EXAMPLES, close, example
from upstate import Component, ModelError, safety, voted_group
from upstate.plugin import replaced

YEAR = 8760
HIPPS = Path("/usr/share/scram/input/HIPPS/HIPPS.xml")
slow = settings(max_examples=settings().max_examples // 2)


def mean_of_exponential(exposure):
    return -math.expm1(-exposure) / exposure if exposure else 1


def integrated(function, moments):
    """By Gauss's rule on many small panels, the average between the first and the last moment."""
    points, weights = np.polynomial.legendre.leggauss(20)
    edges = np.unique(
        [a + (b - a) * s for a, b in pairwise(moments) for s in (0, 0.02, 0.1, 0.4, 1)]
    )
    times = edges[:-1, None] + np.outer(np.diff(edges), (points + 1) / 2)
    return function(times.ravel()).reshape(times.shape) @ weights @ np.diff(edges) / 2 / edges[-1]


def test_two_in_parallel():
    a, b = (Component(name, rate=2e-6, test_interval=YEAR) for name in "ab")
    x = 2e-6 * YEAR
    for result in (safety(a | b, time=3 * YEAR), safety(a | b, long_run=True)):
        assert result.pfd_avg == close(1.009833e-4, rel=1e-6)
        assert result.pfd_avg == close(1 - 2 * mean_of_exponential(x) + mean_of_exponential(2 * x))
        assert result.pfd_max == close(math.expm1(-x) ** 2)
        assert result.pfh == close(math.expm1(-x) ** 2 / YEAR)
        assert (result.sil_low_demand, result.sil_high_demand) == (3, 3)
        best = -math.log(1 - 0.01) / x
        assert result.time_in_sil == close({0: 0, 1: 0, 2: 0, 3: 1 - best, 4: best})


def test_partial_coverage(cli, write):
    path = write(
        "m.toml",
        'top = "v"\ncomponents.v = { rate = 2e-6, test_interval = 8760, test_coverage = 0.9 }',
    )
    out = cli("safety", path, "--time", 10 * YEAR, "--json")[1]
    expected = (
        1
        - mean_of_exponential(2e-6 * YEAR) * sum(math.exp(-2e-7 * YEAR * k) for k in range(10)) / 10
    )
    assert out["pfd_avg"] == close(expected)
    assert round(out["pfd_avg"], 7) == 0.0164812
    assert cli("curve", path, "--until", 10 * YEAR, "--json")[1]["mean_unreliability"] == close(
        expected
    )
    assert "`safety`" in cli("analyze", path, "--time", YEAR)[1]
    assert "not assessed" in cli("safety", path, "--long-run")[1]
    changed = cli("safety", path, "--time", 10 * YEAR, "--set", "v.rate=2e-6", "--json")[1]
    assert changed["pfd_avg"] == close(expected)
    table = write("d.csv", "name,test_coverage\nv,1\n")
    for options in (["--set", "v.test_coverage=1"], ["--data", table]):
        perfect = cli("safety", path, "--time", YEAR, *options, "--json")[1]
        assert perfect["pfd_avg"] == close(1 - mean_of_exponential(2e-6 * YEAR))


@pytest.mark.skipif(not HIPPS.exists(), reason="SCRAM's samples are not installed")
def test_hipps():
    assert round(safety(upstate.load(HIPPS), time=35_040).pfd_avg, 7) == 0.0123991


@slow
@given(seeds)
@hypothesis.example(2403)
def test_against_closed_forms(seed):
    """Between tests, the probability of each state vector is a sum of exponentials."""
    rng, data = random.Random(seed), {}

    def tested(part):
        interval = rng.choice([2, 3, 4])
        data[part.name] = (
            rng.uniform(0.05, 0.3),
            interval,
            rng.choice([interval, 1]),
            rng.choice([1, 0.7]),
        )
        keys = ("rate", "test_interval", "first_test", "test_coverage")
        return Component(part.name, **dict(zip(keys, data[part.name], strict=True)))

    shape = random_system(seed, coherent=True, size=4)
    system = replaced([shape], tested)[shape]

    def average(down):
        total = 0
        for start in range(9):
            for states, _, found in oracle.worlds(shape):
                terms = [(1.0, 0.0)] if down(states, found) else []
                for name, (rate, interval, first, coverage) in data.items():
                    since = start if start < first else (start - first) % interval
                    up = math.exp(-rate * (coverage * since + (1 - coverage) * start))
                    factors = [(up, rate)] if states[name] else [(1, 0), (-up, rate)]
                    terms = [(a * b, x + y) for a, x in terms for b, y in factors]
                total += sum(a * mean_of_exponential(x) for a, x in terms) / 9
        return total

    result = safety(system, time=9, importance=True, cut_sets=3)
    expected = average(lambda _, found: not found[shape])
    assert result.pfd_avg == pytest.approx(expected, abs=1e-11)
    sets = {
        each: average(lambda s, _, each=each: not any(s[n] for n in each))
        for each in oracle.minimal_sets(shape, 0)
    }
    assert [each.pfd_avg for each in result.cut_sets] == pytest.approx(
        sorted(sets.values())[::-1][:3], abs=1e-11
    )
    frequency = 0
    for name, row in result.importance.items():
        forced = [
            average(lambda s, _, name=name, x=x: not oracle.states_of(shape, s | {name: x})[shape])
            for x in (0, 1)
        ]
        assert row.birnbaum == pytest.approx(forced[0] - forced[1], abs=1e-11)
        assert not expected or row.raw == close(forced[0] / expected, rel=1e-7)
        frequency += data[name][0] * (forced[0] - expected)
    if any(found[shape] for _, _, found in oracle.worlds(shape)):
        assert result.pfh == pytest.approx(frequency, abs=1e-11)
    else:  # it is down for good, and a frequency of 0 would pass for safe
        assert result.pfh is None


@slow
@given(seeds)
def test_every_kind_of_test_against_plain_quadrature(tmp_path_factory, seed):
    rng = random.Random(seed)
    extras = [
        {"mttr": 3},
        {"first_test": 130},
        {"test_coverage": 0.8, "overhaul_interval": 600},
        {"partial_interval": 50, "partial_coverage": 0.5},
        {"detected_rate": 1e-3, "detected_mttr": 5},
        {"test_duration": 10, "test_available": rng.random() < 0.5, "test_rate": 1e-2},
        {"test_failure": 0.01, "test_detection": 0.9, "repair_failure": 0.1},
    ]
    parts = [
        Component(
            name,
            rate=1e-4,
            test_interval=200,
            **{k: v for each in rng.sample(extras, 3) for k, v in each.items()},
        )
        for name in "abc"
    ]
    system, moments = upstate.at_least(2, *parts), range(0, 1001, 10)
    result = safety(system, time=1000)
    assert result.pfd_avg == close(
        integrated(lambda t: upstate.reliability(system, time=t).unreliability, moments)
    )
    assert result.pfh == close(integrated(lambda t: upstate.failure_frequency(system, t), moments))
    settled = 48_000
    late = integrated(
        lambda t: upstate.reliability(system, time=settled + t).unreliability, range(0, 601, 10)
    )
    assert safety(system, long_run=True).pfd_avg == close(late)
    upstate.save(system, path := tmp_path_factory.getbasetemp() / "m.toml")
    assert safety(upstate.load(path), time=1000).pfd_avg == close(result.pfd_avg)


def test_partial_tests_and_diagnostics():
    valve = Component(
        "v",
        rate=1e-4,
        test_interval=1000,
        partial_interval=250,
        partial_coverage=0.6,
        detected_rate=1e-3,
        detected_mttr=10,
    )
    expected = math.exp(-6e-5 * 100 - 4e-5 * 600) * 0.1 / 0.101
    assert upstate.reliability(valve, time=1600).reliability == close(expected)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("seed", range(12))
def test_the_whole_periodic_test_against_scram(write, tmp_path, seed):
    rng = random.Random(seed)
    numbers = [
        1e-3 * rng.random(),
        1e-2 * rng.random(),
        rng.uniform(0.01, 0.3),
        200,
        rng.uniform(0, 300),
        0.1 * rng.random(),
        30,
    ]
    arguments = (
        "".join(f'<float value="{x}"/>' for x in numbers)
        + f'<bool value="{"true" if seed % 2 else "false"}"/>'
    )
    arguments += f'<float value="{rng.random()}"/><float value="{0.2 * rng.random()}"/><system-mission-time/>'
    path = write(
        "m.xml",
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><basic-event name="e"/></define-gate>'
        f'<define-basic-event name="e"><periodic-test>{arguments}</periodic-test></define-basic-event></define-fault-tree></opsa-mef>',
    )
    upstate.save(upstate.load(path), copy := tmp_path / "copy.xml")
    for time in numbers[4] + np.array([-0.5 * numbers[4], 10, 100, 820, 1150]):
        for file in (path, copy):
            out = subprocess.run(
                ["scram", "--probability", "true", "--mission-time", str(time), file],
                capture_output=True,
                text=True,
                check=True,
            ).stdout
            theirs = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', out)[1])
            assert upstate.reliability(upstate.load(file), time=time).unreliability == close(
                theirs, rel=1e-5
            )


@pytest.mark.parametrize(
    ("text", "frozen"),
    [
        ("normal = { mean = 900, deviation = 100 }", stats.norm(900, 100)),
        (
            "lognormal = { log_mean = 7, log_deviation = 0.5 }",
            stats.lognorm(0.5, scale=math.exp(7)),
        ),
        ("gamma = { shape = 2.5, scale = 300 }", stats.gamma(2.5, scale=300)),
        ("erlang = { stages = 3, rate = 0.004 }", stats.erlang(3, scale=250)),
    ],
)
def test_lifetimes_in_the_model_file(write, tmp_path, text, frozen):
    upstate.save(
        upstate.load(write("m.toml", f'top = "a"\ncomponents.a.lifetime.{text}')),
        tmp_path / "copy.toml",
    )
    assert upstate.reliability(
        upstate.load(tmp_path / "copy.toml"), time=800
    ).unreliability == close(frozen.cdf(800))


@pytest.mark.parametrize("vote", ["1oo1", "1oo2", "2oo2", "2oo3", "1oo3"])
def test_annex_b(vote):
    """By hand, from the standard's formulas."""
    du, dd, beta, beta_d, mttr = 2.5e-7, 2.25e-6, 0.1, 0.05, 8
    ce, ge, g2e = (0.1 * (YEAR / k + mttr) + 0.9 * mttr for k in (2, 3, 4))
    own, common = 0.9 * du + 0.95 * dd, beta_d * dd * mttr + beta * du * (YEAR / 2 + mttr)
    expected = {
        "1oo1": (du + dd) * ce,
        "2oo2": 2 * (du + dd) * ce,
        "1oo2": 2 * own**2 * ce * ge + common,
        "2oo3": 6 * own**2 * ce * ge + common,
        "1oo3": 6 * own**3 * ce * ge * g2e + common,
    }[vote]
    group = voted_group(
        "g",
        vote,
        lambda_du=du,
        lambda_dd=dd,
        beta=beta,
        beta_d=beta_d,
        test_interval=YEAR,
        mttr=mttr,
    )
    [found] = safety(group, long_run=True).groups
    assert (found.architecture, found.approximation) == (vote, close(expected))
    assert found.exact == close(expected, rel=0.06)


def test_staggered_tests():
    options = {"lambda_du": 1e-9, "test_interval": YEAR, "staggered": True}
    x = 1e-9 * YEAR
    assert safety(voted_group("g", "1oo2", **options), long_run=True).pfd_avg == close(
        5 / 24 * x**2, rel=1e-4
    )
    shared = safety(voted_group("g", "1oo2", beta=0.1, **options), long_run=True)
    assert (shared.pfd_avg, shared.groups) == (close(0.1 * x / 4, rel=1e-3), [])


def test_the_longest_interval(cli):
    valve = Component("v", rate=1e-6, test_interval=YEAR)
    found = upstate.longest_test_interval(valve, 1e-3, long_run=True)
    assert 1 - mean_of_exponential(1e-6 * found.interval) == close(1e-3, rel=1e-8)
    assert upstate.longest_test_interval(valve, sil=1, time=YEAR).factor == math.inf
    harmful = Component("h", rate=1e-5, test_interval=1000, test_duration=10, test_available=False)
    assert not upstate.longest_test_interval(harmful, 1e-3, time=10 * YEAR).is_met
    path = EXAMPLES / "overpressure.toml"
    out = cli("safety", path, "--target", 4e-3, "--vary", "valve", "--json")[1]
    settings = [
        f"valve.test_interval={out['interval']}",
        f"valve.partial_interval={out['interval'] / 4}",
    ]
    again = cli("safety", path, "--set", settings[0], "--set", settings[1], "--json")[1]
    assert again["pfd_avg"] == close(4e-3, rel=1e-7)
    assert "NO test interval" in cli("safety", path, "--target-sil", 3, "--vary", "logic")[1]


def test_the_sawtooth_is_drawn_with_equal_peaks():
    valve = Component("v", rate=1e-6, test_interval=730)
    [points] = upstate.curve(valve, until=10 * YEAR).chart().series.values()
    peaks = [a for (_, a), (_, b) in pairwise(points) if b < 1e-6 * a]
    assert peaks == close([-math.expm1(-730e-6)] * 119)


def test_the_report_leads_with_the_average(tmp_path):
    html = upstate.report(example("overpressure")).html
    assert html.index("PFDavg") < html.index("unavailability")


@pytest.mark.parametrize(
    "data",
    [
        {"rate": 1, "test_coverage": 0.9},
        {"reliability": 0.9, "test_coverage": 0.9},
        {"rate": 1, "test_interval": 10, "test_coverage": 90},
        {"rate": 1, "test_interval": 10, "partial_interval": 30, "partial_coverage": 0.5},
        {
            "rate": 1,
            "test_interval": 10,
            "partial_interval": 5,
            "partial_coverage": 0.9,
            "test_coverage": 0.5,
        },
        {"rate": 1, "test_interval": 10, "test_duration": 11},
        {"rate": 1, "detected_rate": 1},
        {"lifetime": {"erlang": {"stages": 1.5, "rate": 1}}},
        {"lifetime": {"normal": {"mean": 1}}},
    ],
)
def test_bad_data(data):
    with pytest.raises(ModelError):
        Component("c", **data)


def test_the_search_for_an_interval_passes_over_tests_that_do_harm():
    def valve(interval):
        harm = {"test_duration": 8, "test_available": False}
        return Component("v", rate=1e-5, test_interval=interval, **harm)

    narrow = upstate.longest_test_interval(valve(YEAR), 0.01248, time=10 * YEAR)
    assert narrow.is_met
    assert narrow.interval > 1200
    assert safety(valve(narrow.interval), time=10 * YEAR).pfd_avg == close(0.01248, rel=1e-6)
    missed = upstate.longest_test_interval(valve(YEAR), 1e-3, time=10 * YEAR)
    assert (missed.is_met, missed.pfd_avg) == (False, close(0.01247, rel=1e-2))
    sensor = Component("s", rate=1e-9, test_interval=730, test_duration=2, test_available=False)
    function = Component("v", rate=1e-6, test_interval=YEAR) & sensor
    assert upstate.longest_test_interval(function, sil=2, time=10 * YEAR).factor > 1.9


def test_a_test_is_never_made_longer_than_its_interval():
    valve = Component("v", rate=1e-4, test_interval=YEAR, test_duration=24)
    found = upstate.longest_test_interval(valve, 1e-4, time=YEAR)
    assert not found.is_met
    assert found.interval >= 24


def test_the_flaws_of_a_test_reach_every_mode():
    def figures(system):
        found = safety(system, time=10 * YEAR)
        return [found.pfd_avg, found.pfh]

    def valve(**more):
        return figures(Component("v", rate=2e-6, test_interval=YEAR, **more))

    botched = {"repair_failure": 0.5, "mttr": 8}
    assert valve(partial_coverage=1, partial_interval=YEAR, **botched) == close(valve(**botched))
    group = voted_group("g", "1oo2", lambda_du=2e-6, test_interval=YEAR, beta=1, **botched)
    assert figures(group) == close(valve(**botched))
    strained = {"test_rate": 1e-4, "test_duration": 100}
    group = voted_group("g", "1oo2", lambda_du=2e-6, test_interval=YEAR, beta=1, **strained)
    assert figures(group) == close(valve(**strained))
    partly = {"partial_coverage": 0.9, "partial_interval": 730, "test_duration": 500}
    assert valve(test_rate=2e-6, **partly) == close(valve(**partly))
    with pytest.raises(ModelError, match="test_rate cannot be below"):
        valve(test_rate=0, **partly)


def test_a_group_may_have_a_first_test():
    data = {"test_interval": YEAR, "first_test": 100}
    group = voted_group("g", "1oo2", lambda_du=2e-6, beta=1, **data)
    assert safety(group, time=YEAR).pfd_avg == close(
        safety(Component("v", rate=2e-6, **data), time=YEAR).pfd_avg
    )
    with pytest.raises(ModelError, match='no key "rate"'):
        voted_group("g", "1oo2", lambda_du=2e-6, test_interval=YEAR, rate=1)
