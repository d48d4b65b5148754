"""Which quantities a written file must define as parameters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from upstate import TIME, Law, Quantity
from upstate.plugin import Plant, Value, postorder, unused_name

_MAX_DEPTH = 20


def parameters(
    laws: Iterable[Law], plant: Plant | None, more: Iterable[Value] = ()
) -> dict[Quantity, str]:
    """Those with names; those used twice, which must stay one draw; and enough to keep it flat."""
    values = [value for law in laws for value in law.values_used]
    everything = Quantity("all", (*values, *more, *(plant.values_used if plant else ())))

    def inputs(quantity: Quantity) -> list[Quantity]:
        return [arg for arg in quantity.args if isinstance(arg, Quantity) and arg is not TIME]

    *quantities, _ = postorder(everything, inputs)
    uses = Counter(arg for quantity in (everything, *quantities) for arg in inputs(quantity))
    names: dict[Quantity, str] = {}
    taken: set[str] = set()
    depths: dict[Quantity, int] = {}
    for quantity in quantities:
        depths[quantity] = 1 + max((depths[arg] for arg in inputs(quantity)), default=0)
        if quantity.name or uses[quantity] > 1 or depths[quantity] > _MAX_DEPTH:
            names[quantity] = unused_name(quantity.name or f"parameter_{len(names) + 1}", taken)
            taken.add(names[quantity])
            depths[quantity] = 0
    return names
