"""Simulate a system with dynamic gates, if the backend is one that samples."""

from __future__ import annotations

from typing import Any, NamedTuple

from upstate.arrays import Array
from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import find_backend
from upstate.errors import ModelError
from upstate.evaluation.cases import checked_times
from upstate.model.blocks import Component, Operand, as_written
from upstate.model.dynamics import Behaviour, Sampling, behaviour_in, mission_time, own_blocks
from upstate.model.ops import Op
from upstate.runtime.budget import Budget
from upstate_toolkit.evaluation.confidence import Estimated, counted

_NEGATING = (Op.NOT, Op.XOR)


class Simulation(NamedTuple):
    """A system, the `behaviour` that simulates its dynamic gates, and `how` to sample them."""

    system: Operand
    behaviour: Behaviour
    how: Sampling
    backend: str

    def times(self, time: Any) -> Array:
        """The given time or times as an array. The default is the mission time."""
        time = mission_time(self.system, True) if time is None else time
        if (times := checked_times(time)) is None:
            raise ModelError("dynamic gates depend on time. Give --time, time= or a mission_time.")
        return times

    @property
    def recovers(self) -> bool:
        """Whether the system may be up again after it was down: by repair, or by a negation."""
        return any(
            block.law.recovers if isinstance(block, Component) else block.op in _NEGATING  # type: ignore[attr-defined]
            for block in own_blocks(self.system.block)
        )

    def run(self, times: Array, budget: Budget) -> Estimated:
        return counted(self.behaviour.simulate(self.system.block, times, self.how, budget))


def simulation_of(system: object, backend: str | Backend | None) -> Simulation | None:
    """The simulation of a system, or None unless it has dynamic gates and the backend samples."""
    method = find_backend(backend) if backend else getattr(system, "method", None)
    if method is None or method.exact or not isinstance(system, Operand):
        return None
    behaviour = behaviour_in(system.block.walk())
    if behaviour is None or not isinstance(method, Sampling):
        return None
    return Simulation(as_written(system), behaviour, method, getattr(method, "name", ""))
