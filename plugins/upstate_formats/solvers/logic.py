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
    """`structure` is up when the top is. A component with m states is m - 1 of its variables."""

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
        """`[variable, down or up]`."""
        p = self.question.one_case(None)
        return (self.encoding.probabilities(p) if self.encoding else p)[:, :, 0]

    def meanings(self) -> list[str]:
        """What it says that each variable is down, on one line of ASCII."""
        return [
            f"{json.dumps(part.name)} is down"
            if part.states == 2
            else f"{json.dumps(part.name)} is in state {state}, if it is in no worse one"
            for part in self.question.flat.components
            for state in range(part.states - 1)
        ]
