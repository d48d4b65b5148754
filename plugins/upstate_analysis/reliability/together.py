"""The many tops of one model in one diagram, so that what they share is built once."""

from __future__ import annotations

from contextlib import suppress

from upstate.errors import ModelError
from upstate.evaluation.cases import checked, one_case
from upstate.hooks.registry import provided
from upstate.model.gates import all_of
from upstate.model.model import Model
from upstate.queries.reliability import Reliability
from upstate.runtime.budget import Budget
from upstate.runtime.trial import Trial
from upstate.structure import Op, Structure
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.compiling.engines import engine_of
from upstate_toolkit.lowering.flatten import flatten
from upstate_toolkit.structures.builder import Builder
from upstate_toolkit.structures.tops import Forest, Tops

_MANY = 8  # tops
_EFFORT = 3e6  # units of work, after which each top is solved alone


def together(model: Model, budget: Budget) -> list[Reliability] | None:
    """The reliability of each top of a model, from one shared diagram.

    Returns None if the tops should be solved one by one: if they are few, if they have more than
    Boolean gates and constant probabilities, or if the diagram is too much work.
    """
    routes = provided("routes").values()
    if any(route.query == "reliability" and route.preference > 0 for route in routes):
        return None  # a stranger's route comes first
    if len(model.tops) < _MANY or model.performance or model.context:
        return None
    forest = None
    # A faulty model is reported when its tops are solved one by one.
    with suppress(ModelError), Trial(budget, _EFFORT) as trial:
        flat = flatten(all_of(*(model[top] for top in model.tops)))
        if flat.structure.features or any(flat.components[v].law.timed for v in flat.varying):
            return None
        p, builder = one_case(flat, None), Builder(flat.structure.states, flat.structure.gates)
        nodes = [flat.nodes[top] for top in model.tops]
        nodes += [builder.add(Op.NOT, (node,)) for node in nodes]
        whole = Structure(flat.structure.states, tuple(builder.gates))
        tops = Tops.of(whole, nodes, flat.certain, budget)
        forest = convert(tops, Forest, trial.budget)
    if forest is None:
        return None
    engine = engine_of(forest)
    downs, ups = checked(forest.failures(p[[*tops.variables]], budget).reshape(2, -1), engine)
    rows = zip(model.tops, ups.tolist(), downs.tolist(), strict=True)
    return [
        Reliability(top, up, down, engine, label=flat.labels.get(top)) for top, up, down in rows
    ]
