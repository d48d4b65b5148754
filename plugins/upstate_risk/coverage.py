"""Whether the sequences of a hand-written event tree cover each outcome once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import upstate
from upstate import Block, Budget, Component, ModelError
from upstate.errors import PluginError, warn
from upstate.plugin import replaced
from upstate.runtime.trial import Trial

_ROUNDING = 1e-9
_MOST_OUTCOMES, _MOST_TRIED = 20_000, 20
_EFFORT = 1e6  # units of work, to find whether an outcome is possible


class SequencePath(NamedTuple):
    """A sequence: the states of the systems on its path, and the product of its branch factors."""

    name: str
    states: Mapping[Block, int]
    weight: float


class _SystemStates(NamedTuple):
    """A combination of the systems' states, with all the sequences that it leads to."""

    states: Mapping[Block, int]
    paths: Sequence[SequencePath]

    @property
    def weight(self) -> float:
        """The sum of the branch probabilities of those sequences, which should be 1."""
        return sum(path.weight for path in self.paths)


def warn_unless_partition(
    tree: str, paths: Sequence[SequencePath], flagged: Callable[[Block], Block]
) -> None:
    """Warn if the sequences of an event tree overlap, or leave an outcome uncovered.

    `flagged` gives a system as it is under the flags of the tree.
    """
    outcomes = [*islice(_outcomes(paths), _MOST_OUTCOMES)]
    overlapping = (each for each in outcomes if each.weight - 1 > _ROUNDING)
    uncovered = (each for each in outcomes if 1 - each.weight > _ROUNDING)
    for wrong in (overlapping, uncovered):
        for outcome in islice(wrong, _MOST_TRIED):
            if _is_possible(outcome.states, flagged):
                warn(f'in the event tree "{tree}", {_complaint(outcome)}')
                break


def _outcomes(paths: Sequence[SequencePath]) -> Iterator[_SystemStates]:
    """Split the states of the systems into outcomes that exclude each other."""
    pending = [(dict[Block, int](), paths)]
    while pending:
        states, own = pending.pop()
        open_ = Counter(system for path in own for system in path.states if system not in states)
        if not open_:
            yield _SystemStates(states, own)
            continue
        [(system, _)] = open_.most_common(1)
        for state in (1, 0):
            agreeing = [path for path in own if path.states.get(system, state) == state]
            pending.append((states | {system: state}, agreeing))


def _is_possible(states: Mapping[Block, int], flagged: Callable[[Block], Block]) -> bool:
    """Whether the systems can be in those states together. If that is hard to find, assume so."""

    def uncertain(part: Component) -> Block:
        return part if part.held is not None else Component(part.name, states=_even(part.states))

    systems = ((flagged(system), state) for system, state in states.items())
    outcome = upstate.all_of(*(system if state else ~system for system, state in systems))
    with suppress(ModelError, PluginError), Trial(Budget(), _EFFORT) as trial:
        even = replaced([outcome], uncertain)[outcome]
        return bool(upstate.reliability(even, budget=trial.budget).reliability)
    return True


def _even(count: int) -> list[float]:
    return [1 / count] * count


def _complaint(outcome: _SystemStates) -> str:
    states, paths = outcome
    words = (f'"{s.name or "a system"}" is {("down", "up")[state]}' for s, state in states.items())
    where = f" where {' and '.join(words)}" if states else ""
    names, total = ", ".join(f'"{path.name}"' for path in paths), outcome.weight
    if total > 1:
        return (
            f"the sequences {names} overlap{where}, so that frequency is counted {total:.6g} times"
        )
    if paths:
        return (
            f"the branches of {names} add up to {total:.10g}{where}: the rest is uncovered, and is "
            "counted in no end state"
        )
    return f"the initiator is left uncovered{where}: no sequence has that outcome"
