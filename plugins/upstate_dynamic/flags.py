"""The flags of an event tree, where they reach a dynamic gate."""

from __future__ import annotations

import attrs

from upstate import Block, Module
from upstate.model.dynamics import InContext
from upstate.model.holds import holding
from upstate.plugin import Draft, Lowered, Op, replaced
from upstate_dynamic.gates import Dynamic, Flagged
from upstate_toolkit.lowering.constants import as_constant

_Flags = frozenset[tuple[str | Block, int]]  # each block, by its name if it has one, with its state


def with_flags_held(draft: Draft) -> Lowered:
    """Turn the flags into holds on the whole model, if the same flags apply everywhere.

    Otherwise the flags stay, and `StaticGates` later copies the gates above each flagged block.
    """
    gates = [module for module in draft.special if isinstance(module.arg, Flagged)]
    dynamic = [m for m in draft.special if m.op is Op.DYNAMIC and m not in gates]
    acted_on = Module(Op.AND, tuple(m for m in dynamic if not isinstance(m.arg, InContext)))
    sensitive = {*acted_on.walk(), *(block for gate in gates for block in gate.inputs[1:])}
    reached = _under_flags(draft.top)
    in_force = {flags for block, flags in reached if block in sensitive and _varies(block)}
    inside = {block.name for block, _ in reached}
    outside = (block for block in draft.blocks if block.name in {*draft.wanted} - inside)
    if len(in_force) > 1 or any(block.inputs for block in outside):
        return Lowered(draft.top, draft.beside)
    states = dict(in_force.pop() if in_force else ())
    given: dict[Block, Block] = {}
    for block in draft.blocks:
        if isinstance(block, Module) and block in gates:
            plain = attrs.evolve(block, op=Op.AND, inputs=block.inputs[:1], arg=None)
            given[block] = _held(_rebuilt(plain, given), states.get(block.name or block))
        elif (block.name or block) in states and not isinstance(
            getattr(block, "arg", 0), InContext
        ):
            given[block] = _held(_rebuilt(block, given), states[block.name or block])
    names = [name for name in states if isinstance(name, str)]
    return Lowered(_rebuilt(draft.top, given), entangled=names)


def _under_flags(top: Block) -> set[tuple[Block, _Flags]]:
    """Pair each block under `top` with the flags that apply to it. Inner flags override outer."""
    pending = [(top, _Flags())]
    found = set(pending)
    while pending:
        block, flags = pending.pop()
        inputs, behaviour = block.inputs, getattr(block, "arg", None)
        if isinstance(behaviour, Flagged):
            own = zip((each.name or each for each in inputs[1:]), behaviour.states, strict=True)
            inputs, flags = inputs[:1], frozenset((dict(flags) | dict(own)).items())
        elif isinstance(behaviour, InContext):
            inputs = inputs[:1]
        elif isinstance(behaviour, Dynamic) and behaviour.is_constraint:
            continue
        more = {(each, flags) for each in inputs} - found
        pending += more
        found |= more
    return found


def _varies(block: Block) -> bool:
    """Whether a flag can change the block. It cannot change a constraint or a nameless constant."""
    behaviour = getattr(block, "arg", None)
    is_constraint = isinstance(behaviour, Dynamic) and behaviour.is_constraint
    return bool(block.name or block.inputs) and not is_constraint


def _rebuilt(block: Block, given: dict[Block, Block]) -> Block:
    """Apply the replacements in `given` to a block, and add the new blocks there for reuse."""
    given |= replaced([block], lambda part: part, given=given)
    return given[block]


def _held(block: Block, state: int | None) -> Block:
    """Hold a block in `state`. A component becomes a constant, so that no query can vary it."""
    if state is None:
        return block
    return holding(block if isinstance(block, Module) else as_constant(block, state), state)
