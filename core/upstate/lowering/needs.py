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
    Need.PROBABILITY: "the system's probability",
    Need.POSTERIORS: "the joint probabilities of the components",
    Need.IMPORTANCE: "events that can be varied one at a time",
    Need.CUT_SETS: "the sets of events that bring the system down",
    Need.LOGIC: "a system that depends only on which events have occurred, in whatever order",
    Need.COMPONENTS: "each component to be one independent event",
}


def refusal(query: str, need: Need, feature: str) -> UnsupportedError:
    """The error for a `query` whose `need` was lost when a `feature` was lowered."""
    return UnsupportedError(f"{query} has no meaning with {feature}: it needs {_WORDS[need]}")
