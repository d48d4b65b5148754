"""A model as a Boolean function of independent variables."""

from __future__ import annotations

import json
from typing import NamedTuple

from upstate import Model
from upstate.plugin import Array, Structure
from upstate_toolkit.compiling.compiler import lowered
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.structures.encoding import Encoding


class BooleanModel(NamedTuple):
    """A `structure` that is up when the top is up. A component of m states has m - 1 variables."""

    question: Question
    structure: Structure
    encoding: Encoding | None

    @classmethod
    def of(cls, model: Model) -> BooleanModel:
        question = Question.about(model, None, None, None).static("a Boolean formula")
        structure, encoding = question.flat.structure, None
        if "multi-state" in structure.features:
            encoding = Encoding(structure, question.budget)
            structure = encoding.at_least(1)
        return cls(question, lowered(structure, frozenset(), question.budget), encoding)

    def probabilities(self) -> Array:
        """The probabilities of the variables, as an array `[variable, down or up]`."""
        p = self.question.one_case(None)
        return (self.encoding.probabilities(p) if self.encoding else p)[:, :, 0]

    def meanings(self) -> list[str]:
        """For each variable, one line of ASCII that says what its being down means."""
        return [
            f"{json.dumps(part.name)} is down"
            if part.states == 2
            else f"{json.dumps(part.name)} is in state {state}, if it is in no worse one"
            for part in self.question.flat.components
            for state in range(part.states - 1)
        ]
