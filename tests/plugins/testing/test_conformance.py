"""Every built-in backend passes the suite, and the suite catches backends that are subtly wrong."""

import time
from unittest import SkipTest

import numpy as np
import pytest

import upstate
from upstate import Budget
from upstate.plugin import Backend, Representation, SetFamily, Structure
from upstate.testing import Conformance
from upstate_baseline.enumeration import TruthTable

CHECKS = [name for name in vars(Conformance) if name.startswith("test_")]


def suite(backend):
    return type("Suite", (Conformance,), {"backend": backend, "models": 10})()


def case(backend, check):
    """Wide models grow until they are refused, and a rare event takes many samples."""
    is_slow = check == "test_wide_and_deep_systems" or backend == "rare-event"
    return pytest.param(backend, check, marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize(
    ("backend", "check"),
    [case(info.name, check) for info in upstate.backends().backends for check in CHECKS],
)
def test_built_in_backends(backend, check):
    getattr(suite("monte-carlo:samples=20000" if backend == "monte-carlo" else backend), check)()


class Flawed(Representation):
    size = 1

    def __init__(self, flaw, structure, budget):
        if flaw == "a repeated input counts once":
            gates = (
                gate._replace(inputs=tuple(dict.fromkeys(gate.inputs))) for gate in structure.gates
            )
            structure = Structure(structure.states, tuple(gates))
        self.flaw, self.table = flaw, TruthTable(structure, Budget())

    def probabilities(self, p, budget):
        if self.flaw == "only the first case" and p.shape[2] > 4:
            p = p[:, :, :1].repeat(p.shape[2], axis=2)
        if self.flaw == "the budget is ignored":
            budget = Budget()
        down, up = self.table.probabilities(p, budget)
        if self.flaw == "1 minus the reliability":
            down = abs(1 - up)
        if self.flaw == "rare events are cut off":
            down = down * (down > 1e-25)
        if self.flaw == "its input is overwritten":
            p[:] = 0
        return np.array([down, up])


class WithGradient(Flawed):
    def gradient(self, p, seed, budget):
        return np.zeros(p.shape)


class WithDifferences(Flawed):
    def differences(self, p, wanted, budget):
        return np.zeros(len(p))


class WithFractions(Flawed):
    def fractions(self, p, budget):
        return self.table.fractions(p, budget)[::-1]


class WithSets(Flawed):
    def minimal_sets(self, state, prime, max_order, budget):
        return SetFamily.of(list(self.table.minimal_sets(state, prime, max_order, budget))[1:])


CAPABLE = {
    "a wrong gradient": WithGradient,
    "wrong differences": WithDifferences,
    "swapped fractions": WithFractions,
    "a set is missing": WithSets,
}


@pytest.mark.parametrize(
    ("flaw", "check"),
    [
        ("1 minus the reliability", "test_tiny_probabilities_keep_their_digits"),
        ("rare events are cut off", "test_tiny_probabilities_keep_their_digits"),
        ("a repeated input counts once", "test_constants_and_repeated_inputs"),
        ("only the first case", "test_batches"),
        ("its input is overwritten", "test_a_representation_is_a_value"),
        ("a wrong gradient", "test_gradient"),
        ("wrong differences", "test_differences"),
        ("swapped fractions", "test_fractions"),
        ("a set is missing", "test_minimal_sets"),
        ("the budget is ignored", "test_the_budget_is_consulted"),
    ],
)
def test_a_subtle_flaw_is_caught(flaw, check):
    class Subtle(Backend):
        name, representation = "subtle", CAPABLE.get(flaw, Flawed)

        def compile(self, structure, budget):
            return self.representation(flaw, structure, budget)

    with pytest.raises(AssertionError, match=None if flaw in CAPABLE else "found|changed|spend"):
        getattr(suite(Subtle()), check)()


class Wrong(Representation):
    """An OBDD that is right, but for one flaw that only shows at size."""

    size, scratch = 1, None

    def __init__(self, flaw, structure, budget):
        def inputs(gate):
            if flaw == "indices wrap at 32":
                return tuple(i % 32 if i < structure.variables else i for i in gate.inputs)
            return gate.inputs[:16] if flaw == "inputs after the 16th" else gate.inputs

        gates = tuple(gate._replace(inputs=inputs(gate)) for gate in structure.gates)
        self.flaw = flaw
        self.obdd = upstate.backend("obdd").compile(Structure(structure.states, gates), budget)

    def probabilities(self, p, budget):
        if self.flaw == "cases after the 64th":
            p = p[:, :, np.arange(p.shape[2]) % 64]
        if self.flaw == "shared scratch":
            self.scratch = p
            time.sleep(1e-3)  # another thread is sure to come in between
            p = np.array(self.scratch)
        found = self.obdd.probabilities(p, budget)
        return found * (found > 1e-100) if self.flaw == "flushed to zero" else found


@pytest.mark.parametrize(
    ("flaw", "check"),
    [
        ("indices wrap at 32", "test_wide_and_deep_systems"),
        ("inputs after the 16th", "test_wide_and_deep_systems"),
        ("cases after the 64th", "test_large_batches"),
        ("flushed to zero", "test_tiny_probabilities_keep_their_digits"),
        ("shared scratch", "test_threads"),
    ],
)
def test_a_flaw_that_only_shows_at_size_is_caught(flaw, check):
    def backend(flaw):
        members = {"name": "wrong", "compile": lambda _, *given: Wrong(flaw, *given)}
        return type("Subtle", (Backend,), members)()

    getattr(suite(backend(None)), check)()
    with pytest.raises(AssertionError, match="found"):
        getattr(suite(backend(flaw)), check)()


@pytest.mark.parametrize("check", ["test_gradient", "test_minimal_sets", "test_differences"])
def test_a_protocol_that_is_not_implemented_is_skipped(check):
    with pytest.raises(SkipTest, match="has no"):
        getattr(suite("factoring"), check)()
