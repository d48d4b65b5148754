from expansion import Expansion

from upstate.testing import Conformance


class TestFirst(Conformance):
    backend = Expansion()


class TestLast(Conformance):
    backend = Expansion(pick="last")
