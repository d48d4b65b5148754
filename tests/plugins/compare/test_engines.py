"""A fault in any one engine is noticed, and no query depends on any one plugin."""

import numpy as np
import pytest

import upstate
from support import EXAMPLES, close, example
from upstate import Component
from upstate.hooks.registry import in_force, registry
from upstate_obdd.diagram import KernelOBDD

BACKENDS = [b.name for b in upstate.backends().backends if upstate.backend(b.name).exact]
BACKENDS = [name for name in BACKENDS if name not in ("auto", "reference")]  # they have no engine


def doubtful():
    """A bridge in which e hardly matters, so that its Birnbaum measure cancels."""
    a, b = Component("a", reliability=0.6), Component("b", reliability=1e-12)
    c, d = Component("c", reliability=1e-12), Component("d", reliability=0.7)
    e, f = Component("e", reliability=0.5), Component("f", reliability=0.5)
    return (a & f | d & f | a & d | b & e & a | c & e & d | b & c & f).named("top")


@pytest.mark.parametrize("victim", BACKENDS)
def test_a_fault_in_each_engine_in_turn(monkeypatch, victim):
    system = example("bridge") if victim == "tree-decomposition" else doubtful()
    [representation] = upstate.compile(system, victim, simplify=False).representations
    right = type(representation).probabilities

    def wrong(self, p, budget):
        found = right(self, p, budget)
        return found + np.array([[1e-6], [-1e-6]]) * found.prod(axis=0)

    monkeypatch.setattr(type(representation), "probabilities", wrong)
    others = [name for name in ("obdd", "join-tree", "enumeration") if name != victim][:2]
    comparison = upstate.compare(system, [victim, *others], simplify=False)
    assert (comparison.agree, comparison.odd_ones_out) == (False, (victim,))


def test_no_backend_takes_its_doubtful_values_from_another(monkeypatch):
    right = KernelOBDD.differences
    monkeypatch.setattr(KernelOBDD, "differences", lambda *given: 2 * right(*given))
    comparison = upstate.compare(doubtful(), ["obdd", "cd-pdag", "join-tree", "dd"])
    assert (comparison.agree, comparison.odd_ones_out) == (False, ("obdd",))
    assert comparison.results[0].differs == ("importance",)


def test_a_borrowed_finding_is_no_vote(monkeypatch):
    monkeypatch.setattr("upstate_analysis.differences._OWN_ARCS", 0)
    comparison = upstate.compare(doubtful(), ["obdd", "cd-pdag", "dd"])
    assert comparison.verdict == "3 backends agree, the exact ones to 1e-09."
    _, circuit, dd = comparison.to_dict()["results"]
    assert circuit["engines"]["value"] == "cd-pdag"
    assert circuit["engines"]["importance"] == dd["engines"]["cut sets"] == "obdd"
    assert upstate.compare(doubtful(), ["auto", "obdd"]).agree is None


COMMANDS = [
    "analyze hybrid.toml",
    "analyze supply.toml",
    "analyze bridge.toml --fractions",
    "cutsets hybrid.toml",
    "coherence hybrid.toml",
    "formula bridge.toml",
    "importance hybrid.toml",
    "diagnose shared-event.toml",
    "curve cooling.toml --points 20",
    "uncertainty cooling.toml --samples 20",
    "design bridge-design.toml",
    "draw bridge.toml -o out.svg",
    "convert bridge.toml -o out.toml",
]


@pytest.mark.parametrize("plugin", sorted(set(registry().origins) - {"upstate.builtin"}))
@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
def test_with_one_plugin_removed(cli, plugin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    models = [example(name) for name in ("hybrid", "supply", "bridge")] + [doubtful()]
    expected = [upstate.reliability(model).unreliability for model in models]
    with in_force(registry().copy(without=plugin)):
        assert [upstate.reliability(model).unreliability for model in models] == close(expected)
        assert upstate.importance(doubtful()).components["e"].birnbaum > 0
        for line in COMMANDS:
            command, file, *options = line.split()
            status, _, err = cli(command, EXAMPLES / file, *options)
            assert status == 0 or "no installed" in err or "no known format" in err, line
