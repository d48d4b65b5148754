"""The result of a command that only has something to say."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from upstate.results.result import DONE, Result
from upstate.results.tables import Table


@attrs.frozen
class Message(Result):
    """The result of a command that only has something to say.

    Args:
        text: What a person reads.
        data: What `--json` gives.
        status: The exit status.
    """

    text: str
    data: Mapping[str, Any]
    status: int = DONE

    def tables(self) -> list[Table]:
        return [Table((), (), notes=[self.text])]

    def to_dict(self) -> dict[str, Any]:
        return dict(self.data)

    @property
    def exit_status(self) -> int:
        return self.status
