"""A conversion between representations: an edge by which plugins combine without imports."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from upstate.runtime.budget import Budget


class Conversion(NamedTuple):
    """`function(thing, budget)` turns any `source` into a `target` of the same function."""

    source: type
    target: type
    function: Callable[[Any, Budget], Any]

    @property
    def name(self) -> str:
        return f"{self.source.__name__} to {self.target.__name__}"
