"""The plain answer of each query is right, needs no plugin, and agrees with the fast routes."""

import math
import os
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import hypothesis
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import agreement
import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds, tangle
from support import EXAMPLES, close, example
from upstate import Budget, Component, LimitError, ModelError, UnsupportedError
from upstate.plugin import Lowered, LoweringStep, hookimpl, using

pytestmark = pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")

binary = st.builds(random_system, seeds) | st.builds(random_network, seeds, st.just(6))
systems = binary | st.builds(random_multistate, seeds)
a, b, c = (Component(name, reliability=r) for name, r in zip("abc", (0.9, 0.8, 0.7), strict=True))


@given(systems)
def test_reliability_is_the_oracles(system):
    expected = oracle.state_probabilities(system)
    found = upstate.reliability(system, "reference")
    assert list(found.states or (found.unreliability, found.reliability)) == close(expected)
    agreement.reliability(system)


@given(systems)
@hypothesis.example(random_network(8255430, 6))  # it cannot fail
def test_fractions(system):
    plain = upstate.reliability(system, "reference", fractions=True)
    assert plain.unreliability == upstate.reliability(system, fractions=True).unreliability
    assert isinstance(plain.unreliability, Fraction)


@given(systems)
def test_importance(system):
    agreement.importance(system)


@given(systems, seeds)
def test_sets(system, seed):
    rng = random.Random(seed)
    level = rng.randrange(1, system.states)
    limits = rng.choice([{}, {"max_order": rng.randrange(3)}, {"min_probability": 0.013}])
    for query in (upstate.cut_sets, upstate.path_sets):
        agreement.weighted_sets(system, query, level=level, **limits)


@given(binary, st.booleans())
def test_prime_implicants(system, paths):
    assume(len(oracle.components(system)) < 10)
    agreement.weighted_sets(system, upstate.prime_implicants, paths=paths)


@given(systems, seeds)
def test_diagnosis(system, seed):
    rng, system = random.Random(seed), system.named("whole")
    states = rng.choice([states for _, weight, states in oracle.worlds(system) if weight > 1e-30])
    named = sorted((block for block in system.walk() if block.name), key=lambda block: block.name)
    seen = rng.sample(named, rng.randint(0, min(3, len(named))))
    agreement.diagnosis(system, states={block.name: states[block] for block in seen})


@pytest.mark.parametrize("name", ["cooling", "storage", "overpressure", "crew", "alp-intervals"])
def test_curves_of_the_examples(name):
    if name == "crew":  # the time to a Markov block's first failure needs the fast route
        plain, fast = agreement.both(upstate.curve, example(name), points=4)
        assert plain.unreliability == close(fast.unreliability)
        assert plain.mean_unreliability == close(fast.mean_unreliability)
    else:
        agreement.curve(example(name), until=20_000)


def test_the_figures_over_time_by_hand():
    pair = Component("x", rate=1e-3) | Component("y", rate=2e-3)
    assert upstate.mttf(pair, "reference") == close(1000 + 500 - 1000 / 3)
    worn = Component("worn", weibull={"shape": 20, "scale": 7, "shift": 3})
    assert upstate.mttf(worn, "reference") == close(3 + 7 * math.gamma(1.05))
    assert upstate.mttf(pair | a, "reference") == math.inf
    assert upstate.time_to_reliability(worn, math.exp(-1), "reference") == close(10)
    assert upstate.time_to_reliability(pair | a, 0.5, "reference") == math.inf
    assert upstate.time_to_reliability(pair & a, 0.95, "reference") == 0
    pump = Component("pump", mttf=999, mttr=1)
    assert upstate.long_run_availability(pump & a, "reference") == close(0.999 * 0.9)
    assert upstate.failure_frequency(pump & a, 500, "reference") == close(0.9 / 1000)
    valve = Component("valve", rate=1e-6, test_interval=100)
    mean = upstate.curve(valve, "reference", until=300).mean_unreliability
    assert mean == close(1 + math.expm1(-1e-4) / 1e-4, rel=1e-7)
    with pytest.raises(UnsupportedError, match="no long run with periodic tests"):
        upstate.long_run_availability(valve, "reference")
    with pytest.raises(UnsupportedError, match="can be up again"):
        upstate.mttf(pump, "reference")


def test_importance_by_hand():
    row = upstate.importance(a & (b | c), "reference").components["b"]
    down = 1 - 0.9 * 0.94
    assert dict(row) == close(
        {
            "birnbaum": 0.9 * 0.3,
            "structural": 0.25,
            "criticality": 0.2 * 0.27 / down,
            "criticality_success": 0.8 * 0.27 / (1 - down),
            "diagnostic": 0.2 * 0.37 / down,
            "raw": 0.37 / down,
            "rrw": down / 0.1,
            "fussell_vesely": 0.2 * 0.3 / down,
        }
    )


def test_what_lies_below_a_hold_needs_no_data():
    bare = Component("bare", rate=1.0)  # it has no probability without a time
    system = upstate.what_if((bare & b).named("train") | a, {"train": "down"})
    assert upstate.reliability(system, "reference").reliability == close(0.9)
    assert upstate.importance(system, "reference").components.keys() == {"a", "b"}
    assert list(upstate.cut_sets(system, "reference")) == [("a",)]


@pytest.mark.parametrize("query", [upstate.reliability, upstate.cut_sets])
def test_one_name_means_one_thing(query):
    for system in (a | Component("a", reliability=0.5), (a | b).named("m") & (a | c).named("m")):
        with pytest.raises(ModelError, match="two different"):
            query(system, "reference")


def test_a_measure_that_cancels_is_marked():
    system = a ^ (Component("even", reliability=0.5) | Component("tiny", reliability=1e-30))
    doubtful = upstate.importance(system, "reference").doubtful
    assert doubtful == {"a": ["birnbaum", "criticality", "criticality_success"]}


def test_a_posterior_does_not_underflow():
    parts = [Component(f"x{i}", unreliability=1e-30) for i in range(11)]
    found = upstate.diagnose(upstate.any_of(*parts).named("all"), "reference", down=parts[:9])
    assert [found.posterior_down["all"], found.probability(down=parts[9:])] == close([1e-60] * 2)
    assert [each.probability for each in found.most_probable(9)] == close([1, 1e-30, 1e-30, 1e-60])


@pytest.mark.parametrize(
    ("shape", "scale"), [(0.02, 10), (1, 1e62), (1, 1e-70), (3, 1e200), (60, 0.3)]
)
def test_lifetimes_of_any_size(shape, scale):
    part = Component("part", weibull={"shape": shape, "scale": scale})
    assert upstate.mttf(part, "reference") == close(scale * math.gamma(1 + 1 / shape))
    expected = scale * (-math.log(0.9)) ** (1 / shape)
    assert upstate.time_to_reliability(part, 0.9, "reference") == close(expected)


def test_a_module_that_only_the_reference_has_is_named():
    line = upstate.total(Component("m", states=[0.1, 0.2, 0.7]), a).named("line")
    system = upstate.minimum(line, upstate.total(a, b)).named("top")
    assert list(upstate.importance(system, "reference").modules) == ["line", "top"]
    with pytest.warns(upstate.UpstateWarning, match="no importance is given for line:"):
        assert list(upstate.importance(system).modules) == ["top"]


@pytest.mark.parametrize("query", ["reliability", "cut_sets", "curve", "compile"])
@pytest.mark.parametrize(("name", "gate"), [("standby", "SPARE"), ("mission", "PHASES")])
def test_a_dynamic_gate_is_refused_by_name(query, name, gate):
    with pytest.raises(
        UnsupportedError, match=f'"reference" takes no dynamic gate, such as {gate}'
    ):
        getattr(upstate, query)(example(name), "reference")


@given(systems)
def test_it_compiles_to_a_truth_table(system):
    compiled = upstate.compile(system, "reference")
    assert compiled.size == math.prod(part.states for part in compiled.components)
    assert upstate.reliability(compiled).unreliability == close(
        oracle.state_probabilities(system)[0]
    )


@pytest.mark.parametrize(
    ("query", "name", "key"),
    [
        ("uncertainty", "cooling", "mean"),
        ("safety", "overpressure", "pfd_avg"),
        ("risk", "plant", "frequency"),
    ],
)
def test_the_queries_of_plugins_take_it_too(query, name, key):
    ask, model = getattr(upstate, query), example(name)
    assert getattr(ask(model, backend="reference"), key) == close(getattr(ask(model), key))


def test_a_feature_of_a_plugin_is_refused_and_not_ignored():
    class Plugin:
        @hookimpl
        def upstate_lowerings(self):
            return [LoweringStep("twins", lambda _: True, lambda draft: Lowered(draft.top | c))]

    with using(Plugin()), pytest.raises(UnsupportedError, match="cannot take twins"):
        upstate.reliability(a, "reference")


def test_limits():
    with pytest.raises(LimitError, match="too many for the backend"):
        upstate.reliability(tangle(40, 60), "reference")
    with pytest.raises(upstate.MemoryLimitError):
        upstate.reliability(tangle(18, 60), "reference", budget=Budget(max_memory="100KB"))


@pytest.mark.parametrize(
    "line",
    [
        "analyze supply.toml",
        "analyze plant.toml",
        "analyze bridge.toml --all-pairs",
        "importance alp-transit.toml --modules",
        "cutsets bridge.toml",
        "cutsets bridge.toml --paths --max-order 2",
        "diagnose bridge.toml --down N --joint-down x1",
        "curve storage.toml --points 3 --level 0.9",
    ],
)
def test_commands(cli, line):
    command, file, *options = line.split()
    arguments = command, EXAMPLES / file, *options
    _, fast, _ = cli(*arguments, "--json")
    status, plain, _ = cli(*arguments, "--backend", "reference", "--json")
    assert (status, plain.keys()) == (0, fast.keys())
    status, text, _ = cli(*arguments, "--backend", "reference")
    assert (status, len(text.splitlines())) == (0, len(cli(*arguments)[1].splitlines()))


ALONE = """
import importlib.util, sys, warnings
warnings.simplefilter("error")
import upstate as u

assert importlib.util.find_spec("upstate_toolkit") is None
links = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
bridge = u.network([(*link, {"rate": 0.001}) for link in links], ["s", "t"]).named("bridge")
for backend in ("reference", None):
    results = [
        u.reliability(bridge, backend, time=100),
        u.importance(bridge, backend, time=100),
        u.cut_sets(bridge, backend, time=100),
        u.path_sets(bridge, backend),
        u.diagnose(bridge, backend, down="bridge", time=100),
        u.curve(bridge, backend, until=100, points=3),
    ]
    assert all(str(result) and result.to_dict() for result in results)
    print(results[0].reliability, results[2].count, results[3].count, results[5].mttf)
try:
    u.load("bridge.toml")
except u.UnsupportedError as error:
    print(error, file=sys.stderr)
"""


def test_the_core_alone(tmp_path):
    """With the packages that it depends on, but no plugin and no metadata."""
    shutil.copytree(Path(upstate.__file__).parent, tmp_path / "upstate")
    for name in ("attr", "attrs", "numpy", "pluggy", "scipy"):
        folder = Path(__import__(name).__file__).parent
        for own in (folder, folder.with_name(f"{name}.libs")):
            if own.exists():
                os.symlink(own, tmp_path / own.name)
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        [sys.executable, "-S", "-c", ALONE],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stderr == "upstate.load needs the plugin upstate_formats\n"
    r = math.exp(-0.1)
    expected = [2 * r**2 + 2 * r**3 - 5 * r**4 + 2 * r**5, 4, 4, 1000 * 49 / 60]
    assert [float(word) for word in done.stdout.split()] == close(expected * 2)


def test_compare_adds_it_on_small_static_models():
    def joins(system):
        rows = upstate.compare(system, cross_check=False, budget=Budget(timeout=5)).results
        return any(run.backend == "reference" and run.status == "ok" for run in rows)

    assert joins(a & (b | c))
    assert not joins(upstate.all_of(*(Component(f"x{i}", reliability=0.9) for i in range(17))))


def test_compare_finds_a_fault_in_the_lowering(monkeypatch):
    from upstate_toolkit.lowering import own_steps

    monkeypatch.setattr(own_steps, "as_constant", lambda *_: upstate.ALWAYS_UP)
    system = upstate.what_if(((a & b).named("train") | c).named("top"), {"train": "down"})
    assert upstate.compare(system, ["obdd", "join-tree"]).agree
    found = upstate.compare(system, ["obdd", "join-tree", "reference"])
    assert (found.agree, found.odd_ones_out) == (False, ("reference",))
    assert "the others may share a fault" in found.verdict
