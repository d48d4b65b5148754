"""The flat gate graph that backends receive, and the work that prepares it."""

from upstate.model.ops import Op
from upstate.structure.graph import Builder, Gate, Structure

__all__ = ["Builder", "Gate", "Op", "Structure"]
