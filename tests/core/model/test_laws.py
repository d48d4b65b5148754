"""Laws against closed forms, over twenty orders of magnitude and more."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import upstate
from support import close
from upstate import Component, Law, ModelError, UnsupportedError

mp = pytest.importorskip("mpmath").mp.clone()
mp.dps = 400


def magnitudes(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


def both(system, time=None):
    result = upstate.reliability(system, time=time)
    return result.unreliability, result.reliability


def tails(up):
    return pytest.approx((float(1 - up), float(up)), rel=1e-9, abs=1e-300)


def long_run(system):
    summary = upstate.curve(system, until=1, points=2).to_dict()
    return summary["long_run_unavailability"], summary["long_run_availability"]


@given(rate=magnitudes(-15, 10), exposure=magnitudes(-20, 2.5), shape=magnitudes(-0.7, 1))
def test_lifetimes(rate, exposure, shape):
    time = exposure / rate
    x = mp.mpf(rate) * time
    assert both(Component("a", rate=rate), time) == tails(mp.exp(-x))
    worn = Component("a", weibull={"shape": shape, "scale": 1 / rate})
    assert both(worn, time) == tails(mp.exp(-((time / mp.mpf(1 / rate)) ** shape)))
    assert upstate.mttf(worn) == close(math.gamma(1 + 1 / shape) / rate)
    assert both(Component("a", degradation=[rate, rate]), time) == tails(mp.exp(-x) * (1 + x))


@given(rate=magnitudes(-290, 290))
def test_any_scale_of_rate(rate):
    pair = Component("a", rate=rate) | Component("b", rate=rate)
    assert upstate.mttf(pair) == close(1.5 / rate)
    assert upstate.time_to_reliability(pair, 0.75) == close(math.log(2) / rate)


@given(rate=magnitudes(-12, 8), repair=magnitudes(-12, 8), time=magnitudes(-10, 10))
def test_repair(rate, repair, time):
    part, total = Component("a", rate=rate, repair_rate=repair), mp.mpf(rate) + repair
    up = (repair + rate * mp.exp(-total * time)) / total
    assert both(part, time) == tails(up)
    assert upstate.failure_frequency(part, time) == close(float(rate * up))
    assert long_run(part) == tails(repair / total)


@given(rate=magnitudes(-12, 8), repair=st.none() | magnitudes(-12, 8), interval=magnitudes(-6, 6))
def test_the_long_run_of_a_tested_part(rate, repair, interval):
    part = Component("a", rate=rate, repair_rate=repair, test_interval=interval)
    # In the long run it is up for 1 / rate between failures, so count the failures of a cycle.
    a, t = mp.mpf(rate), mp.mpf(interval)
    if repair is None:
        failures = -mp.expm1(-a * t)
    else:
        m = mp.mpf(repair) * (1 + mp.mpf(10) ** -40)
        restored, lost = m * (mp.exp(-a * t) - mp.exp(-m * t)) / (m - a), -mp.expm1(-a * t)
        in_repair = lost / (lost + restored)
        failures = in_repair * -mp.expm1(-m * t)
    assert long_run(part) == tails(failures / a / t)


@given(rate=magnitudes(-10, 10), offset=st.sampled_from([0.0, 0.1, 250.0]))
def test_short_peaks_after_staggered_tests(rate, offset):
    a = Component("a", rate=rate, test_interval=1000, first_test=offset)
    b = Component("b", rate=rate, test_interval=500, first_test=offset)
    up = -mp.expm1(-1000 * mp.mpf(rate)) * (1 + mp.exp(-500 * mp.mpf(rate))) / 2000 / mp.mpf(rate)
    assert long_run(a & b) == tails(up)


def test_all_else_has_settled_beside_a_periodic_test():
    tested = Component("a", rate=1e-3, test_interval=100)
    worn = Component("b", unreliability=0.5 * upstate.TIME / (upstate.TIME + 1e6))
    assert long_run(tested & worn)[1] == close(-math.expm1(-0.1) / 0.1 / 2)


@pytest.mark.parametrize(
    "data",
    [
        {"rate": 0.1},
        {"rate": 0.1, "mttr": 3},
        {"rate": 0.1, "mttr": 3, "test_interval": 2},
        {"weibull": {"shape": 2, "scale": 9}},
        {"degradation": [0.1]},
        {"lifetime": stats.gamma(2, scale=4)},
        {"states": lambda t: [1 - np.exp(-t / 9), np.exp(-t / 9)]},
    ],
)
def test_a_fixed_time_holds_in_every_query(data):
    up = upstate.reliability(Component("a", **data), time=5).reliability
    frozen = Component("a", at_time=5, **data)
    assert both(frozen)[1] == both(frozen, 77)[1] == close(up)
    system = frozen & Component("b", rate=0.5)
    assert upstate.mttf(system) == close(2 * up)
    assert upstate.failure_frequency(system, 1) == close(up * 0.5 * math.exp(-0.5))
    assert long_run(frozen & Component("b", rate=1, mttr=1))[1] == close(up / 2)


@pytest.mark.parametrize(("shape", "limit"), [(0.25, math.inf), (0.5, 0.01), (0.75, 0), (2, 0)])
def test_the_frequency_at_time_zero_is_its_limit(shape, limit):
    a, b = (Component(name, weibull={"shape": shape, "scale": 100}) for name in "ab")
    assert upstate.failure_frequency(a | b, 0) == close(limit)


@attrs.frozen
class Wear(Law):
    values: tuple = (1.0, 0.0)

    def at(self, scenario):
        return -np.expm1(-scenario.time), np.exp(-scenario.time)


class Coin(Law):
    def at(self, scenario):
        return 0.25, 0.75


def test_a_law_that_says_nothing_of_itself():
    part = Component("a", law=Wear())
    assert both(part, 2)[1] == close(math.exp(-2))
    assert upstate.curve(part, until=2).reliability[-1] == close(math.exp(-2))
    assert upstate.diagnose(part, time=2).posterior_down["a"] == close(-math.expm1(-2))
    with pytest.raises(ModelError, match="depends on time"):
        both(part)
    with pytest.raises(UnsupportedError):
        upstate.mttf(part)
    with pytest.raises(UnsupportedError):
        upstate.failure_frequency(part, 1)


def test_a_law_that_never_looks_at_the_time_is_constant():
    assert upstate.mttf(Component("a", law=Coin()) & Component("b", mttf=4)) == close(3)
