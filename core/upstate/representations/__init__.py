"""What backends compile a structure into, and the optional capabilities that queries look for."""

from upstate.representations.base import Representation
from upstate.representations.capabilities import Rational
from upstate.representations.obdd import OBDD, NodeTable

__all__ = ["OBDD", "NodeTable", "Rational", "Representation"]
