"""MEF's lognormal with two arguments, and expressions with too few."""

from math import exp

import pytest

import upstate
from support import close


def event(tag, *values):
    arguments = "".join(f'<float value="{value}"/>' for value in values)
    return f"""<opsa-mef><define-fault-tree name="T">
    <define-gate name="top"><basic-event name="a"/></define-gate>
    <define-basic-event name="a"><{tag}>{arguments}</{tag}></define-basic-event>
    </define-fault-tree></opsa-mef>"""


def test_two_arguments_are_those_of_the_logarithm(write):
    model = upstate.load(write("m.xml", event("lognormal-deviate", -7, 0.8)))
    assert upstate.reliability(model).unreliability == close(exp(-7 + 0.8**2 / 2))
    quantiles = upstate.uncertainty(model, samples=40_000, seed=1).quantiles
    assert quantiles[0.5] == close(exp(-7), 0.03)
    assert quantiles[0.95] == close(exp(-7 + 1.645 * 0.8), 0.04)


def test_two_that_look_like_a_mean_and_an_error_factor(write):
    text = event("lognormal-deviate", 1e-3, 3)
    with (
        pytest.warns(upstate.UpstateWarning, match="add the confidence level as a third"),
        pytest.raises(upstate.ModelError, match="must be from 0 to 1"),
    ):
        upstate.load(write("m.xml", text))


@pytest.mark.parametrize(
    ("tag", "values", "message"),
    [("uniform-deviate", [0.1], "wrong number of arguments"), ("exp", [1, 2], "cannot take 2")],
)
def test_the_number_of_arguments(write, tag, values, message):
    with pytest.raises(upstate.ModelError, match=message):
        upstate.load(write("m.xml", event(tag, *values)))
