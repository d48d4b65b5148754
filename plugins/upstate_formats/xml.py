"""XML as a tree of elements with line numbers. No entity is expanded and nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.parsers import expat

from upstate import LimitError, ModelError
from upstate_toolkit.files import Place, Source

MAX_NESTING = 200
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")


class Element:
    """An element, without its namespace. It prints as its place."""

    __slots__ = ("attributes", "children", "line", "path", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], path: str, line: int) -> None:
        self.tag, self.attributes, self.path, self.line = tag, attributes, path, line
        self.children: list[Element] = []
        self.text = ""

    def __getitem__(self, attribute: str) -> str:
        """An attribute that must be there."""
        if value := self.attributes.get(attribute, "").strip():
            return value
        raise self.error(f'<{self.tag}> needs the attribute "{attribute}"')

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default).strip()

    def find(self, tag: str) -> Iterator[Element]:
        """The children with that tag."""
        return (child for child in self.children if child.tag == tag)

    def error(self, message: str) -> ModelError:
        return ModelError(message, self)

    def __str__(self) -> str:
        return str(Place(self.path, self.line))


def parse(source: Source) -> Element:
    """The root element of a file."""
    declared = _DECLARED.match(source.data)
    encoding = declared[1].decode() if declared else None
    if encoding and encoding.lower().startswith(("utf-16", "utf-32")):
        encoding = None  # the declaration was readable as ASCII, so it is out of date
    text = source.text(encoding)
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    path = source.path
    stack = [Element("", {}, path, 0)]

    def here() -> Place:
        return Place(path, parser.CurrentLineNumber + skipped)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
            attributes = {key.rpartition(":")[2]: v for key, v in attributes.items()} | attributes
        element = Element(tag, attributes, path, parser.CurrentLineNumber + skipped)
        stack[-1].children.append(element)
        stack.append(element)
        if len(stack) > MAX_NESTING + 1:
            raise LimitError(f"{element}: elements are nested more than {MAX_NESTING} deep")

    def characters(data: str) -> None:
        if not data.isspace():
            stack[-1].text += data

    def entity(name: str, *_: object) -> None:
        raise ModelError(
            f'the entity "{name}" is not expanded. Write its text in its place.', here()
        )

    def external() -> int:
        # With a DTD that is not read, expat drops unknown entities from attributes in silence.
        for match in re.finditer(r"(?s)<!--.*?-->|&(?!#|(?:amp|lt|gt|quot|apos);)([\w.-]+);", body):
            if match[1]:
                entity(match[1])
        parser.NotStandaloneHandler = None
        return 1

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    parser.NotStandaloneHandler = external
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise ModelError(f"not valid XML: {cause}", Place(path, error.lineno + skipped)) from None
    return stack[0].children[0]
