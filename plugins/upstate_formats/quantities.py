"""Which quantities a written file must define as parameters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from upstate import TIME, Quantity
from upstate.model.model import unused_name
from upstate.model.quantities import DISTRIBUTIONS, Value
from upstate.recursion import postorder

_MAX_DEPTH = 20


def parameters(values: Iterable[Value], every_draw: bool = False) -> dict[Quantity, str]:
    """The quantities that must be written as parameters, with their names.

    These are the quantities that have a name, those that are used twice and must stay one random
    variable, and those that are nested too deeply. A law may be written with one value in several
    places, so a distribution within a law is a parameter too. With `every_draw`, every distribution
    is.
    """
    everything = Quantity("all", tuple(values))

    def inputs(quantity: Quantity) -> list[Quantity]:
        return [arg for arg in quantity.args if isinstance(arg, Quantity) and arg is not TIME]

    *quantities, _ = postorder(everything, inputs)
    uses = Counter(arg for quantity in (everything, *quantities) for arg in inputs(quantity))
    within = [everything] if every_draw else [q for q in quantities if q.op == "law"]
    draws = {q for each in within for q in each.nodes() if q.op in DISTRIBUTIONS}
    draws -= {arg for quantity in quantities if quantity.name for arg in inputs(quantity)}
    names: dict[Quantity, str] = {}
    taken: set[str] = set()
    depths: dict[Quantity, int] = {}
    for quantity in quantities:
        depths[quantity] = 1 + max((depths[arg] for arg in inputs(quantity)), default=0)
        is_shared = uses[quantity] > 1 or quantity in draws
        if quantity.name or is_shared or depths[quantity] > _MAX_DEPTH:
            names[quantity] = unused_name(quantity.name or f"parameter_{len(names) + 1}", taken)
            taken.add(names[quantity])
            depths[quantity] = 0
    return names
