"""Without a plugin that knows synonyms, only the exact keys mean anything."""

import networkx as nx
import pytest

import upstate
from support import close
from upstate.plugin import Lexicon, hookimpl, using


class Plain:
    @hookimpl(tryfirst=True)
    def upstate_lexicons(self):
        return [Lexicon()]


def test_an_attribute_that_is_not_a_key_is_not_applied_in_silence():
    graph = nx.Graph()
    graph.add_edge("s", "u", reliability=0.9, Reliability=0.1)
    graph.add_edge("u", "t", unreliability=0.5)
    with using(Plain()), pytest.warns(upstate.UpstateWarning, match='"Reliability" is not used'):
        system = upstate.network(graph, ["s", "t"])
    assert upstate.reliability(system).reliability == close(0.45)
