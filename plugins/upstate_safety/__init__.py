"""Safety functions: PFDavg, PFH and the SIL; imperfect proof tests; and voted groups."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from upstate.plugin import hookimpl, lazy

if TYPE_CHECKING:
    from upstate.plugin import LawKind
    from upstate_cli.command import Command
    from upstate_toolkit.drawing import Section
    from upstate_toolkit.files.formats import BlockKind

OF_A_RATE = ("rate", "mttf", "mttr", "repair_rate", "test_interval", "first_test")
OF_MODES: tuple[str, ...] = (
    "test_coverage",
    "overhaul_interval",
    "partial_interval",
    "partial_coverage",
    "detected_rate",
    "detected_mttr",
)
IDEAL_TEST: dict[str, float | None] = {
    "test_duration": 0.0,
    "test_available": 1.0,
    "test_rate": None,  # the same as at other times
    "test_failure": 0.0,
    "test_detection": 1.0,
    "repair_failure": 0.0,
}


@hookimpl
def upstate_laws() -> list[LawKind]:
    from upstate.plugin import LawKind

    keys = (*OF_MODES, *IDEAL_TEST)
    build, describe = lazy("upstate_safety.laws:build"), lazy("upstate_safety.laws:describe")
    return [
        LawKind(key, partial(build, key), further=(*OF_A_RATE, *keys), describe=describe)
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
