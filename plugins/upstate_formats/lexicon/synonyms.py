"""The lexicon that the core asks about keys, attributes and frames.

Most networks have no attributes, so each part of it is imported when it is first needed.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from functools import cache
from typing import Any

from upstate.model.graphs import Graph
from upstate.model.lexicon import DataOf, Lexicon, Stated


class Synonyms(Lexicon):
    """Knows the usual words for each key of the model file, and the units of their numbers."""

    name = "synonyms and units"

    def hint(self, word: str, known: Collection[str]) -> str:
        from upstate_formats.lexicon.vocabulary import key_hint

        return key_hint(word, known)

    def links_in(self, frame: Any, stated: Stated) -> Graph:
        from upstate_formats.lexicon.graph_frames import links_in

        return links_in(frame, stated)

    def nodes_in(self, frame: Any, known: Collection[Hashable], stated: Stated) -> dict[Any, Any]:
        from upstate_formats.lexicon.graph_frames import nodes_in

        return nodes_in(frame, known, stated)

    def check(self, graph: Graph) -> None:
        if graph.attributes:
            from upstate_formats.lexicon.attributes import warn_of_common_unit

            warn_of_common_unit(graph.attributes)

    def attributes(self, kind: str, stated: Stated, needs_data: bool) -> DataOf:
        @cache
        def reader() -> DataOf:
            from upstate_formats.lexicon.attributes import Attributes

            return Attributes(kind, stated, needs_data).data

        # What the user has stated is checked at once, even if no attribute needs it.
        return reader() if stated else lambda attributes: reader()(attributes)
