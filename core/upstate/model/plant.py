"""What a model with event trees has beside its blocks, whichever file it came from."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import attrs

from upstate.model.quantities import Value


class Initiator(NamedTuple):
    """An initiating event. With neither a frequency nor an event, it is taken to occur once.

    Args:
        frequency: How often it occurs, such as in a year. It may exceed 1.
        event: The name of a block, if its failure is the initiator. The terms then include it.
    """

    frequency: Value | None = None
    event: str | None = None


class Term(NamedTuple):
    """A part of a sequence's frequency: the initiator's, times a factor, times a probability.

    Args:
        initiator: The name of the initiating event.
        when: The name of the block whose unreliability is that probability.
        factor: The product of the branch probabilities that are given as numbers.
    """

    initiator: str
    when: str
    factor: Value = 1.0


class AccidentSequence(NamedTuple):
    """A sequence of an event tree, from an initiating event to an end state.

    Args:
        name: The name of the sequence, which is unique in the plant.
        event_tree: The name of the tree in which it starts.
        end_state: The name of its outcome.
        terms: The terms whose sum is the frequency of the sequence.
        routes: For drawings: each path to the sequence, as functional events with their states.
    """

    name: str
    event_tree: str
    end_state: str
    terms: tuple[Term, ...]
    routes: tuple[tuple[tuple[str, str], ...], ...] = ()


@attrs.frozen(repr=False)
class Plant:
    """The event trees of a model, with their transfers followed and their flags applied.

    Args:
        initiators: The initiating events, by name.
        sequences: The sequences of all event trees.
        groups: The names of the sequences in each group of end states.
        unit: The unit of the frequencies, such as "per year", if it is known.
    """

    initiators: Mapping[str, Initiator]
    sequences: tuple[AccidentSequence, ...]
    groups: Mapping[str, tuple[str, ...]] = attrs.Factory(dict)
    unit: str | None = None

    def only(self, names: Collection[str]) -> Plant:
        """The plant reduced to the sequences in `names`, and to terms whose block is in `names`."""
        kept = (
            each
            if each.name in names
            else each._replace(terms=tuple(term for term in each.terms if term.when in names))
            for each in self.sequences
        )
        return attrs.evolve(self, sequences=tuple(each for each in kept if each.terms))

    @property
    def values_used(self) -> list[Value]:
        """The frequencies and the factors."""
        frequencies = (each.frequency for each in self.initiators.values())
        factors = (term.factor for each in self.sequences for term in each.terms)
        return [value for value in (*frequencies, *factors) if value is not None]

    def __repr__(self) -> str:
        return f"<Plant of {len(self.initiators)} initiators and {len(self.sequences)} sequences>"
