"""Safety functions: PFDavg, PFH and the SIL; imperfect proof tests; and voted groups."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from upstate.plugin import hookimpl, lazy
from upstate_safety.keys import IDEAL_TEST, MODE_KEYS, RATE_KEYS

if TYPE_CHECKING:
    from upstate.plugin import LawKind
    from upstate_cli.command import Command
    from upstate_toolkit.drawing import Section
    from upstate_toolkit.files.formats import BlockKind


@hookimpl
def upstate_laws() -> list[LawKind]:
    from upstate.plugin import LawKind

    keys = (*MODE_KEYS, *IDEAL_TEST)
    build, describe = lazy("upstate_safety.laws:build"), lazy("upstate_safety.laws:describe")
    return [
        LawKind(key, partial(build, key), further=(*RATE_KEYS, *keys), describe=describe)
        for key in keys
    ]


@hookimpl
def upstate_blocks() -> list[BlockKind]:
    from upstate_toolkit.files.formats import BlockKind

    return [BlockKind("voted", lazy("upstate_safety.groups:define"))]


@hookimpl
def upstate_commands() -> list[Command]:
    from upstate_safety.command import SAFETY

    return [SAFETY]


@hookimpl
def upstate_sections() -> list[Section]:
    from upstate_toolkit.drawing import Section

    return [Section("Safety function", lazy("upstate_safety.query:section"), whole=True)]
