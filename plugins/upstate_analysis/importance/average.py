"""Importance for an average over time."""

from __future__ import annotations

from upstate.lowering.needs import Need
from upstate.queries.importance import Effect
from upstate_analysis.importance.measures import Measures
from upstate_analysis.time.average import Average

_QUERY = "the importance for an average"


def average_effects(average: Average) -> dict[str, Effect]:
    """The effect of each event of a binary system on its `average` unreliability, by name."""
    question = average.system.question.binary(_QUERY)
    question.flat.record.require(Need.IMPORTANCE, _QUERY)
    unfolded = question.compiled() if average.system.compiled.compilation.tree.folded else None
    compilation = (unfolded or average.system.compiled).compilation
    measures = Measures(question, compilation, ((p, w) for p, _, w in average.batches()))
    parts = enumerate(question.flat.components)
    return {
        part.name: measures.effects(v, 1)[0]
        for v, part in parts
        if part.name in question.flat.names
    }
