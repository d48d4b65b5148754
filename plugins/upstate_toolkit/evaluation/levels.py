"""Any system at one level, as a binary structure: for the queries that work on an OBDD."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from upstate.arrays import UP, Array
from upstate.evaluation.cases import checked_level
from upstate.structure import Structure
from upstate_toolkit.evaluation.compiled import Question

if TYPE_CHECKING:
    from upstate_toolkit.structures.encoding import Encoding


class Level(NamedTuple):
    """Each variable of `structure` is a bit: that of a step, from 1 up, of a component."""

    structure: Structure
    bits: list[tuple[int, int]]
    encoding: Encoding | None = None

    def probabilities(self, p: Array) -> Array:
        return self.encoding.probabilities(p) if self.encoding else p


def at_level(question: Question, level: int, sense: int = UP) -> Level:
    """Up when the system is in state `level` or a better one. See `Encoding` for the `sense`."""
    structure = question.flat.structure
    checked_level(level, structure.gates[-1].states)
    bits = [(v, step) for v, states in enumerate(structure.states) for step in range(1, states)]
    if "multi-state" not in structure.features:
        return Level(structure, bits)
    from upstate_toolkit.structures.encoding import Encoding

    encoding = Encoding(structure, question.budget, sense)
    return Level(encoding.at_least(level), bits, encoding)
