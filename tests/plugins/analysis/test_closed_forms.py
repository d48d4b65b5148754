"""The formula in time of a Weibull law."""

from math import exp

import pytest

import upstate
from support import close
from upstate import Component, Weibull

pytest.importorskip("sympy")


@pytest.mark.parametrize(
    ("shift", "time", "expected"), [(0, 6, exp(-8)), (3, 6, exp(-1)), (3, 2, 1)]
)
def test_a_weibull_law_ages_from_its_shift_on(shift, time, expected):
    part = Component("a", law=Weibull(shape=3, scale=3, shift=shift))
    assert upstate.symbolic(part, in_time=True).function()(time) == close(expected)
