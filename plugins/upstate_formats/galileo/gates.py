"""The kinds of gate, as Storm names them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial

from upstate import Block, ModelError, Module
from upstate.model.dynamics import is_constraint
from upstate.model.gates import fault_gate
from upstate.plugin import Op
from upstate_dynamic.gates import (
    dependency,
    mutual_exclusion,
    priority_and,
    priority_or,
    sequence,
    spare,
)
from upstate_formats.galileo.events import number

SPARES = {"csp": 0.0, "wsp": 1.0, "hsp": 1.0, "spare": 1.0}  # the dormancy of events without `dorm`
_STRICT = {"": False, "-incl": False, "<=": False, "-excl": True, "<": True}
_PRIORITIES = {kind + sign for kind in ("pand", "por") for sign in _STRICT}
_KNOWN = "and, or, 2of3, vot2, pand, por, wsp, csp, hsp, fdep, pdep=0.5, seq or mutex"


def maker(word: str, inputs: int) -> Callable[..., Module]:
    """The function that builds a gate of the type `word`, such as "2of3", from its inputs."""
    kind = word.lower()
    if inputs and kind in ("and", "or"):
        return partial(_static, Op(kind), None)
    if inputs and (vote := re.fullmatch(r"(\d{1,9})of(\d{1,9})|vot(?:>=)?(\d{1,9})", kind)):
        if vote[2] and int(vote[2]) != inputs:
            raise ModelError(f"the gate is {word}, but it has {inputs} inputs")
        return partial(_static, Op.ATLEAST, int(vote[1] or vote[3]))
    if inputs and kind in SPARES:
        return partial(spare, dormancy=SPARES[kind])
    if inputs and kind in _PRIORITIES:
        gate = priority_and if kind.startswith("pand") else priority_or
        return partial(gate, strict=_STRICT[kind.removeprefix("pand").removeprefix("por")])
    if inputs and (kind == "fdep" or kind.startswith("pdep=")):
        return partial(dependency, probability=float(number(kind[5:] or "1")))
    if inputs and kind in ("seq", "mutex"):
        return sequence if kind == "seq" else mutual_exclusion
    raise ModelError(f'expected {_KNOWN}, with inputs, not "{word}"')


def _static(op: Op, k: int | None, *inputs: Block) -> Module:
    return fault_gate(op, inputs, k)


def named_gate(
    name: str, make: Callable[..., Module], inputs: list[str], blocks: Mapping[str, Block]
) -> Block:
    """Build a gate. Inputs that are dependencies or restrictions are dropped: they never fail."""
    kept = [blocks[each] for each in inputs if not is_constraint(blocks[each])]
    if not kept:
        raise ModelError("its only inputs are dependencies or restrictions, which never fail")
    return make(*kept).named(name)
