"""What was seen, as evidence on the nodes of a structure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from upstate.model.blocks import Block
from upstate_analysis.diagnosis.inference import Evidence, Inference
from upstate_toolkit.evaluation.compiled import Question

Names: TypeAlias = "str | Block | Iterable[str | Block]"
States: TypeAlias = Mapping[str, int | str | Iterable[int | str]]


class Observation(NamedTuple):
    """That `name` is in one of `states`, which `words` says for a person."""

    name: str
    words: str
    states: frozenset[int]

    def __str__(self) -> str:
        return f'"{self.name}" {self.words}'


def names_of(names: Names) -> list[str]:
    listed = [names] if isinstance(names, str | Block) else names
    return [str(name.name) if isinstance(name, Block) else name for name in listed]


def observed(question: Question, down: Names, up: Names, states: States) -> tuple[Observation, ...]:
    flat = question.flat

    def all_states(name: str) -> range:
        return range(flat.structure.node_states[flat.node(name)])

    def among(name: str, seen: Any) -> Observation:
        listed = [seen] if isinstance(seen, str) or not isinstance(seen, Iterable) else [*seen]
        block = flat.block(name)
        words = f"in state {' or '.join(map(str, listed))}"
        return Observation(name, words, frozenset(map(block.state, listed)))

    return (
        *(Observation(name, "down", frozenset(all_states(name)[:1])) for name in names_of(down)),
        *(Observation(name, "up", frozenset(all_states(name)[1:])) for name in names_of(up)),
        *(among(name, seen) for name, seen in states.items()),
    )


def evidence_of(inference: Inference, observations: Iterable[Observation]) -> Evidence:
    evidence: dict[int, frozenset[int]] = {}
    for name, _, states in observations:
        node = inference.question.flat.node(name)
        evidence[node] = evidence.get(node, states) & states
    return evidence


def conflict_among(inference: Inference, observations: tuple[Observation, ...]) -> str:
    """Drop each observation without which the rest are still impossible."""
    needed = list(observations)
    for observation in observations:
        rest = list(needed)
        rest.remove(observation)
        if inference.believe(evidence_of(inference, rest)).log_probability == -math.inf:
            needed = rest
    if len(needed) == 1:
        return f"the observation {needed[0]} is impossible: its probability is 0, or below 1e-308"
    return f"these observations cannot all hold: {', '.join(map(str, needed))}"
