"""The nodes of a network, numbered, and found again by id, label or name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

from upstate.errors import ModelError, suggestion, warn
from upstate.model.spellings import normalised

_ALIASES = ("label", "name", "id")


class NodeIndex:
    """Numbers the nodes. Ids that are equal after Unicode normalisation are one node."""

    def __init__(
        self, ids: Iterable[Hashable], attributes: Mapping[Any, Mapping[str, Any]]
    ) -> None:
        self._numbers: dict[Hashable, int] = {}
        self.ids: list[Hashable] = []
        for node in ids:
            if self._numbers.setdefault(_spelling(node), len(self.ids)) == len(self.ids):
                self.ids.append(node)
        self._attributes = attributes

    def __getitem__(self, node: Hashable) -> int:
        """The number of the node with that id."""
        if _spelling(node) not in self._numbers:
            raise self._unknown(node)
        return self._numbers[_spelling(node)]

    def knows(self, name: Hashable) -> bool:
        """Whether `name` is the id, the label or the name of a node."""
        return _spelling(name) in self._numbers or _text(name) in self._by_alias

    def named(self, name: Hashable) -> int:
        """The number of the node with that id, or else with that label or name."""
        aliased = self._by_alias.get(_text(name), {})
        if _spelling(name) in self._numbers:
            number = self[name]
            if others := [other for other in aliased if other != number]:
                message = (
                    f'"{name}" is taken for the node of that name, but is also the '
                    f'{aliased[others[0]]} of node "{self.ids[others[0]]}"'
                )
                warn(message)
            return number
        if not aliased:
            raise self._unknown(name)
        if len(aliased) > 1:
            ids = ", ".join(f'"{self.ids[number]}"' for number in aliased)
            raise ModelError(f'"{name}" could mean several nodes: {ids}. Name one of these.')
        return next(iter(aliased))

    def listed(self, text: Hashable) -> list[int]:
        """The numbers of the nodes that `text` names. A `NameList` may name several."""
        if not isinstance(text, NameList):
            return [self.named(text)]
        names = [name.strip() for name in text.split(",") if name.strip()]
        if self.knows(text) and len(names) > 1:
            if not all(map(self.knows, names)):
                return [self.named(text)]
            warn(f'"{text}" is taken as {len(names)} nodes, but is also the name of one')
        return [self.named(name) for name in names]

    @cached_property
    def _by_alias(self) -> dict[str, dict[int, str]]:
        """For each label or name: the nodes that have it, and the attribute in which they do."""
        found: dict[str, dict[int, str]] = defaultdict(dict)
        for number, node in enumerate(self.ids):
            if not isinstance(node, str):
                found[str(node)][number] = "id"
        for node, attributes in self._attributes.items():
            for key, value in attributes.items():
                if str(key).lower() in _ALIASES and value is not None:
                    found[_text(value)][self[node]] = key
        return dict(found)

    def _unknown(self, name: Hashable) -> ModelError:
        hint = suggestion(name, [*self.ids, *self._by_alias])
        return ModelError(f'the network has no node "{name}".{hint}')


class NameList(str):
    """Text that is one node's name, or several with commas between them."""


def _spelling(node: Hashable) -> Hashable:
    return normalised(node) if isinstance(node, str) else node


def _text(name: object) -> str:
    return normalised(str(name))
