"""Read the TOML model file."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs

from upstate import Block, Model
from upstate.plugin import provided, suggestion
from upstate_formats.toml.components import DataSections
from upstate_formats.toml.document import parse
from upstate_toolkit.files import Definitions, Source
from upstate_toolkit.files.entry import Entry

FORMAT = 1
_SETTINGS = ("format", "name", "top", "mission_time", "performance", "variants")


def read(sources: Sequence[Source]) -> Model:
    definitions: Definitions[Block] = Definitions()
    settings: dict[str, Entry] = {}
    numbers, logic, sections = DataSections(), [], provided("blocks")
    extensions: dict[str, list[tuple[str, Entry]]] = {}
    holds: list[tuple[str, Entry]] = []
    for source in sources:
        document = parse(source)
        if (version := document.table().get("format")) and version.of(int) != FORMAT:
            raise version.error(f"this Upstate reads format {FORMAT}, not {version.data}")
        for key, value in document.table(
            [*_SETTINGS, *DataSections.SECTIONS, "held", *sections]
        ).items():
            if key == "held":
                holds += value.table().items()
            elif key in DataSections.SECTIONS:
                numbers.entries[key] += value.table().items()
            elif key in sections and sections[key].extend:
                extensions.setdefault(key, []).extend(value.table().items())
            elif key in sections:
                logic += [
                    (sections[key].define, name, entry) for name, entry in value.table().items()
                ]
            elif settings.setdefault(key, value).data != value.data:
                raise value.error(f"differs from the one at {settings[key]}")

    numbers.define(definitions)
    definitions.number = numbers.value
    for define, name, entry in logic:
        define(definitions, name, entry)
    variants = settings["variants"].table() if "variants" in settings else {}
    model = Model(
        definitions.resolve(),
        tuple(definitions.unused(definitions.kinds - {"component"})),
        sources=definitions.places,
        variants={name: original.of(str) for name, original in variants.items()},
        context_is_known=True,  # `with_context` adds it below, when the tops are known
    )
    for key, entries in extensions.items():
        model = sections[key].extend(model, entries, numbers.value)
    blocks, tops = model.blocks, list(model.tops)
    if stated := settings.get("top"):
        tops = [
            top.of(str) for top in (stated.items() if isinstance(stated.data, list) else [stated])
        ]
        for top in tops:
            if top not in blocks:
                raise stated.error(f'"{top}" is not defined.{suggestion(top, blocks)}')
    model = _with_holds(attrs.evolve(model, tops=tuple(tops)).with_context(), holds)
    tops = list(model.tops)
    name = settings["name"].of(str) if "name" in settings else sources[0].stem
    time = settings["mission_time"].number() if "mission_time" in settings else None
    if time is not None and not 0 <= time < math.inf:
        raise settings["mission_time"].error("must be finite, and not negative")
    performance = None
    if given := settings.get("performance"):
        performance = tuple(each.number() for each in given.items())
        if (
            len(tops) != 1
            or len(performance) != blocks[tops[0]].states
            or not all(map(math.isfinite, performance))
        ):
            raise given.error("needs one top, and a finite number for each of its states")
    return attrs.evolve(model, name=name, mission_time=time, performance=performance)


def _with_holds(model: Model, holds: list[tuple[str, Entry]]) -> Model:
    """Apply the section [held].

    A block with two states needs "down" or "up", since 0 or 1 could be meant as a probability.
    """
    places: dict[str, Entry] = {}
    for name, entry in holds:
        if name not in model.blocks:
            raise entry.error(f'"{name}" is not defined.{suggestion(name, model.blocks)}')
        if places.setdefault(name, entry).data != entry.data:
            raise entry.error(f"differs from the hold at {places[name]}")
        block, is_number = model.blocks[name], str(entry.data).isdecimal()
        is_word = isinstance(entry.data, str) and (not is_number or entry.data in block.state_names)
        if block.states == 2 and not is_word:
            raise entry.error(f'expected "down" or "up", not {entry.data}')
    if not places:
        return model
    from upstate_toolkit.editing.edits import edited  # few models need it, so start-up skips it

    edits = {name: {"held": entry.data} for name, entry in places.items()}
    return edited(model, edits, places)
