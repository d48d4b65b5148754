"""The many tops of one model in one diagram, so that what they share is built once."""

from __future__ import annotations

from upstate.errors import LimitError, ModelError, TimeLimitError, UnsupportedError
from upstate.evaluation.cases import checked, one_case
from upstate.model.gates import all_of
from upstate.model.model import Model
from upstate.queries.reliability import Reliability
from upstate.runtime.budget import Budget
from upstate.structure import Builder, Op, Structure
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.compiling.engines import engine_of
from upstate_toolkit.lowering.flatten import flatten
from upstate_toolkit.structures.tops import Forest, Tops

_MANY = 8  # tops
_EFFORT = 3e6  # units of work, after which each top is solved alone


def together(model: Model, budget: Budget) -> list[Reliability] | None:
    """The result for each top; or None, unless they are many, plain and easy enough."""
    if len(model.tops) < _MANY or model.performance or model.context:
        return None
    try:
        flat = flatten(all_of(*(model[top] for top in model.tops)))
        if flat.structure.features or any(flat.components[v].law.timed for v in flat.varying):
            return None
        p, builder = one_case(flat, None), Builder(flat.structure.states, flat.structure.gates)
        nodes = [flat.nodes[top] for top in model.tops]
        nodes += [builder.add(Op.NOT, (node,)) for node in nodes]
        whole = Structure(flat.structure.states, tuple(builder.gates))
        tops = Tops.of(whole, nodes, flat.certain, budget)
        forest = convert(tops, Forest, budget.capped(_EFFORT))
    except TimeLimitError:
        raise
    except (LimitError, ModelError, UnsupportedError):
        return None
    engine = engine_of(forest)
    downs, ups = checked(forest.failures(p[[*tops.variables]], budget).reshape(2, -1), engine)
    rows = zip(model.tops, ups.tolist(), downs.tolist(), strict=True)
    return [Reliability(*row, engine, label=flat.labels.get(row[0])) for row in rows]
