"""Laws that are made of others: copies, and the worst of a common-cause group's members."""

from math import exp

import pytest
from scipy import stats

import upstate
from support import close
from upstate import Component, Lifetime, Weibull


def slope(unreliability, time, step=1e-5):
    return (unreliability(time + step) - unreliability(time - step)) / (2 * step)


def unlike_pair(*members):
    return upstate.any_of(*upstate.common_cause(members, "beta", [0.2], alike=False))


def both_down(first, second):
    common = 0.2 * max(first, second)
    return common + (1 - common) * (0.8 * first) * (0.8 * second)


@pytest.mark.parametrize("time", [0.5, 2])  # the two laws cross at 1
def test_a_common_cause_follows_the_member_that_is_worse_at_the_time(time):
    system = unlike_pair(Component("a", rate=1), Component("b", law=Weibull(shape=2, scale=1)))

    def expected(t):
        return both_down(1 - exp(-t), 1 - exp(-(t**2)))

    assert upstate.reliability(system, time=time).unreliability == close(expected(time))
    assert upstate.failure_frequency(system, time=time) == close(slope(expected, time), 1e-7)


def test_a_common_cause_of_members_with_intervals():
    system = unlike_pair(
        Component("a", unreliability=[0.1, 0.4]), Component("b", unreliability=0.2)
    )
    found = upstate.reliability(system).unreliability_interval
    assert found == close((both_down(0.1, 0.2), both_down(0.4, 0.2)))


def test_the_frequency_of_any_lifetime_is_its_density():
    part = Component("a", law=Lifetime(stats.gamma(3, scale=0.5)))
    assert upstate.failure_frequency(part, time=1.5) == close(2**3 * 1.5**2 * exp(-3) / 2)


def test_copies_fail_with_the_last_and_come_back_with_the_first():
    part = Component("a", rate=1, repair_rate=3, cost=1, copies=3)
    three = upstate.choose(part, {"a": "3"})
    down = (1 - exp(-4 * 0.5)) / 4
    assert upstate.failure_frequency(three, time=0.5) == close(3 * down**2 * (1 - down))
    repair = upstate.maintainability(three, time=0.5, until=1, points=3)
    assert list(repair.still_down) == close([1, exp(-4.5), exp(-9)])
