"""The names of a MEF model: public ones, private ones, and the scopes that they are seen from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from upstate.errors import warn
from upstate_formats.xml import Element

NOTES = ("label", "attributes")
# Upstate writes these attributes for what MEF cannot say, so that it reads the same model back.
TRUE_NAME, ANONYMOUS, TOPS, MISSION_TIME = (
    "upstate-name",
    "upstate-anonymous",
    "upstate-top",
    "upstate-mission-time",
)
HISTOGRAM, VARIANT_OF, HELD = "upstate-histogram", "upstate-variant-of", "upstate-held"
FREQUENCY, EVENT = "upstate-frequency", "upstate-event"  # of an initiating event
END_STATE, EVENT_TREE, GROUP = "upstate-end-state", "upstate-event-tree", "upstate-group"


class Scope(NamedTuple):
    """The fault tree and components around a definition, and the role that it has by default."""

    path: tuple[str, ...] = ()
    private: bool = False

    def is_private(self, element: Element) -> bool:
        role = element.get("role").lower()
        if role not in ("", "public", "private"):
            raise element.error(f'the role must be public or private, not "{role}"')
        return bool(self.path) and (role == "private" if role else self.private)


class Names:
    """The names of one kind of element. A private element is known by its whole path."""

    def __init__(self) -> None:
        self._by_path: dict[tuple[str, ...], str] = {}

    def declare(self, name: str, scope: Scope, private: bool, true_name: str | None = None) -> str:
        path = (*scope.path, *name.split("."))
        self._by_path[path] = key = true_name or (".".join(path) if private else name)
        if not private:
            self._by_path[tuple(name.split("."))] = key
        return key

    def find(self, name: str, scope: Scope) -> str:
        """The key that a reference means, searched from the innermost scope outwards.

        A name that is not defined is returned as it is.
        """
        parts = name.split(".")
        for depth in range(len(scope.path), -1, -1):
            if key := self._by_path.get((*scope.path[:depth], *parts)):
                if 0 < depth < len(scope.path) and self._by_path.get(tuple(parts), key) != key:
                    message = (
                        f'in "{".".join(scope.path)}", "{name}" is taken as the private "{key}"'
                    )
                    warn(f"{message}, not the public one")
                return key
        return name


def content(element: Element) -> list[Element]:
    """The children of an element, without its label and its attributes."""
    if element.text.strip():
        raise element.error(f'<{element.tag}> has the stray text "{element.text.strip()[:30]}"')
    return [child for child in element.children if child.tag not in NOTES]


def only(element: Element, what: str) -> Element:
    children = content(element)
    if len(children) != 1:
        raise element.error(f"<{element.tag}> needs exactly one {what}, and has {len(children)}")
    return children[0]


def label(element: Element) -> str:
    return "".join(" ".join(note.text.split()) for note in element.find("label"))


def noted(element: Element, name: str) -> list[str]:
    """The values of the attributes with that name, which may have a number after it."""
    notes = (note for notes in element.find("attributes") for note in notes.children)
    own = (note for note in notes if re.fullmatch(rf"{name}(-[0-9]+)?", note.get("name")))
    return [note.attributes.get("value", "") for note in own]


def descendants(element: Element) -> Iterator[Element]:
    pending = [element]
    while pending:
        found = pending.pop()
        yield found
        pending += reversed(found.children)


def truth(element: Element, attribute: str = "value") -> bool:
    if element.tag in ("true", "false"):  # as XFTA writes a constant
        return element.tag == "true"
    if (value := element[attribute].lower()) not in ("true", "false", "1", "0"):
        raise element.error(f'expected true or false, not "{value}"')
    return value in ("true", "1")


def unsupported(element: Element) -> Exception:
    return element.error(f"<{element.tag}> is not supported here")
