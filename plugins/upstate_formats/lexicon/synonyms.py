"""The lexicon that the core asks about keys, attributes and frames."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import Any

from upstate.model.graphs import Graph
from upstate.model.lexicon import DataOf, Lexicon, Stated
from upstate_formats.lexicon import graph_frames
from upstate_formats.lexicon.attributes import Attributes, warn_of_common_unit
from upstate_formats.lexicon.vocabulary import key_hint


class Synonyms(Lexicon):
    """Knows the usual words for each key of the model file, and the units of their numbers."""

    name = "synonyms and units"

    def hint(self, word: str, known: Collection[str]) -> str:
        return key_hint(word, known)

    def links_in(self, frame: Any, stated: Stated) -> Graph:
        return graph_frames.links_in(frame, stated)

    def nodes_in(self, frame: Any, known: Collection[Hashable], stated: Stated) -> dict[Any, Any]:
        return graph_frames.nodes_in(frame, known, stated)

    def check(self, graph: Graph) -> None:
        warn_of_common_unit(graph.attributes)

    def attributes(self, kind: str, stated: Stated, needs_data: bool) -> DataOf:
        return Attributes(kind, stated, needs_data).data
