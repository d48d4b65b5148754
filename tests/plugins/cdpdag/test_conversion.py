"""A PDAG as a circuit."""

import numpy as np
import pytest

import upstate
from support import close
from upstate import PDAG, Budget, Component
from upstate.plugin import CdPDAG, convert


def test_a_variable_that_is_shared_counts_once():
    a, b, c = map(PDAG.variable, "abc")
    formula, up = (c & a) | (~c & b) | (a & b), {"a": 0.9, "b": 0.6, "c": 0.2}
    p = np.array([[[1 - up[name]], [up[name]]] for name in formula.variables])
    found = convert(formula, CdPDAG).probabilities(p, Budget()).ravel()
    assert list(found) == close([0.2 * 0.1 + 0.8 * 0.4, 0.2 * 0.9 + 0.8 * 0.6])


def test_more_states_are_refused():
    formula = upstate.pdag(Component("a", states=[0.2, 0.3, 0.5]) >= 2)
    with pytest.raises(upstate.UnsupportedError, match="binary variables"):
        convert(formula, CdPDAG)
