"""What backends compile a structure into, and the optional capabilities that queries look for."""

from upstate.representations.base import Representation
from upstate.representations.cdpdag import CdPDAG
from upstate.representations.dnf import DNF, GSDP
from upstate.representations.jointree import JoinTree
from upstate.representations.mdd import MDD
from upstate.representations.obdd import OBDD

__all__ = ["DNF", "GSDP", "MDD", "OBDD", "CdPDAG", "JoinTree", "Representation"]
