"""Figures that do not exist, answers that are typed back in, and settings of whole groups."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

import upstate
from support import close
from upstate import Component


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        ({"unreliability": 1e-3}, {"time": 100}, "no component has a rate"),
        ({"rate": 1e-6}, {"long_run": True}, "permanently down"),
        (
            {"rate": 1e-6, "test_interval": 10, "test_coverage": 0.9},
            {"long_run": True},
            "permanently down",
        ),
    ],
)
def test_a_pfh_that_does_not_exist_is_null_with_the_reason(data, options, reason):
    found = upstate.safety(Component("valve", **data), **options).to_dict()
    assert (found["pfh"], found["sil_high_demand"]) == (None, None)
    assert reason in found["missing"]["pfh"]


def test_a_function_that_is_mostly_down_has_no_band_for_its_pfh():
    found = upstate.safety(Component("valve", rate=1e-3), time=1e9)
    assert found.pfh == close(1e-9)
    assert (found.sil_high_demand, [*found.missing]) == (None, ["sil_high_demand"])
    held = upstate.what_if(Component("a", rate=1e-9) & Component("b", rate=1e-9), {"a": "down"})
    assert upstate.safety(held, time=100).sil_high_demand is None


@pytest.mark.parametrize("target", [1e-2, 3.3e-3, 1e-3])
@pytest.mark.parametrize("partial", [2190, 168])
def test_the_intervals_that_are_shown_meet_the_target(target, partial):
    tests = {"test_interval": 8760, "partial_interval": partial, "partial_coverage": 0.6}
    valve = Component("valve", rate=2e-6, **tests) & Component("s", rate=1e-7, test_interval=4380)
    found = upstate.longest_test_interval(valve, target, time=87600)
    assert len(found.settings) == 3
    assert all(repr(time).removesuffix(".0") in str(found) for time in found.settings.values())
    typed = upstate.safety(upstate.what_if(valve, found.settings), time=87600).pfd_avg
    assert target * (1 - 1e-4) < typed < target


@pytest.mark.parametrize("first", [None, 4.5])
@pytest.mark.parametrize("mttr", [None, 0.5])
def test_partial_tests_that_do_not_fit_start_anew_at_each_proof_test(first, mttr):
    tests = {"test_interval": 10, "first_test": first, "partial_interval": 3, "mttr": mttr}
    part = Component("v", rate=0.1, partial_coverage=1, **tests)
    proofs = [0, *np.arange(first or 10, 50, 10)]
    moments = [
        t for a, b in zip(proofs, [*proofs[1:], 50], strict=True) for t in np.arange(a, b, 3)
    ]
    repair = 1 / (mttr or 1)
    rates = np.array([[-0.1, 0.1, 0], [0, 0, 0], [repair, 0, -repair]])

    def down(time):
        state, ends = np.eye(3)[0], [*(t for t in moments if t < time), time]
        for span in np.diff(ends):
            tested = [state[0], 0, state[1] + state[2]] if mttr else [1, 0, 0]
            state = tested @ expm(rates * span)
        return 1 - state[0]

    times = [1, 3, 3.1, 5, 9.5, 10, 12, 14.4, 33.3]
    found = upstate.reliability(part, time=times).unreliability
    assert found == close([*map(down, times)])
    late = upstate.curve(part, until=first or 10).mean_unreliability * (first or 10)
    late = upstate.safety(part, time=1e4 + (first or 10)).pfd_avg * (1e4 + (first or 10)) - late
    assert upstate.safety(part, long_run=True).pfd_avg == close(late / 1e4, rel=1e-3)


@pytest.mark.parametrize(
    "change",
    [{"test_interval": 4380}, {"beta": 0}, {"vote": "1oo3"}, {"lambda_dd": 1e-6, "beta_d": 0.02}],
)
def test_a_voted_group_takes_settings_as_it_was_written(change):
    keys = {"vote": "1oo2", "lambda_du": 2e-6, "beta": 0.1, "test_interval": 8760, "mttr": 8}
    model = upstate.Model.of(upstate.voted_group("s", **keys))
    changed = upstate.what_if(model, {f"s.{key}": value for key, value in change.items()})
    expected = upstate.Model.of(upstate.voted_group("s", **keys | change))
    assert changed.blocks.keys() == expected.blocks.keys()
    pfds = [upstate.safety(each, time=8760).pfd_avg for each in (changed, expected)]
    assert pfds[0] == close(pfds[1])


def test_a_channel_keeps_its_own_settings_when_its_group_changes():
    group = upstate.voted_group("s", "1oo2", lambda_du=1e-4, test_interval=1000)
    held = upstate.what_if(group, {"s 1": "down", "s 2.rate": 2e-4})
    found = upstate.reliability(upstate.what_if(held, {"s.test_interval": 400}), time=500)
    assert found.unreliability == close(-math.expm1(-2e-4 * 100))


def test_the_command_sets_the_rates_of_a_voted_group(cli, write):
    text = '[voted]\ns = { vote = "1oo2", lambda_du = %g, beta = %g, test_interval = 8760 }'
    settings = "--set", "s.lambda_du=2e-6", "--set", "s.beta=0.05", "--set", "s.staggered=false"
    found = cli("safety", write("a.toml", text % (1e-6, 0.1)), "--time", 8760, *settings, "--json")
    expected = upstate.safety(upstate.load(write("b.toml", text % (2e-6, 0.05))), time=8760)
    assert found[1]["pfd_avg"] == close(expected.pfd_avg)
