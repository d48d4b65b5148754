"""Do other methods agree?"""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.plugin import hookimpl

if TYPE_CHECKING:
    from upstate_cli.command import Command


@hookimpl
def upstate_commands() -> list[Command]:
    from upstate_compare.command import BACKENDS, COMPARE

    return [COMPARE, BACKENDS]
