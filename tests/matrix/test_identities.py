"""Two ways to the same system give the same answers, whatever its features."""

import pickle
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import upstate
from matrix.features import FEATURES, TIME, random_system
from matrix.written import built

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")]


def systems(*always, never=()):
    pairs = [*combinations([name for name in FEATURES if name not in never], 2)]
    features = st.sampled_from(pairs).map(lambda pair: {*pair, *always})
    return st.builds(random_system, features, st.integers(0, 10**6))


def model_of(system, **options):
    """One that Upstate does not refuse as a whole."""
    try:
        upstate.reliability(model := built(system, **options))
    except upstate.UpstateError:
        assume(False)
    return model


def _of_parts(value):
    found = {}
    for name in "abcde":
        with suppress(KeyError, upstate.ModelError):  # it is not in the top, or has an interval
            found[name] = value(name)
    return found


def _birnbaum(model):
    rows = upstate.importance(model, measures=["birnbaum"]).components
    return _of_parts(lambda name: np.sum(rows[name].birnbaum))


def _posteriors(model):
    found = upstate.diagnose(model, down=[upstate.reliability(model).top]).posterior_down
    return _of_parts(found.__getitem__)


def _probability(model):
    found = upstate.reliability(model)
    return found.unreliability_interval or found.unreliability


ANSWERS = {
    "probability": _probability,
    "curve": lambda model: upstate.curve(model, until=TIME, points=3).mean_unreliability,
    "mttf": upstate.mttf,
    "frequency": lambda model: upstate.failure_frequency(model, TIME),
    "cut sets": lambda model: str(sorted(map(sorted, upstate.cut_sets(model)))),
    "single points": lambda model: str(sorted(upstate.coherence(model).single_points_of_failure)),
    "birnbaum": _birnbaum,
    "posteriors": _posteriors,
    "uncertainty": lambda model: upstate.uncertainty(model, samples=16, seed=1).mean,
    "cost": lambda model: upstate.design(model).best.cost,
}


def assert_alike(first, second, apart=()):
    """Each query that answers the `second` gives the same for the `first`."""
    for name, answer in ANSWERS.items():
        expected = None
        with suppress(upstate.UpstateError):
            expected = None if name in apart else answer(second)
        if isinstance(expected, str):
            assert answer(first) == expected, name
        elif isinstance(expected, dict):
            found = answer(first)
            assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-10), name
        elif expected is not None:
            assert answer(first) == pytest.approx(expected, rel=1e-8, abs=1e-12), name


@given(systems())
def test_a_compiled_model_answers_as_the_plain_one(system):
    model = model_of(system)
    assert_alike(upstate.compile(model), model)


@given(systems("new data", never=["common causes", "options"]))
def test_a_what_if_equals_the_model_rebuilt_by_hand(system):
    name, part = next((name, part) for name, part in system.parts.items() if part.new)
    keys = {"rate" if part.rate else "unreliability": part.new, "interval": None, "draws": None}
    assert_alike(model_of(system), built(system.but(**{name: keys | {"new": None}})))


@given(systems("holds"))
def test_a_what_if_on_a_compiled_model_equals_that_on_the_plain_one(system):
    compiled = upstate.compile(model_of(replace(system, holds={})))
    ((name, state),) = system.holds.items()
    assume(name in compiled.system.blocks)
    held = {name: state if compiled.system.blocks[name].states > 2 else ("down", "up")[state]}
    assert_alike(upstate.what_if(compiled, held), model_of(system))


@given(systems(never=["holds", "more states"]), st.sampled_from("abcd"), st.integers(0, 1))
def test_holding_a_part_equals_holding_a_module_around_it(system, part, state):
    assume(part not in (system.flags or ()))
    assume(not system.dependency or part not in [system.dependency[0], *system.dependency[1]])
    gates = {"around": ("atleast", [part], 1)} | {
        name: (kind, ["around" if each == part else each for each in inputs], value)
        for name, (kind, inputs, value) in system.gates.items()
    }
    first = model_of(replace(system, holds={part: state}))
    second = model_of(replace(system, gates=gates, holds={"around": state}))
    assert_alike(first, second, apart=["birnbaum", "posteriors"])
    for answer in (_birnbaum, _posteriors):
        with suppress(upstate.UpstateError):
            expected = {name: value for name, value in answer(second).items() if name != part}
            found = {name: value for name, value in answer(first).items() if name in expected}
            assert found == pytest.approx({name: expected[name] for name in found}, abs=1e-10)


@given(systems("dependencies"))
def test_a_dependency_that_cannot_strike_changes_nothing(system):
    plain = model_of(replace(system, dependency=None))
    never = replace(system, dependency=(*system.dependency[:2], 0))
    assert_alike(built(never), plain, apart=["cost"] * bool(system.flags))


@given(systems(never=["phased missions", "event trees", "negation", "more states"]))
def test_a_single_phase_changes_nothing(system):
    model = model_of(system)
    mission = upstate.phased_mission(upstate.MissionPhase(model.block, TIME)).named("flight")
    try:
        upstate.reliability(mission)
    except upstate.UnsupportedError:
        assume(False)
    assert_alike(mission, model)


@given(systems())
def test_pickling_changes_nothing(system):
    model = model_of(system)
    assert_alike(pickle.loads(pickle.dumps(model)), model)
    assert_alike(pickle.loads(pickle.dumps(upstate.compile(model))), model)


@given(systems())
def test_saving_and_loading_change_nothing(tmp_path_factory, system):
    model = model_of(system)
    upstate.save(built(system, whole=True), path := tmp_path_factory.mktemp("saved") / "model.toml")
    assert_alike(upstate.load(path, top=model.tops[0]), model)


@given(systems())
def test_mef_has_the_same_probability_or_refuses(tmp_path_factory, system):
    model = model_of(system)
    with suppress(upstate.UnsupportedError):
        upstate.save(model, path := tmp_path_factory.mktemp("saved") / "model.xml")
        again = upstate.load(path, top=model.tops[0], time=TIME)
        assert _probability(again) == pytest.approx(_probability(model), rel=1e-9)
