"""Arithmetic on uncertain numbers, and the histogram."""

import pytest

import upstate
from support import close
from upstate import Component


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda x: x - 0.05, 0.15),
        (lambda x: 0.9 - x, 0.7),
        (lambda x: x / 4, 0.05),
        (lambda x: 0.1 / x, 0.5),
        (lambda x: 0.1 + 2 * x, 0.5),
    ],
)
def test_the_operands_keep_their_order(formula, expected):
    part = Component("a", unreliability=formula(upstate.uniform(0.1, 0.3)))
    assert upstate.reliability(part).unreliability == close(expected)


def test_a_named_quantity_is_drawn_once_for_all_that_use_it():
    chance = upstate.uniform(0, 1).named("chance")
    pair = Component("a", unreliability=chance) | Component("b", unreliability=chance)
    # The mean of the square is 1/3. That of the product of two draws would be 1/4.
    assert upstate.uncertainty(pair, samples=20_000, seed=1).mean == close(1 / 3, 0.03)


def test_a_histogram_weighs_its_bins_whatever_their_width(write):
    text = "[components]\na = { unreliability = { histogram = [0, 0.1, 3, 0.5, 1] } }\n"
    model = upstate.load(write("m.toml", f"{text}[modules]\ntop = 'a'\n"))
    mean = 0.75 * 0.05 + 0.25 * 0.3
    assert upstate.reliability(model).unreliability == close(mean)
    drawn = upstate.uncertainty(model, samples=40_000, seed=1)
    assert drawn.mean == close(mean, 0.03)
    assert drawn.quantiles[0.5] == close(0.1 * 0.5 / 0.75, 0.03)
    assert drawn.quantiles[0.95] == close(0.1 + 0.4 * 0.2 / 0.25, 0.03)
