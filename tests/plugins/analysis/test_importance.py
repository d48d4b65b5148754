from fractions import Fraction
from math import inf, nan

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds
from support import EXAMPLES, EXPECTED, close, example
from upstate import Component, Module
from upstate.queries.importance import MEASURES
from upstate_toolkit.evaluation import sensitivity

EXACT = [info.name for info in upstate.backends().backends if upstate.backend(info.name).exact]


def ratio(above, below):
    return float(above / below) if below else inf if above else nan


def brute_force(system, block):
    """Each measure by its definition, with `block` forced down and up."""
    worlds = list(oracle.worlds(system))
    q = sum(weight for _, weight, states in worlds if not states[system])
    forced, critical, both, vectors = [0, 0], [0, 0], 0, 0
    for assignment, weight, states in worlds:
        down, up = (oracle.states_of(system, assignment, {block: s})[system] for s in (0, 1))
        forced = [forced[0] + weight * (1 - down), forced[1] + weight * (1 - up)]
        critical[states[block]] += weight * (up - down)
        both += weight * (not states[block] and not states[system])
        vectors += up - down
    expected = {
        "birnbaum": float(sum(critical)),
        "structural": float(Fraction(vectors, len(worlds))),
        "criticality": ratio(critical[0], q),
        "criticality_success": ratio(critical[1], 1 - q),
        "diagnostic": ratio(both, q),
        "raw": ratio(forced[0], q),
        "rrw": ratio(q, forced[1]),
    }
    if isinstance(block, Component):
        for state, measure in enumerate(["fussell_vesely", "fussell_vesely_paths"]):
            sets = [s for s in oracle.minimal_sets(system, state) if block.name in s]
            union = sum(
                weight
                for own, weight, states in worlds
                if states[system] == state and any(all(own[n] == state for n in s) for s in sets)
            )
            expected[measure] = ratio(union, 1 - q if state else q)
    return expected


def check(found, expected, signed):
    for measure, value in expected.items():
        slack = 1e-14 if signed and measure in ("birnbaum", "structural") else 0  # helps less hurts
        if not (signed and measure.startswith("criticality")):
            assert found[measure] == pytest.approx(value, rel=1e-9, abs=slack, nan_ok=True), measure


@pytest.mark.parametrize("backend", EXACT)
@pytest.mark.parametrize("case", ["alp-transit", "shared-event", "bridge"])
def test_worked_examples(case, backend):
    found = upstate.importance(example(case), backend).components
    for name, expected in EXPECTED[case]["importance"].items():
        assert {measure: found[name][measure] for measure in expected} == close(
            {measure: float(value) for measure, value in expected.items()}
        )


@pytest.mark.parametrize("backend", ["obdd", "cd-pdag", "join-tree", "frontier", "enumeration"])
@given(seed=seeds)
def test_components_match_brute_force(backend, seed):
    coherent = seed % 3
    system = random_network(seed, 6) if seed % 3 == 2 else random_system(seed, coherent, size=5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sensitivity, "_FEW", 0)  # or small models would never use a backward pass
        result = upstate.importance(system, backend, measures=MEASURES, simplify=seed % 5 > 0)
    for part in oracle.components(system):
        check(result.components[part.name], brute_force(system, part), not coherent)


@given(seeds)
def test_modules_match_brute_force(seed):
    system = random_system(seed, coherent=seed % 2, size=5)
    found = upstate.importance(system).modules
    for block in system.walk():
        if isinstance(block, Module) and block.name:
            check(found[block.name], brute_force(system, block), not seed % 2)


@pytest.mark.parametrize("backend", EXACT)
@pytest.mark.parametrize("simplify", [True, False])
def test_what_subtraction_would_spoil(backend, simplify):
    a, b, c = (
        Component(n, unreliability=q) for n, q in zip("abc", [1e-3, 1e-6, 1e-30], strict=True)
    )
    found = upstate.importance(upstate.fault(a | b & c), backend, simplify=simplify).components
    assert found["b"].birnbaum == close(0.999e-30)
    c = Component("c", unreliability=1e-6)
    found = upstate.importance(upstate.fault(a | b & c), backend, simplify=simplify).components
    assert found["a"].rrw == close(1000000000.999, 1e-13)


def test_a_perfect_component_has_an_importance():
    found = upstate.importance(Component("a", reliability=1) & Component("b", reliability=0.8))
    assert (found.components["a"].birnbaum, found.components["a"].raw) == close((0.8, 5))


def test_a_costly_measure_does_not_hold_up_the_rest(monkeypatch, cli):
    monkeypatch.setattr("upstate_analysis.importance.route._EFFORT", -1)
    status, out, err = cli("importance", EXAMPLES / "bridge.toml", "--json")
    assert (status, out["components"]["x3"]["fussell_vesely"]) == (0, None)
    assert out["components"]["x3"]["birnbaum"] == close(0.0162)
    assert "left out" in err
    out = cli("importance", EXAMPLES / "bridge.toml", "--json", "--measures", "fussell_vesely")[1]
    assert out["components"]["x3"] == close({"fussell_vesely": 0.09247211895910781})


def test_the_command(cli):
    assert "\nT " in cli("importance", EXAMPLES / "alp-transit.toml", "--modules")[1]
    assert (
        'Did you mean "raw"' in cli("importance", EXAMPLES / "bridge.toml", "--measures", "rawe")[2]
    )
    assert cli("importance", EXAMPLES / "bridge.toml", "--backend", "monte-carlo")[0] == 2


@pytest.mark.parametrize("name", [None, "twin"])
def test_a_module_is_forced_without_its_twin(name):
    a, b = Component("a", reliability=0.9), Component("b", reliability=0.8)
    twin = (a & b).named(name) if name else a & b
    found = upstate.importance((a & b).named("one") | twin).modules["one"]
    assert (found.birnbaum, found.raw) == close((0.28, 1))


@pytest.mark.parametrize("backend", EXACT)
def test_a_constant_module_absorbs_the_sets_beside_it(backend):
    """The only minimal path is c2: with it up, a network within this one is always up."""
    found = upstate.importance(random_network(146, 6), backend, measures=MEASURES).components
    assert [found[f"c{i}"].fussell_vesely_paths for i in range(6)] == close([0, 0, 1, 0, 0, 0])


@pytest.mark.parametrize("seed", [5857, 2**31])
def test_a_step_that_never_matters_is_in_no_cut_vector(seed):
    result = upstate.importance(random_multistate(seed, monotone=True, size=3))
    assert result.levels[2 if seed == 5857 else 1].components["c0"].fussell_vesely[0] == 0


@given(seeds)
def test_with_certain_events_folded_away(seed):
    system = random_system(seed, coherent=seed % 2, size=5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_analysis.importance.certain._EASY", -1e9)
        patch.setattr("upstate_analysis.importance.certain._GROUP_SIZE", 2)
        result = upstate.importance(system, measures=MEASURES)
        for part in oracle.components(system):
            check(result.components[part.name], brute_force(system, part), not seed % 2)


@given(seeds)
def test_the_estimate_of_fussell_vesely_is_within_its_error(seed):
    def too_much(*_):
        raise upstate.LimitError("take too long")

    system = random_system(seed, coherent=seed % 2, size=5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("upstate_analysis.importance.vesely.set_probabilities", too_much)
        with pytest.warns(upstate.UpstateWarning, match="fussell_vesely is left out"):
            found = upstate.importance(system).to_dict()["components"]
    for part in oracle.components(system):
        truth, own = brute_force(system, part)["fussell_vesely"], found[part.name]
        assert own["fussell_vesely"] is None
        if truth == truth:  # there is none if the system cannot fail
            assert 0 <= truth <= 1
            error = abs(own["fussell_vesely_estimate"] - truth)
            assert error <= own["fussell_vesely_error"] + 1e-9


def test_a_value_that_cancels_is_marked():
    a, b = Component("a", unreliability=0.1), Component("b", unreliability=0.5 + 1e-13)
    result = upstate.importance(a ^ b, measures=["birnbaum", "fussell_vesely"])
    assert result.to_dict()["doubtful"] == {"a": ["birnbaum"]}
    assert "~" in str(result)
    assert "With negation" in str(result)
