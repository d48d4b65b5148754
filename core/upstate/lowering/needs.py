"""What a query can need of a lowered model, and so what a step of the lowering can preserve."""

from __future__ import annotations

from enum import Flag, auto

from upstate.errors import UnsupportedError


class Need(Flag):
    """A property of the written model that may be lost on the way to gates. Combine with `|`.

    - `PROBABILITY`: the probability of each state of the top, at every time.
    - `POSTERIORS`: the joint probabilities of the named blocks.
    - `IMPORTANCE`: each variable that is shown to the user can be put down or up on its own.
    - `CUT_SETS`: the minimal sets of events that can bring the top down.
    - `LOGIC`: the top is a function of which events have occurred, whatever their order.
    - `COMPONENTS`: each component is one independent event, alone or beside other causes.
    """

    PROBABILITY = auto()
    POSTERIORS = auto()
    IMPORTANCE = auto()
    CUT_SETS = auto()
    LOGIC = auto()
    COMPONENTS = auto()
    ALL = PROBABILITY | POSTERIORS | IMPORTANCE | CUT_SETS | LOGIC | COMPONENTS


_WORDS = {
    Need.PROBABILITY: "the simplified model does not keep the system's probability",
    Need.POSTERIORS: "the joint probabilities of its components are not known",
    Need.IMPORTANCE: "its events cannot be set down or up one at a time",
    Need.CUT_SETS: "the failed events alone do not say whether the system is down",
    Need.LOGIC: "the order of the failures matters, and not only which have occurred",
    Need.COMPONENTS: "its components are not single, independent events",
}


def refusal(query: str, need: Need, feature: str) -> UnsupportedError:
    """The error for a `query` whose `need` was lost when a `feature` was lowered."""
    return UnsupportedError(
        f"{query} cannot be computed for a model with {feature}: {_WORDS[need]}"
    )
