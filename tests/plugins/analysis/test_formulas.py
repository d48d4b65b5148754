"""Disjoint products, and the estimates of Monte Carlo."""

import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds, tangle
from support import EXAMPLES, EXPECTED, close, example
from upstate import PDAG, Component
from upstate.plugin import GSDP, convert

METHODS = ["svi", "mvi", "gsdp", "gsdp:algorithm=paper"]


def from_paths(paths):
    return upstate.from_paths([Component(name, reliability=0.9) for name in path] for path in paths)


def terms(paths, backend):
    return upstate.formula(from_paths(paths), f"{backend}:source=paths").terms


@pytest.mark.parametrize("backend", METHODS)
@given(seed=seeds)
def test_terms_are_disjoint_read_once_and_add_up_to_the_function(backend, seed):
    system = random_system(seed, coherent=seed % 2, size=7)
    formula = upstate.formula(system, backend)
    for term in formula.products:
        assert term.fold(lambda node, n: sum(n) + (node.kind == "variable")) == len(term.variables)
    for assignment, _, states in oracle.worlds(system):
        true = sum(term.condition(assignment) is PDAG.constant(True) for term in formula.products)
        assert true == (states[system] == (formula.quantity == "reliability"))


@pytest.mark.parametrize("backend", ["gsdp", "gsdp:algorithm=paper"])
def test_balans_small_examples(backend):
    assert terms(EXPECTED["bridge"]["path_sets"], backend) <= 3
    assert terms(EXPECTED["three-paths"]["path_sets"], backend) <= 2
    assert terms(["abcde", "abg", "fcde", "fg"], backend) == 1


@pytest.mark.parametrize(("backend", "most"), [*zip(METHODS, [71, 41, 28, 29], strict=True)])
def test_abrahams_network(backend, most):
    paths = EXPECTED["abraham"]["path_sets"]
    assert terms(paths, backend) <= most
    result = upstate.reliability(from_paths(paths), backend)
    assert result.unreliability == close(EXPECTED["abraham"]["unreliability"])


@given(seeds)
def test_gsdp_is_never_worse_than_mvi_on_networks(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(rng.randint(5, 8), rng.randint(7, 12), seed=seed)
    paths = [[str(sorted(e)) for e in pairwise(p)] for p in nx.all_simple_paths(graph, 0, 1)]
    assert terms(paths, "gsdp") <= terms(paths, "mvi")


@pytest.mark.parametrize(
    "backend", ["svi:source=paths", "gsdp:source=paths", "inclusion-exclusion"]
)
@pytest.mark.parametrize("q", [1e-10, 1e-100])
def test_no_digits_are_lost(backend, q):
    parts = [Component(name, unreliability=q) for name in "abc"]
    result = upstate.reliability(upstate.at_least(2, *parts), backend)
    assert result.unreliability == close(3 * q * q)


def test_notations(cli):
    formula = upstate.formula(example("three-paths"))
    expression = formula.sympy()
    value = float(expression.subs(dict.fromkeys(expression.free_symbols, 0.9)))
    assert value == close(EXPECTED["three-paths"][formula.quantity])
    odd = upstate.formula(Component("a_b %", reliability=0.5) & ~Component("x", reliability=0.5))
    assert (odd.text(), odd.latex()) == ("`a_b %` & ~x", r"\text{a\_b \%}\,\overline{x}")
    assert cli("formula", EXAMPLES / "three-paths.toml", "--json")[1]["terms"] == 2
    assert r"\vee" in cli("formula", EXAMPLES / "three-paths.toml", "--notation", "latex")[1]


def test_plugins_combine_through_conversions():
    [diagram] = upstate.compile(example("three-paths"), "dd", simplify=False).representations
    p, budget = np.full((8, 2, 1), 0.5), upstate.Budget()
    assert convert(diagram, GSDP).probabilities(p, budget) == close(
        diagram.probabilities(p, budget)
    )


@pytest.mark.parametrize(
    "backend",
    [
        "svi:max_terms=100",
        pytest.param("gsdp:max_terms=5", marks=pytest.mark.slow),
        "inclusion-exclusion",
    ],
)
def test_what_would_blow_up_is_refused(backend):
    with pytest.raises(upstate.LimitError, match="more than"):
        upstate.reliability(tangle(30, 40), backend)


@given(seeds)
def test_the_interval_of_an_estimate_covers(seed):
    system = random_system(seed)
    result = upstate.reliability(system, "monte-carlo:samples=20001:confidence=0.9999999")
    low, high = result.unreliability_confidence_interval
    assert not result.exact
    assert low <= oracle.state_probabilities(system)[0] <= high < low + 0.04


def test_no_failure_drawn_is_no_proof(cli):
    path = EXAMPLES / "shared-event.toml"
    [result] = cli("analyze", path, "--backend", "monte-carlo", "--json")[1]["results"]
    assert result["confidence_interval"] == close([0.025**1e-6, 1])
    assert "ESTIMATE" in cli("analyze", path, "--backend", "monte-carlo")[1]
    assert upstate.compare(upstate.load(path), ["obdd", "monte-carlo"]).agree


def test_an_estimate_depends_on_its_seed_alone():
    def estimate(seed, jobs):
        backend = upstate.backend("monte-carlo", seed=seed)
        return upstate.reliability(example("crossing"), backend, budget=upstate.Budget(jobs=jobs))

    assert estimate(1, 1).reliability == estimate(1, 2).reliability != estimate(2, 2).reliability
