"""A format: a cut set on each line, with spaces between the names."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Sequence

import upstate
from upstate import Component, Model
from upstate.plugin import Missing, Place, Source


def read(sources: Sequence[Source], event_probability: float | None = None) -> Model:
    events: dict[str, Component] = {}

    def event(name: str, place: Place) -> Component:
        if name not in events and event_probability is None:
            events[name] = Component(name, law=Missing(name, place))  # until --data gives some
        elif name not in events:
            events[name] = Component(name, unreliability=event_probability)
        return events[name]

    cuts = [
        [event(name, Place(source.path, number)) for name in line.split()]
        for source in sources
        for number, line in enumerate(source.text().split("\n"), 1)
        if line.strip()
    ]
    return Model.of(upstate.from_cuts(cuts))


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--event-probability", type=float, help="of each event in a cut list")
