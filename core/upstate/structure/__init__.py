"""The flat graph of gates that backends receive, and Boolean formulas as PDAGs."""

from upstate.model.ops import Op
from upstate.structure.graph import Gate, Structure

__all__ = ["Gate", "Op", "Structure"]
