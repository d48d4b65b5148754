"""Sums of disjoint products: `svi`, `mvi` and `gsdp` (Balan, 2003)."""

from __future__ import annotations

from typing import ClassVar

import attrs

from upstate import Budget
from upstate.plugin import DNF, GSDP, Backend, Conversion, Structure, hookimpl, lazy

_one_of = attrs.validators.in_


@attrs.frozen
class SviBackend(Backend):
    """Disjoint products with single variables inverted (Abraham)."""

    name: ClassVar[str] = "svi"
    representation = GSDP
    source: str = attrs.field(default="smaller", validator=_one_of(["smaller", "paths", "cuts"]))
    max_terms: int = attrs.field(default=50_000, converter=int, validator=attrs.validators.gt(0))

    def compile(self, structure: Structure, budget: Budget) -> GSDP:
        from upstate_sdp.sums import compile

        return compile(structure, self._method, self.source, self.max_terms, budget)

    @property
    def _method(self) -> str:
        return self.name


class MviBackend(SviBackend):
    """Disjoint products with groups of variables inverted (Heidtmann's KDH-88)."""

    name = "mvi"


@attrs.frozen
class GsdpBackend(SviBackend):
    """Generalized disjoint products (Balan's BT-03, as published or improved)."""

    name: ClassVar[str] = "gsdp"
    preference = 1
    algorithm: str = attrs.field(
        default="improved", validator=_one_of(["improved", "paper", "single-pass"])
    )

    @property
    def _method(self) -> str:
        return self.algorithm


@hookimpl
def upstate_backends() -> list[Backend]:
    return [SviBackend(), MviBackend(), GsdpBackend()]


@hookimpl
def upstate_conversions() -> list[Conversion]:
    return [Conversion(DNF, GSDP, lazy("upstate_sdp.sums:from_dnf"))]
