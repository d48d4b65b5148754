"""Representations of independent parts, composed into one of the whole system."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from upstate._bulk import in_bulk
from upstate.arrays import Array, Integers
from upstate.errors import ModelError, PluginError, UnsupportedError
from upstate.representations.base import Representation
from upstate.representations.capabilities import Rational
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_toolkit.runtime.batches import batches
from upstate_toolkit.structures.modules import Part

if TYPE_CHECKING:
    from fractions import Fraction

_TABLE_ENTRIES = 2**23  # a batch is evaluated in slices that keep the table this small


class PartGroup(NamedTuple):
    """One step of the upward pass: parts of the same shape and height, evaluated in one call.

    `inputs` and `outputs` are rows of the table of probabilities.
    """

    representation: Representation
    inputs: Integers  # [variable, state, part]
    outputs: Integers  # [state, part]


class Modular(Representation):
    """A tree of independent parts, which is evaluated from the leaves up.

    The probabilities are kept in a table with a row for each state of each variable and part.
    `rows` has the rows of each node.

    `folded` has the state of each variable that became a constant when the parts were made. The
    tree is valid only for those states, and refuses probabilities that allow others.
    """

    kind = "module tree"

    @in_bulk()
    def __init__(
        self, states: Sequence[int], parts: Sequence[Part], compiled: Sequence[Representation]
    ) -> None:
        self.folded: dict[int, int] = {}
        self.parts, self.compiled = tuple(parts), tuple(compiled)
        self._variables, self._width = len(states), max(states, default=2)
        padding = self._variables * self._width  # a row of zeros, for states that do not exist
        self.rows = {
            variable: range(variable * self._width, variable * self._width + count)
            for variable, count in enumerate(states)
        }
        self._height = padding + 1
        heights: dict[int, int] = {}
        groups: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, part in enumerate(parts):
            start, self._height = self._height, self._height + part.structure.gates[-1].states
            self.rows[part.output] = range(start, self._height)
            heights[part.output] = 1 + max([heights.get(i, 0) for i in part.inputs], default=0)
            groups[heights[part.output], id(compiled[number])].append(number)

        def step(numbers: list[int]) -> PartGroup:
            shape = parts[numbers[0]].structure
            width = max(shape.states, default=2)
            rows = [self.rows[node] for number in numbers for node in parts[number].inputs]
            padded = [[*row, *[padding] * (width - len(row))] for row in rows]
            inputs = np.array(padded, np.intp).reshape(len(numbers), shape.variables, width)
            outputs = np.array([[*self.rows[parts[number].output]] for number in numbers])
            return PartGroup(compiled[numbers[0]], inputs.transpose(1, 2, 0), outputs.T)

        self._members = [groups[key] for key in sorted(groups, key=lambda key: key[0])]
        self.steps = [step(numbers) for numbers in self._members]

    @property
    def size(self) -> int:
        return sum(representation.size for representation in self.compiled)

    @cached_property
    def step_of(self) -> dict[int, int]:
        """The step that computes each part's output."""
        return {self.parts[n].output: step for step, ns in enumerate(self._members) for n in ns}

    @cached_property
    def _users(self) -> tuple[Integers, Integers]:
        """For each node's first row: the step that uses it or -1, and the part in that step."""
        steps, places = np.full(self._height, -1), np.zeros(self._height, int)
        for number, step in enumerate(self.steps):
            steps[step.inputs[:, 0]] = number
            places[step.inputs[:, 0]] = np.arange(step.inputs.shape[2])
        return steps, places

    def above(self, node: int) -> Iterator[tuple[Part, PartGroup]]:
        """Yield the parts on the path from a node to the top, each with a step for it alone."""
        steps, places = self._users
        row = self.rows[node].start
        while steps[row] >= 0:
            number = steps[row]
            representation, inputs, outputs = self.steps[number]
            part, only = self.parts[self._members[number][places[row]]], [places[row]]
            yield part, PartGroup(representation, inputs[:, :, only], outputs[:, only])
            row = self.rows[part.output].start

    @cached_property
    def shapes(self) -> list[Structure]:
        """For each step, the structure that its parts have."""
        return [self.parts[numbers[0]].structure for numbers in self._members]

    @cached_property
    def unused_rows(self) -> list[int]:
        """The rows of the variables that no part uses."""
        return [row for variable in self.unused for row in self.rows[variable]]

    @cached_property
    def unused(self) -> list[int]:
        """The variables that no part uses."""
        count, width = self._variables, self._width
        steps, _ = self._users
        variables: list[int] = np.flatnonzero(steps[: count * width : width] < 0).tolist()
        return variables

    @cached_property
    def kinds(self) -> list[tuple[Structure, PartGroup, dict[int, slice]]]:
        """For each shape: its structure, all its parts as one group, and each step's slice."""
        steps: dict[int, list[int]] = defaultdict(list)
        for number, step in enumerate(self.steps):
            steps[id(step.representation)].append(number)
        kinds = []
        for numbers in steps.values():
            representations, inputs, outputs = zip(*(self.steps[n] for n in numbers), strict=True)
            joined = PartGroup(
                representations[0], np.concatenate(inputs, 2), np.concatenate(outputs, 1)
            )
            ends = pairwise(accumulate((len(self._members[n]) for n in numbers), initial=0))
            spans = {number: slice(*span) for number, span in zip(numbers, ends, strict=True)}
            kinds.append((self.shapes[numbers[0]], joined, spans))
        return kinds

    def probabilities(self, p: Array, budget: Budget) -> Array:
        found = []
        for batch in batches(p, _TABLE_ENTRIES // self._height):
            table = self.table(batch)
            self.upward(table, budget)
            found.append(table[self.steps[-1].outputs[:, 0]])
        return np.hstack(found)

    def table(self, p: Array) -> Array:
        """A new table `[row, case]`, in which the rows of the variables are filled from `p`."""
        if self.folded and self._leaves_folded_states(p):
            raise ModelError(
                "this was compiled with some components as constants, and cannot be evaluated "
                "with other probabilities for those. Compile it with `upstate.compile`."
            )
        rows, cases = self._variables * self._width, p.shape[2]
        table = np.zeros((self._height, cases))
        table[:rows] = p[:, : self._width].reshape(rows, cases)
        return table

    def _leaves_folded_states(self, p: Array) -> bool:
        excluded = p[[*self.folded]]
        excluded[range(len(excluded)), [*self.folded.values()]] = 0
        return bool(excluded.any())

    def check_varies(self, variable: int) -> None:
        """Refuse to differentiate by a `variable` that was folded."""
        if variable in self.folded:
            raise ModelError(
                "this was compiled with some components as constants, and has no derivative by "
                "those. Compile it with `upstate.compile`."
            )

    def upward(self, table: Array, budget: Budget, step: PartGroup | None = None) -> None:
        """Fill the table's rows for all parts, or only for those of one `step`."""
        cases = table.shape[1]
        for representation, inputs, outputs in self.steps if step is None else [step]:
            budget.spend()
            given = table[inputs].reshape(*inputs.shape[:2], inputs.shape[2] * cases)
            found = representation.probabilities(given, budget)
            if found.shape != (len(outputs), given.shape[2]):
                raise PluginError(f"{representation!r} gave an array of shape {found.shape}")
            table[outputs] = found.reshape(*outputs.shape, cases)

    def fractions(self, p: list[list[Fraction]], budget: Budget) -> list[Fraction]:
        values = dict(enumerate(p))
        for part, representation in zip(self.parts, self.compiled, strict=True):
            if not isinstance(representation, Rational):
                message = f"this {representation.kind} has no exact fractions"
                raise UnsupportedError(f'{message}. Use the backend "enumeration".')
            values[part.output] = representation.fractions([values[i] for i in part.inputs], budget)
        return values[self.parts[-1].output]
