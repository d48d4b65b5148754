"""How the names in a user's data are understood."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from typing import Any, TypeAlias

from upstate.errors import UnsupportedError, warn
from upstate.hooks.registry import registry
from upstate.model.graphs import Graph

Stated: TypeAlias = Mapping[str, str] | Iterable[tuple[str, str]] | None
DataOf: TypeAlias = Callable[[Mapping[Any, Any]], dict[str, Any]]


class Lexicon:
    """The meaning of keys and attributes, for the hook `upstate_lexicons`.

    This class knows only the keys of the model file, spelt exactly. The lexicon of the plugin
    `upstate_formats` also knows synonyms, units and pandas frames.
    """

    name = "exact keys"

    def hint(self, word: str, known: Collection[str]) -> str:
        """A sentence to append to a message about an unknown key."""
        return f" Known here: {', '.join(known)}."

    def links_in(self, frame: Any, stated: Stated) -> Graph:
        """The graph whose links are the rows of a pandas frame."""
        raise UnsupportedError("a frame of links needs the plugin upstate_formats")

    def nodes_in(self, frame: Any, known: Collection[Hashable], stated: Stated) -> dict[Any, Any]:
        """The attributes of those `known` nodes that have a row in a pandas frame."""
        raise UnsupportedError("a frame of nodes needs the plugin upstate_formats")

    def check(self, graph: Graph) -> None:
        """Warn of attributes of the whole graph that look like data, and are not applied."""

    def attributes(self, kind: str, stated: Stated, needs_data: bool) -> DataOf:
        """A function that picks a component's data from the attributes of a "link" or a "node"."""
        from upstate.model.data import law_keys

        if stated:
            raise UnsupportedError("columns= needs the plugin upstate_formats")
        keys = law_keys()

        def data(attributes: Mapping[Any, Any]) -> dict[str, Any]:
            for key in attributes:
                if key not in (*keys, "name", "label", "directed", "place"):
                    warn(f'the {kind} attribute "{key}" is not used')
            return {key: value for key, value in attributes.items() if key in keys}

        return data


def lexicon() -> Lexicon:
    """The first lexicon that a plugin provides, or else the one that knows only exact keys."""
    found: Lexicon = next(iter(registry().provided("lexicons").values()), Lexicon())
    return found
