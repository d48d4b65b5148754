"""What plugins need to simulate a system with dynamic gates, or to refuse it."""

from __future__ import annotations

from upstate.errors import UnsupportedError
from upstate.lowering.needs import Need
from upstate.model.blocks import Block
from upstate.model.dynamics import acting_on, asked_block, dynamic_gates
from upstate.runtime.budget import Budget
from upstate_toolkit.lowering.pipeline import lower, lowering_steps

_FIRST_FOR_GATES = 50  # the steps from this position on replace dynamic gates


def before_histories(top: Block, budget: Budget) -> Block:
    """Lower `top` for a simulation of histories, which needs the dynamic gates left in place."""
    steps = (step for step in lowering_steps() if step.position < _FIRST_FOR_GATES)
    draft, record = lower(top, Need.PROBABILITY, (), budget, steps)
    record.require(Need.PROBABILITY, "a simulation")
    return draft.top


def no_meaning(what: str, top: Block) -> UnsupportedError:
    """The error for a query (`what`) that needs a static system. It names a dynamic gate."""
    gates = dynamic_gates(top.walk())
    acting = acting_on(asked_block(top).walk(), gates)
    gate = next(gate for gate in gates if gate in acting)
    title = (
        f'the {gate.arg.symbol} gate "{gate.name}"' if gate.name else f"a {gate.arg.symbol} gate"
    )
    return UnsupportedError(
        f"{what} cannot be computed for a model with {title}: it needs a static system, without "
        "dynamic gates"
    )
