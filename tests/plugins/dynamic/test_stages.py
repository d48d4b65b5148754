"""Lifetimes of scipy that are made of exponential stages, below a dynamic gate."""

from math import exp

import pytest
from scipy import stats

import upstate
from support import close
from upstate import Component, Lifetime


@pytest.mark.parametrize(
    ("lifetime", "stages"), [(stats.expon(scale=0.5), 1), (stats.erlang(3, scale=0.5), 3)]
)
def test_a_cold_spare_adds_one_stage(lifetime, stages):
    system = upstate.spare(
        Component("a", law=Lifetime(lifetime)), Component("b", rate=2, dormancy=0)
    )
    fewer_failures = stats.poisson(2 * 1.5).cdf(stages)
    assert upstate.reliability(system, time=1.5).reliability == close(fewer_failures)


def test_a_lifetime_that_starts_late_has_no_stages():
    late = Component("a", law=Lifetime(stats.expon(loc=1)))
    system = upstate.spare(late, Component("b", rate=1, dormancy=0))
    with pytest.raises(upstate.UnsupportedError, match="monte-carlo"):
        upstate.reliability(system, time=3)
    simulated = upstate.reliability(system, "monte-carlo:samples=20000:seed=1", time=3)
    assert simulated.reliability == close(3 * exp(-2), 0.04)
