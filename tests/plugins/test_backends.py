"""Every exact backend against brute force and the papers."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds
from support import EXPECTED, close, example
from upstate import Component

EXACT = [info.name for info in upstate.backends().backends if upstate.backend(info.name).exact]
VARIANTS = [
    "gsdp:algorithm=paper",
    "svi:source=cuts",
    "mvi:source=paths",
    "cd-pdag:algorithm=paper",
    "dd:engine=python",
    "dd:sifting=no",
    "obdd:order=smallest-first",
    "obdd:order=as-written",
]
CASES = [
    "abraham",
    "bridge",
    "directed-bridge",
    "hybrid",
    "alp-transit",
    "crossing",
    "serial-in-parallel",
    "shared-event",
    "three-paths",
]


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize("backend", EXACT + VARIANTS)
@given(seed=seeds)
def test_random_models_match_brute_force(backend, simplify, seed):
    system = random_system(seed)
    result = upstate.reliability(system, backend, simplify=simplify)
    assert [result.unreliability, result.reliability] == close(oracle.state_probabilities(system))


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize("backend", EXACT)
@pytest.mark.parametrize("case", CASES)
def test_worked_examples(case, backend, simplify):
    result = upstate.reliability(example(case), backend, simplify=simplify)
    assert result.reliability == close(EXPECTED[case]["reliability"])
    assert result.unreliability == close(EXPECTED[case]["unreliability"])


@pytest.mark.parametrize("backend", EXACT)
@pytest.mark.parametrize("cases", [0, 1, 2, 19])
def test_a_batch_equals_its_cases(backend, cases):
    compiled = upstate.compile(example("three-paths"), backend)
    values = np.linspace(0, 1, cases)
    batch = upstate.reliability(compiled, reliabilities={"a": values}).unreliability
    single = [upstate.reliability(compiled, reliabilities={"a": v}).unreliability for v in values]
    assert batch.tolist() == close(single, 1e-12)


def test_a_large_batch_is_the_same_on_one_core_and_two():
    parts = [Component(f"c{i}", reliability=0.5) for i in range(100)]
    compiled = upstate.compile(upstate.at_least(50, *parts))
    given = {"c3": np.linspace(0, 1, 4001)}
    one, two = (
        upstate.reliability(compiled, reliabilities=given, budget=upstate.Budget(jobs=jobs))
        for jobs in (1, 2)
    )
    assert one.reliability.tolist() == two.reliability.tolist()


def test_fractions_are_exact():
    result = upstate.reliability(example("shared-event"), fractions=True)
    assert result.unreliability == Fraction(29999999998, 10**30)
    assert result.reliability == 1 - result.unreliability
    with pytest.raises(upstate.UnsupportedError, match="enumeration"):
        upstate.reliability(example("shared-event"), "obdd", fractions=True)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["auto", "dd", "cd-pdag", "join-tree"])
def test_a_wide_vote(backend):
    parts = [Component(f"c{i}", reliability=0.5) for i in range(1000)]
    result = upstate.reliability(upstate.at_least(500, *parts), backend)
    assert result.unreliability == close(sum(comb(1000, k) for k in range(500)) / 2**1000)


@pytest.mark.slow
@pytest.mark.parametrize("simplify", [True, False])
def test_a_deep_chain(simplify):
    system, expected = Component("first", reliability=0.5), 0.5
    for i in range(100_000 if simplify else 20_000):
        part = Component(f"c{i}", reliability=0.9 if i % 2 else 0.2)
        system = system & part if i % 2 else system | part
        expected = expected * 0.9 if i % 2 else 1 - (1 - expected) * 0.8
    assert upstate.reliability(system, "obdd", simplify=simplify).reliability == close(expected)


def test_certain_components_are_kept_in_a_compiled_model():
    system = Component("a", reliability=1) & Component("b", reliability=0.5)
    assert (
        upstate.reliability(upstate.compile(system), reliabilities={"a": 0.5}).reliability == 0.25
    )
