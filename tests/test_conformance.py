"""Every built-in backend passes the suite, and the suite catches backends that are subtly wrong."""

import numpy as np
import pytest

import upstate
from upstate.plugin import Backend, Representation, Structure
from upstate.testing import Conformance
from upstate_baseline.enumeration import TruthTable

CHECKS = [name for name in vars(Conformance) if name.startswith("test_")]


def suite(backend):
    return type("Suite", (Conformance,), {"backend": backend, "models": 10})()


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("backend", [info.name for info in upstate.backends().backends])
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
        self.flaw, self.table = flaw, TruthTable(structure, budget)

    def probabilities(self, p, budget):
        if self.flaw == "only the first case" and p.shape[2] > 4:
            p = p[:, :, :1].repeat(p.shape[2], axis=2)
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


@pytest.mark.parametrize(
    ("flaw", "check"),
    [
        ("1 minus the reliability", "test_tiny_probabilities_keep_their_digits"),
        ("rare events are cut off", "test_tiny_probabilities_keep_their_digits"),
        ("a repeated input counts once", "test_constants_and_repeated_inputs"),
        ("only the first case", "test_batches"),
        ("its input is overwritten", "test_a_representation_is_a_value"),
        ("a wrong gradient", "test_gradient"),
    ],
)
def test_a_subtle_flaw_is_caught(flaw, check):
    class Subtle(Backend):
        name = "subtle"

        def compile(self, structure, budget):
            return (WithGradient if "gradient" in flaw else Flawed)(flaw, structure, budget)

    with pytest.raises(AssertionError, match=None if "gradient" in flaw else "found|changed"):
        getattr(suite(Subtle()), check)()
